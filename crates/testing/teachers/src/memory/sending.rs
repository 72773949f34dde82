//! The way of a test to the system and back, past the cache: budget, instances and journal.

use coala_drivers::session::{Said, Stimulus};
use coala_lts_core::{Action, Reply, Signature, Stop};
use coala_signature::{Input, Run, Step};
use coala_surprises::Surprise;

use super::journal::{Entry, plain, read};
use super::runner::Runner;
use crate::Mask;

/// A step of a test.
pub(crate) trait Sent: Stimulus {
    /// The inputs that `test` came to, as far as it was answered.
    fn inputs(test: &[Self], said: &[Said], signature: &Signature, mask: &Mask) -> Vec<Input>;
}

impl Sent for Action {
    fn inputs(test: &[Self], said: &[Said], _: &Signature, _: &Mask) -> Vec<Input> {
        test[..said.len()].iter().copied().map(plain).collect()
    }
}

impl Sent for Step {
    fn inputs(test: &[Self], said: &[Said], signature: &Signature, mask: &Mask) -> Vec<Input> {
        read(signature, mask, test, said).exchanges.into_iter().map(|exchange| exchange.input).collect()
    }
}

impl Runner {
    /// Runs each test once.
    pub(crate) fn execute(&mut self, tests: &[&[Action]]) -> Result<Vec<Vec<Reply>>, Stop> {
        Ok(self
            .send(tests, |_| true)?
            .iter()
            .take(tests.len())
            .map(|(entry, _)| self.number(entry).1)
            .collect())
    }

    /// Runs one test. It goes to the journal if `keep` likes it.
    pub(crate) fn run_once(&mut self, test: &[Step], keep: impl Fn(&Run) -> bool) -> Result<Run, Stop> {
        let signature = self.pool.interface().signature.clone();
        let mask = self.mask.clone();
        let run = |entry: &Entry| read(&signature, &mask, test, &entry.said);
        Ok(run(&self.send(&[test], |entry| keep(&run(entry)))?[0].0))
    }

    /// The run of each test, and then any that were made to find noise, each with whether it is kept.
    pub(crate) fn send<S: Sent>(
        &mut self,
        tests: &[&[S]],
        keep: impl Fn(&Entry) -> bool,
    ) -> Result<Vec<(Entry, bool)>, Stop> {
        let fresh = self.dispatch(tests, keep)?;
        if self.sieve.is_some() {
            return self.sift(fresh);
        }
        let kept = fresh.iter().filter(|(_, is_kept)| *is_kept && self.lexicon.has_data);
        self.entries.extend(kept.map(|(entry, _)| entry.clone()));
        Ok(fresh)
    }

    /// Sends each test to the system within the budget, and counts it.
    pub(super) fn dispatch<S: Sent>(
        &mut self,
        tests: &[&[S]],
        keep: impl Fn(&Entry) -> bool,
    ) -> Result<Vec<(Entry, bool)>, Stop> {
        let left = self.options.max_tests.map_or(u64::MAX, |limit| limit.saturating_sub(self.stats.tests));
        let allowed = &tests[..left.min(tests.len() as u64) as usize];
        let signature = self.pool.interface().signature.clone();
        let mut results = vec![None; allowed.len()];
        let mut failure = None;
        self.pool.run(allowed, |attempts| {
            let test = allowed[attempts.index];
            self.stats.tests += attempts.runs;
            self.stats.steps +=
                if self.options.yes_no { attempts.runs * test.len() as u64 } else { attempts.steps };
            self.stats.failed_tests += attempts.failed;
            if let (Some(breakdown), Err(stop), true) =
                (attempts.breakdown, &attempts.result, self.options.surprises)
            {
                self.stats.surprises = vec![of_breakdown(breakdown, stop)];
            }
            let stored = attempts.result.and_then(|said| {
                let entry = Entry { inputs: S::inputs(test, &said, &signature, &self.mask), said };
                let is_kept = keep(&entry);
                self.tally.note(&signature, &entry);
                // After a failed write the journal may end in a torn line, which has to stay its last.
                if let Some(mut journal) = self.journal.take_if(|_| is_kept) {
                    journal.append(&entry)?;
                    self.journal = Some(journal);
                }
                results[attempts.index] = Some((entry, is_kept));
                self.options.watch.check().and_then(|()| self.tally.check_hope(&signature))
            });
            failure = failure.take().or(stored.err());
            failure.is_none()
        });
        let failure = failure.or((allowed.len() < tests.len()).then_some(Stop::TestLimit));
        failure.map_or_else(|| Ok(results.into_iter().flatten().collect()), Err)
    }
}

/// The surprise of a system that dies or hangs on the last of some inputs.
fn of_breakdown((trace, mut outputs): (Vec<String>, Vec<String>), stop: &Stop) -> Surprise {
    let (what, output) =
        if stop.to_string().contains("hung") { ("hangs", "(no answer)") } else { ("fails", "(it died)") };
    outputs.push(output.to_owned());
    Surprise::new(
        format!(
            "The system {what} on `{}`, each time that it is tried.",
            trace.last().map_or("", String::as_str)
        ),
        trace,
        outputs,
        None,
    )
}
