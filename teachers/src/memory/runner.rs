//! The way of a test to the system and back: cache, budget, instances, journal and vote.

use coala_lts_core::{Action, Alphabet, Answers, Behaviour, Reply, Stop, Trace};

use super::cache::{Cache, Lookup};
use super::history::History;
use super::journal::{Entry, Journal};
use super::yes_no::YesNoCache;
use crate::{Error, Mask, Options, Stats};
use coala_drivers::session::{Pool, quote};
use coala_drivers::session::{Said, Stimulus};

/// Rounds of one batch, beyond ten for each vote of the lead, after which an unsettled test is given up.
const SPARE_ROUNDS: u32 = 70;
/// The most replies that a message lists.
const LISTED_VOTES: usize = 4;

pub(crate) struct Runner {
    pub(crate) pool: Pool,
    pub(crate) options: Options,
    pub(crate) stats: Stats,
    /// The outputs of a Mealy machine, numbered as they appear.
    pub(crate) outputs: Alphabet,
    pub(crate) mask: Mask,
    /// Absent for a file under yes-no answers, which has no votes to count and must not tell more.
    pub(crate) cache: Option<Cache>,
    told: YesNoCache,
    journal: Option<Journal>,
    /// The tests that the journal held, until they have been checked.
    pub(crate) resumed: Vec<Trace>,
    /// The same as they were read, for a session with data.
    pub(crate) journaled: Vec<Entry>,
    /// Empty for a file that can be searched, and under yes-no answers. Without a reset, it is the one run.
    pub(crate) history: History,
    is_exact: bool,
}

impl Runner {
    pub(crate) fn new(mut pool: Pool, options: Options, is_exact: bool) -> Result<Self, Error> {
        let (mask, mut outputs, mut resumed) = (Mask::new(&options.masks)?, Alphabet::default(), Vec::new());
        let refusal = pool.interface().answers.refusal();
        let mut cache = Cache::new(refusal, pool.ends_at_refusal(), options.retries);
        let (has_data, mut journaled, masking) =
            (pool.interface().signature.has_parameters(), Vec::new(), mask.clone());
        pool.set_mask(Box::new(move |text| masking.apply(text)));
        let replay = |entry: Entry| {
            if !has_data {
                cache.insert(&entry.trace(), &number(&mut outputs, &mask, refusal, &entry.said));
                resumed.push(entry.trace());
            }
            journaled.push(entry);
        };
        let journal = options
            .journal
            .as_ref()
            .map(|path| Journal::open(path, pool.interface(), options.resume, replay));
        let journal = journal.transpose()?;
        cache.mark_resumed();
        let stats = Stats {
            resumed_tests: journaled.len() as u64,
            contradictions: cache.contradictions(),
            ..Stats::default()
        };
        let cache = (!is_exact || !options.yes_no || journal.is_some()).then_some(cache);
        let (told, history) = Default::default();
        Ok(Self {
            pool,
            options,
            stats,
            outputs,
            mask,
            cache,
            told,
            journal,
            resumed,
            journaled,
            history,
            is_exact,
        })
    }

    /// Prepares for a learner that starts again.
    pub(crate) fn restart(&mut self) {
        (self.told, self.history) = Default::default();
        self.cache.iter_mut().for_each(Cache::forget_told);
    }

    /// The replies to `tests`, which check `hypothesis` if one is given.
    pub(crate) fn run(
        &mut self,
        tests: &[Trace],
        hypothesis: Option<&dyn Behaviour>,
    ) -> Result<Vec<Vec<Reply>>, Stop> {
        self.options.watch.check()?;
        let actions = self.pool.interface().alphabet.len();
        if tests.iter().flatten().any(|action| action.index() >= actions) {
            return Err(Stop::Unsuitable(
                "a test has an action that is not in the system's alphabet".to_owned(),
            ));
        }
        if !self.pool.interface().can_reset {
            return tests.iter().map(|test| self.go_on(test)).collect();
        }
        if self.options.yes_no {
            return self.run_yes_no(tests);
        }
        let replies = self.settle(&tests.iter().map(Vec::as_slice).collect::<Vec<_>>(), hypothesis)?;
        if !self.is_exact {
            tests.iter().zip(&replies).for_each(|(test, replies)| self.history.add(test, replies));
        }
        Ok(replies)
    }

