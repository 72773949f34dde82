//! The way of a test to the system and back: cache, budget, instances, journal and vote.

use coala_lts_core::{Action, Alphabet, Answers, Reply, Stop, Trace};

use crate::live::instance::Said;
use crate::live::pool::{Pool, quote};
use crate::memory::cache::{Cache, Lookup};
use crate::memory::journal::Journal;
use crate::memory::yes_no::YesNoCache;
use crate::{Error, Options, Stats};

/// Rounds of one batch, beyond ten for each vote of the lead, after which an unsettled test is given up.
const SPARE_ROUNDS: u32 = 40;

pub(crate) struct Runner {
    pub(crate) pool: Pool,
    pub(crate) options: Options,
    pub(crate) stats: Stats,
    /// The outputs of a Mealy machine, numbered as they appear.
    pub(crate) outputs: Alphabet,
    /// Absent for a file under yes-no answers, which has no votes to count and must not tell more.
    cache: Option<Cache>,
    told: YesNoCache,
    journal: Option<Journal>,
    /// Whether a test that the cache knows from a single run is run again. One wrong refusal can hide all that
    /// follows it, and then no other test would contradict it.
    pub(crate) confirming: bool,
}

impl Runner {
    pub(crate) fn new(pool: Pool, options: Options, exact: bool) -> Result<Self, Error> {
        let (mut stats, mut outputs) = (Stats::default(), Alphabet::default());
        let refusal = pool.interface().answers.refusal();
        let mut cache = Cache::new(refusal, pool.ends_at_refusal(), options.retries);
        let replay = |test: Trace, said: Vec<Said>| {
            cache.insert(&test, &number(&mut outputs, refusal, said));
            stats.resumed_tests += 1;
        };
        let journal = options
            .journal
            .as_ref()
            .map(|path| Journal::open(path, pool.interface(), options.resume, replay));
        let journal = journal.transpose()?;
        cache.mark_resumed();
        let cache = (!exact || !options.yes_no || journal.is_some()).then_some(cache);
        Ok(Self {
            pool,
            options,
            stats,
            outputs,
            cache,
            told: YesNoCache::default(),
            journal,
            confirming: false,
        })
    }

    /// Prepares for a learner that starts again.
    pub(crate) fn restart(&mut self) {
        self.told = YesNoCache::default();
        self.cache.iter_mut().for_each(Cache::forget_told);
    }

    pub(crate) fn run(&mut self, tests: &[Trace]) -> Result<Vec<Vec<Reply>>, Stop> {
        self.options.watch.check()?;
        let actions = self.pool.interface().alphabet.len();
        if tests.iter().flatten().any(|action| action.index() >= actions) {
            return Err(Stop::Unsuitable(
                "a test has an action that is not in the system's alphabet".to_owned(),
            ));
        }
        if !self.options.yes_no {
            return self.settle(&tests.iter().map(Vec::as_slice).collect::<Vec<_>>());
        }
        let open: Vec<&[Action]> =
            tests.iter().filter(|test| self.told.lookup(test).is_none()).map(Vec::as_slice).collect();
        let replies = if self.cache.is_some() { self.settle(&open)? } else { self.execute(&open)? };
        for (test, replies) in open.iter().zip(replies) {
            self.told.insert(test, !replies.contains(&Reply::NO));
        }
        let length = |test: &Trace| if self.told.lookup(test) == Some(true) { test.len() } else { 0 };
        Ok(tests.iter().map(|test| vec![Reply::OK; length(test)]).collect())
    }

