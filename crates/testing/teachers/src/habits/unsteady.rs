//! A system that answers one test in several ways, too often for noise.

use coala_lts_core::Stop;
use coala_lts_core::shortening::{Cut, Pace, shorten};
use coala_signature::{Step, status};

use crate::memory::noise;
use crate::memory::runner::Runner;

/// A shorter trace is run up to so often. A fair coin comes out the same each time once in thirty.
const TRIES: usize = 6;
/// The most tests that go into shortening the trace, and the most replies that are listed.
const TESTS: u64 = 200;
const LISTED: usize = 4;
/// The status of work that has only begun.
const ACCEPTED: u16 = 202;

/// The fault of a system whose votes do not settle, with a short run that shows it.
pub(crate) fn fault(runner: &mut Runner) -> Stop {
    let Some(((trace, _), votes)) = runner.cache.dispute() else {
        return Stop::Fault(
            "the system is nondeterministic: it hands out its ids otherwise on each run of one test"
                .to_owned(),
        );
    };
    let votes: Vec<_> = votes.iter().map(|&(reply, count)| (runner.spell(reply).to_owned(), count)).collect();
    // Only the inputs of this run count.
    let mut run = runner.lexicon.run(&trace, &vec![runner.lexicon.refusal; trace.len()]);
    let limit = runner.stats.tests + TESTS;
    // Where every reply is new, any two will do. Otherwise they must be those in dispute, or noise would pass for them.
    let counts =
        |reply: &str| votes.iter().all(|vote| vote.1 == 1) || votes.iter().any(|vote| vote.0 == reply);
    let test = run.test.clone();
    let attempt = |cut: Vec<Step>| {
        let mut replies = Vec::new();
        for _ in 0..TRIES {
            if runner.stats.tests >= limit {
                return Ok(Cut::Spent);
            }
            let rerun = runner.run_once(&cut, |_| false)?;
            replies.push(rerun.exchanges.get(cut.len() - 1).map(|last| last.output.spelt().to_owned()));
            if !replies.iter().all(|reply| reply.as_deref().is_some_and(counts)) {
                break;
            } else if replies.first() != replies.last() {
                run = rerun;
                return Ok(Cut::Fails(cut));
            }
        }
        Ok::<_, Stop>(Cut::Passes)
    };
    // Whatever ends this only leaves the trace longer.
    let _ = shorten(test, Pace::Quick, attempt);
    let advice = if runner.lexicon.outputs().any(|output| status(output.spelt()) == Some(ACCEPTED)) {
        "since it answers 202, make such a step wait for the end of its work, as in\n  [[http.wait]]\n  poll = \"/tasks/{.id}\"\n  \
         field = \".status\"\n  busy = [\"queued\", \"running\"]"
            .to_owned()
    } else {
        noise::advice(&votes.iter().map(|(reply, _)| reply.as_str()).collect::<Vec<_>>())
    };
    let listed = votes.iter().take(LISTED).map(|(reply, count)| format!("{reply:?} {count}x"));
    let listed: Vec<String> = listed.chain((votes.len() > LISTED).then(|| "...".to_owned())).collect();
    Stop::Fault(format!(
        "the system is nondeterministic: it contradicted itself on the last step of this trace ({}); \
         a choice is learned only where the reply to that very step shows it. Check that reset clears all of its \
         state, declare any ids that it hands out, and {advice}\n  trace: {}",
        listed.join(", "),
        runner.quote(&run)
    ))
}