    fn run_yes_no(&mut self, tests: &[Trace]) -> Result<Vec<Vec<Reply>>, Stop> {
        let open: Vec<&[Action]> =
            tests.iter().filter(|test| self.told.lookup(test).is_none()).map(Vec::as_slice).collect();
        let replies =
            if self.cache.is_some() { self.settle(&open, None)? } else { self.execute(&open, |_| true)? };
        for (test, replies) in open.iter().zip(replies) {
            self.told.insert(test, !replies.contains(&Reply::NO));
        }
        let length = |test: &Trace| if self.told.lookup(test) == Some(true) { test.len() } else { 0 };
        Ok(tests.iter().map(|test| vec![Reply::OK; length(test)]).collect())
    }

    /// The replies to a test that begins or continues the one run of a system without a reset.
    fn go_on(&mut self, test: &[Action]) -> Result<Vec<Reply>, Stop> {
        self.history.runs.resize(1, Default::default());
        let done = &self.history.runs[0].0;
        if !done.starts_with(test) {
            let cause = "the system cannot be reset, and this learner needs that; use --algorithm auto";
            let rest = test.strip_prefix(&done[..]).ok_or_else(|| Stop::Unsuitable(cause.to_owned()))?;
            self.stats.tests = 0;
            let replies = self.execute(&[rest], |_| true)?.concat();
            self.history.runs[0].0.extend(rest);
            self.history.runs[0].1.extend(replies);
        }
        Ok(self.history.runs[0].1[..test.len()].to_vec())
    }