    /// Runs the tests until the cache has a settled reply to each of their steps.
    fn settle(&mut self, tests: &[&[Action]]) -> Result<Vec<Vec<Reply>>, Stop> {
        let mut settled: Vec<Option<Vec<Reply>>> = vec![None; tests.len()];
        for round in 0..self.options.retries.saturating_mul(10).saturating_add(SPARE_ROUNDS) {
            let Some(cache) = &mut self.cache else { break };
            let (mut open, was_sound) = (Vec::new(), cache.contradictions() == 0);
            for (&test, slot) in tests.iter().zip(&mut settled).filter(|(_, slot)| slot.is_none()) {
                match cache.lookup(test) {
                    Lookup::Known { unconfirmed: true, .. } if round == 0 && self.confirming => {
                        open.extend(Some(test).filter(|test| !open.contains(test)));
                    }
                    Lookup::Known { replies, .. } => *slot = Some(replies),
                    Lookup::Open if !open.contains(&test) => open.push(test),
                    Lookup::Open => {}
                    Lookup::Overturned => return Err(Stop::Revised),
                }
            }
            if open.is_empty() {
                return Ok(settled.into_iter().flatten().collect());
            }
            let replies = self.execute(&open)?;
            let Some(cache) = &mut self.cache else { break };
            open.iter().zip(&replies).for_each(|(test, replies)| cache.insert(test, replies));
            let before = std::mem::replace(&mut self.stats.contradictions, cache.contradictions());
            if before < cache.contradictions() && cache.is_nondeterministic() {
                break;
            }
            // From the first contradiction on, no answer counts until it is confirmed, the earlier ones included.
            if was_sound && cache.contradictions() > 0 {
                return Err(Stop::Revised);
            }
        }
        Err(self.nondeterminism())
    }

    /// Runs each test once on the system, counts it, and writes it down.
    fn execute(&mut self, tests: &[&[Action]]) -> Result<Vec<Vec<Reply>>, Stop> {
        let left = self.options.max_tests.map_or(u64::MAX, |limit| limit.saturating_sub(self.stats.tests));
        let allowed = &tests[..left.min(tests.len() as u64) as usize];
        let (mut results, mut failure) = (vec![Vec::new(); allowed.len()], None);
        self.pool.run(allowed, |attempts| {
            let test = allowed[attempts.index];
            self.stats.tests += attempts.runs;
            self.stats.steps +=
                if self.options.yes_no { attempts.runs * test.len() as u64 } else { attempts.steps };
            self.stats.failed_tests +=
                attempts.runs - u64::from(!matches!(attempts.result, Err(Stop::Fault(_))));
            let stored = attempts.result.and_then(|said| {
                // After a failed write the journal may end in a torn line, which has to stay its last.
                if let Some(mut journal) = self.journal.take() {
                    journal.append(test, &said)?;
                    self.journal = Some(journal);
                }
                results[attempts.index] = said;
                self.options.watch.check()
            });
            failure = failure.take().or(stored.err());
            failure.is_none()
        });
        let refusal = self.pool.interface().answers.refusal();
        match failure {
            Some(stop) => Err(stop),
            None if allowed.len() < tests.len() => Err(Stop::TestLimit),
            None => Ok(results.into_iter().map(|said| number(&mut self.outputs, refusal, said)).collect()),
        }
    }

    fn nondeterminism(&self) -> Stop {
        let (trace, votes) = self.cache.as_ref().and_then(Cache::dispute).unwrap_or_default();
        let interface = self.pool.interface();
        let text = |reply: Reply| match (interface.answers, reply) {
            (_, Reply::NO_OUTPUT) => "no",
            (Answers::Outputs, _) => self.outputs.name(Action::new(reply.index())),
            (_, Reply::OK) => "ok",
            _ => "no",
        };
        let votes: Vec<String> =
            votes.iter().map(|&(reply, count)| format!("{:?} {count}x", text(reply))).collect();
        Stop::Fault(format!(
            "the system is nondeterministic: it contradicted itself on the last step of this trace ({}); \
             check that reset clears all of its state, and hide what varies\n  trace: {}",
            votes.join(", "),
            quote(&interface.alphabet, &trace)
        ))
    }
}

fn number(outputs: &mut Alphabet, refusal: Reply, said: Vec<Said>) -> Vec<Reply> {
    let reply = |said| match said {
        Said::Ok => Reply::OK,
        Said::No => refusal,
        Said::Output(text) => Reply::new(outputs.intern(&text).index()),
    };
    said.into_iter().map(reply).collect()
}