    /// Runs the tests until the cache has a settled reply to each of their steps.
    ///
    /// One wrong refusal can hide all that follows it, and then no other test would contradict it. So a test of a
    /// hypothesis that the cache knows from a single run is run again.
    fn settle(
        &mut self,
        tests: &[&[Action]],
        hypothesis: Option<&dyn Behaviour>,
    ) -> Result<Vec<Vec<Reply>>, Stop> {
        let mut settled: Vec<Option<Vec<Reply>>> = vec![None; tests.len()];
        let confirming = hypothesis.is_some() && !self.is_exact;
        for round in 0..self.options.retries.saturating_mul(10).saturating_add(SPARE_ROUNDS) {
            let (mut open, was_sound) = (Vec::new(), self.stats.contradictions == 0);
            for (&test, slot) in tests.iter().zip(&mut settled).filter(|(_, slot)| slot.is_none()) {
                let expected = hypothesis.filter(|_| !was_sound).map(|model| self.foresee(model, test));
                match self
                    .cache
                    .as_mut()
                    .map_or(Lookup::Open, |cache| cache.lookup(test, &expected.unwrap_or_default()))
                {
                    Lookup::Known { replies, unconfirmed } if !(unconfirmed && confirming && round == 0) => {
                        *slot = Some(replies)
                    }
                    Lookup::Overturned => return Err(Stop::Revised),
                    _ => open.extend(Some(test).filter(|test| !open.contains(test))),
                }
            }
            if open.is_empty() {
                return Ok(settled.into_iter().flatten().collect());
            }
            let replies = self.execute(&open, |_| true)?;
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

    /// The replies that `model` predicts. An output that has never come gets the next free number.
    fn foresee(&self, model: &dyn Behaviour, test: &[Action]) -> Vec<Reply> {
        let (mut state, refusal) = (model.initial(), self.pool.interface().answers.refusal());
        let reply = |&input: &Action| {
            let Some(action) = model.react(&mut state, input) else { return refusal };
            let number = |(_, output)| self.outputs.find(output).map_or(self.outputs.len(), Action::index);
            model.alphabet().exchange(action).map(number).map_or(Reply::OK, Reply::new)
        };
        test.iter().map(reply).collect()
    }

    /// Runs each test once on the system, past the cache, and counts it. A lone test goes to the journal only if
    /// `keep` likes its replies.
    pub(crate) fn execute(
        &mut self,
        tests: &[&[Action]],
        keep: impl Fn(&[Reply]) -> bool,
    ) -> Result<Vec<Vec<Reply>>, Stop> {
        let (refusal, mask, mut outputs) =
            (self.pool.interface().answers.refusal(), self.mask.clone(), std::mem::take(&mut self.outputs));
        // Jobs finish in any order, so the outputs get their lasting numbers only afterwards.
        let is_kept = |said: &[Said], outputs: &mut Alphabet| {
            tests.len() > 1 || keep(&number(outputs, &mask, refusal, said))
        };
        let has_journal = self.journal.is_some();
        let said = self.send(tests, |test, said| {
            (has_journal && is_kept(said, &mut outputs)).then(|| Entry::of(test, said))
        });
        self.outputs = outputs;
        Ok(said?.iter().map(|said| number(&mut self.outputs, &mask, refusal, said)).collect())
    }

    /// Sends each test to the system within the budget, counts it, and journals what `entry` makes of it.
    pub(crate) fn send<S: Stimulus>(
        &mut self,
        tests: &[&[S]],
        mut entry: impl FnMut(&[S], &[Said]) -> Option<Entry>,
    ) -> Result<Vec<Vec<Said>>, Stop> {
        let left = self.options.max_tests.map_or(u64::MAX, |limit| limit.saturating_sub(self.stats.tests));
        let allowed = &tests[..left.min(tests.len() as u64) as usize];
        let (mut results, mut failure) = (vec![Vec::new(); allowed.len()], None);
        self.pool.run(allowed, |attempts| {
            let test = allowed[attempts.index];
            self.stats.tests += attempts.runs;
            self.stats.steps +=
                if self.options.yes_no { attempts.runs * test.len() as u64 } else { attempts.steps };
            self.stats.failed_tests += attempts.failed;
            let stored = attempts.result.and_then(|said| {
                // After a failed write the journal may end in a torn line, which has to stay its last.
                if let Some((entry, mut journal)) =
                    entry(test, &said).and_then(|entry| Some((entry, self.journal.take()?)))
                {
                    journal.append(&entry)?;
                    self.journal = Some(journal);
                }
                results[attempts.index] = said;
                self.options.watch.check()
            });
            failure = failure.take().or(stored.err());
            failure.is_none()
        });
        match failure {
            Some(stop) => Err(stop),
            None if allowed.len() < tests.len() => Err(Stop::TestLimit),
            None => Ok(results),
        }
    }

    /// A reply as the protocol has it, but without the `out` of an output.
    pub(crate) fn spell(&self, reply: Reply) -> &str {
        match (self.pool.interface().answers, reply) {
            (_, Reply::NO_OUTPUT) => "no",
            (Answers::Outputs, _) => self.outputs.name(Action::new(reply.index())),
            (_, Reply::OK) => "ok",
            _ => "no",
        }
    }

    fn nondeterminism(&self) -> Stop {
        let (trace, votes) = self.cache.as_ref().and_then(Cache::dispute).unwrap_or_default();
        let vote = |&(reply, count): &(Reply, u32)| format!("{:?} {count}x", self.spell(reply));
        let more = (votes.len() > LISTED_VOTES).then(|| "...".to_owned());
        let votes: Vec<String> = votes.iter().take(LISTED_VOTES).map(vote).chain(more).collect();
        Stop::Fault(format!(
            "the system is nondeterministic: it contradicted itself on the last step of this trace ({}); \
             check that reset clears all of its state, and hide what varies with --mask REGEX\n  trace: {}",
            votes.join(", "),
            quote(&self.pool.interface().alphabet, &trace)
        ))
    }
}

fn number(outputs: &mut Alphabet, mask: &Mask, refusal: Reply, said: &[Said]) -> Vec<Reply> {
    let reply = |said: &Said| match said {
        Said::Ok => Reply::OK,
        Said::No => refusal,
        Said::Output(text) => Reply::new(outputs.intern(&mask.apply(text.clone())).index()),
    };
    said.iter().map(reply).collect()
}
