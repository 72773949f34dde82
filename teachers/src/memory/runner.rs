//! The way of a test to the system and back: cache, budget, instances, journal and vote.

use coala_drivers::session::{Interface, Pool, Said, Stimulus};
use coala_lts_core::{Action, Alphabet, Answers, Behaviour, Reply, Stop, Trace};
use coala_signature::{Exchange, Input, Masks, Output, Run, Step};

use super::cache::{Cache, Lookup};
use super::history::History;
use super::journal::{Entry, Journal, read};
use super::yes_no::YesNoCache;
use crate::habits::noise::Sieve;
use crate::habits::{broken, unsteady};
use crate::{Error, Mask, Options, Stats};

/// Rounds of one batch, beyond ten for each vote of the lead, after which an unsettled test is given up.
const SPARE_ROUNDS: u32 = 70;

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
    pub(super) journal: Option<Journal>,
    /// What `mask` is made of, and where more is to be found, what finds it.
    pub(crate) masks: Masks,
    pub(crate) sieve: Option<Sieve>,
    /// How often `entries` have come to read otherwise.
    pub(crate) revisions: usize,
    /// The latest of them that were only made to find noise, until they have voted.
    pub(crate) repeated: Vec<Entry>,
    /// The tests that the journal held, until they have been checked.
    pub(crate) resumed: Vec<Trace>,
    /// The journal's runs as they came, and where noise is to be found, all later ones too.
    pub(crate) entries: Vec<Entry>,
    /// Empty for a file that can be searched, and under yes-no answers. Without a reset, it is the one run.
    pub(crate) history: History,
    is_exact: bool,
}

impl Runner {
    pub(crate) fn new(
        pool: Pool,
        options: Options,
        (mut masks, finds_noise): (Masks, bool),
        is_exact: bool,
    ) -> Result<Self, Error> {
        masks.add(&options.masking());
        let (mask, mut entries) = (Mask::of(&masks)?, Vec::new());
        let open = |path: &std::path::PathBuf| {
            Journal::open(path, pool.interface(), options.resume, |entry| entries.push(entry))
        };
        let journal = options.journal.as_ref().map(open).transpose()?;
        let has_cache = !is_exact || !options.yes_no || journal.is_some();
        let mut runner = Self {
            sieve: (finds_noise && pool.interface().can_reset).then(Sieve::default),
            cache: has_cache.then(|| {
                Cache::new(pool.interface().answers.refusal(), pool.ends_at_refusal(), options.retries)
            }),
            stats: Stats { resumed_tests: entries.len() as u64, ..Stats::default() },
            resumed: entries.iter().map(Entry::trace).collect(),
            pool,
            options,
            mask,
            journal,
            masks,
            is_exact,
            outputs: Alphabet::default(),
            told: YesNoCache::default(),
            revisions: 0,
            repeated: Vec::new(),
            entries: Vec::new(),
            history: History::default(),
        };
        for entry in entries {
            runner.mask_noise_of(&entry)?;
            runner.entries.push(entry);
        }
        runner.reread();
        runner.cache.iter_mut().for_each(Cache::mark_resumed);
        Ok(runner)
    }

    /// Fills the cache anew from `entries`, under today's mask.
    pub(super) fn reread(&mut self) -> Stop {
        let (mask, refusal) = (self.mask.clone(), self.pool.interface().answers.refusal());
        self.pool.set_mask(Box::new(move |input, text| mask.apply_to(input, text)));
        self.repeated.clear();
        let mut cache = Cache::new(refusal, self.pool.ends_at_refusal(), self.options.retries);
        for entry in self.entries.iter().filter(|_| !self.pool.interface().signature.has_parameters()) {
            let test = entry.trace();
            cache.insert(
                &test,
                &number(&mut self.outputs, &self.mask, self.pool.interface(), &test, &entry.said),
            );
        }
        self.stats.contradictions = cache.contradictions();
        self.cache = self.cache.take().map(|_| cache);
        Stop::Revised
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
            if !was_sound {
                self.reset_harder()?;
            }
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
            if !self.vote(&open, &replies)? {
                break;
            }
            // From the first contradiction on, no answer counts until it is confirmed, the earlier ones included.
            if was_sound && self.stats.contradictions > 0 {
                return Err(Stop::Revised);
            }
        }
        Err(self.nondeterminism())
    }

    /// Counts the votes of runs that have just been made. Returns false if the system is nondeterministic.
    fn vote(&mut self, tests: &[&[Action]], replies: &[Vec<Reply>]) -> Result<bool, Stop> {
        let Some(cache) = &mut self.cache else { return Ok(false) };
        let disputes = tests.iter().zip(replies).filter_map(|own| Some((own, cache.insert(own.0, own.1)?)));
        let dispute = disputes.min_by_key(|(_, (step, _))| *step);
        for entry in self.repeated.drain(..) {
            let test = entry.trace();
            cache.insert(
                &test,
                &number(&mut self.outputs, &self.mask, self.pool.interface(), &test, &entry.said),
            );
        }
        let before = std::mem::replace(&mut self.stats.contradictions, cache.contradictions());
        let is_nondeterministic = before < cache.contradictions() && cache.is_nondeterministic();
        if let (Some(moment), Some(((test, replies), (step, old)))) = (cache.timeline.moment(), dispute) {
            let (now, old) = (self.run_of(&test[..=step], replies), self.output_of(old));
            broken::check(self, moment, &now, old, before == 0)?;
        }
        if is_nondeterministic {
            self.reset_harder()?;
        }
        Ok(!is_nondeterministic)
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
        let said = match self.journal.is_some() || self.sieve.is_some() {
            false => self.send(tests, |_, _| None),
            true => {
                // Jobs finish in any order, so the outputs get their lasting numbers only afterwards.
                let (interface, mask, mut outputs) =
                    (self.pool.interface().clone(), self.mask.clone(), self.outputs.clone());
                let mut is_kept = |test: &[Action], said: &[Said]| {
                    tests.len() > 1 || keep(&number(&mut outputs, &mask, &interface, test, said))
                };
                self.send(tests, |test, said| Some((Entry::of(test, said), is_kept(test, said))))
            }
        }?;
        let replies = |(test, said): (&&[Action], &Vec<Said>)| {
            number(&mut self.outputs, &self.mask, self.pool.interface(), test, said)
        };
        Ok(tests.iter().zip(&said).map(replies).collect())
    }

    /// Sends each test to the system within the budget, and counts it. `entry` makes a note of it, and says whether
    /// that goes to the journal.
    pub(crate) fn send<S: Stimulus>(
        &mut self,
        tests: &[&[S]],
        entry: impl FnMut(&[S], &[Said]) -> Option<(Entry, bool)>,
    ) -> Result<Vec<Vec<Said>>, Stop> {
        let (said, entries) = self.dispatch(tests, entry)?;
        if self.sieve.is_some() {
            self.sift(entries)?;
        }
        Ok(said)
    }

    #[expect(clippy::type_complexity, reason = "what was said, and the notes")]
    pub(super) fn dispatch<S: Stimulus>(
        &mut self,
        tests: &[&[S]],
        mut entry: impl FnMut(&[S], &[Said]) -> Option<(Entry, bool)>,
    ) -> Result<(Vec<Vec<Said>>, Vec<(Entry, bool)>), Stop> {
        let left = self.options.max_tests.map_or(u64::MAX, |limit| limit.saturating_sub(self.stats.tests));
        let allowed = &tests[..left.min(tests.len() as u64) as usize];
        let (mut results, mut failure) = (vec![(Vec::new(), None); allowed.len()], None);
        self.pool.run(allowed, |attempts| {
            let test = allowed[attempts.index];
            self.stats.tests += attempts.runs;
            self.stats.steps +=
                if self.options.yes_no { attempts.runs * test.len() as u64 } else { attempts.steps };
            self.stats.failed_tests += attempts.failed;
            if let (Some(breakdown), Err(stop), true) =
                (attempts.breakdown, &attempts.result, self.options.surprises)
            {
                self.stats.surprises = vec![crate::session::surprises::of_breakdown(breakdown, stop)];
            }
            let stored = attempts.result.and_then(|said| {
                // After a failed write the journal may end in a torn line, which has to stay its last.
                let noted = entry(test, &said);
                if let Some((entry, true)) = &noted
                    && let Some(mut journal) = self.journal.take()
                {
                    journal.append(entry)?;
                    self.journal = Some(journal);
                }
                results[attempts.index] = (said, noted);
                self.options.watch.check()
            });
            failure = failure.take().or(stored.err());
            failure.is_none()
        });
        match failure {
            Some(stop) => Err(stop),
            None if allowed.len() < tests.len() => Err(Stop::TestLimit),
            None => {
                let (said, noted): (_, Vec<_>) = results.into_iter().unzip();
                Ok((said, noted.into_iter().flatten().collect()))
            }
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

    /// A test with its replies, in the form that runs with data have.
    pub(crate) fn run_of(&self, test: &[Action], replies: &[Reply]) -> Run {
        let exchange = |(action, &reply): (&Action, &Reply)| Exchange {
            input: Input { template: action.index(), arguments: Vec::new() },
            output: self.output_of(reply),
        };
        let exchanges: Vec<Exchange> = test.iter().zip(replies).map(exchange).collect();
        Run { test: Step::all_of(exchanges.iter().map(|own| own.input.clone())), exchanges }
    }

    fn output_of(&self, reply: Reply) -> Output {
        let text = (reply != self.pool.interface().answers.refusal()).then(|| self.spell(reply).to_owned());
        Output { text, ..Output::default() }
    }

    /// Runs one test past the cache and the vote. It goes to the journal if `keep` likes it.
    pub(crate) fn run_once(&mut self, test: &[Step], keep: impl Fn(&Run) -> bool) -> Result<Run, Stop> {
        Ok(self.run_steps(&[test], keep)?.remove(0))
    }

    /// The same for several.
    pub(crate) fn run_steps(
        &mut self,
        tests: &[&[Step]],
        keep: impl Fn(&Run) -> bool,
    ) -> Result<Vec<Run>, Stop> {
        let (signature, mask) = (self.pool.interface().signature.clone(), self.mask.clone());
        let said = self.send(tests, |test, said| {
            let run = read(&signature, &mask, test, said);
            Some((Entry::of_run(&run, said), keep(&run)))
        })?;
        Ok(tests.iter().zip(said).map(|(test, said)| read(&signature, &mask, test, &said)).collect())
    }

    /// The inputs of `run` for a message.
    pub(crate) fn quote(&self, run: &Run) -> String {
        format!("{:?}", run.lines(&self.pool.interface().signature))
    }

    fn nondeterminism(&mut self) -> Stop {
        let (trace, votes) = self.cache.as_ref().and_then(Cache::dispute).unwrap_or_default();
        let votes: Vec<_> =
            votes.iter().map(|&(reply, count)| (self.spell(reply).to_owned(), count)).collect();
        // Only the inputs of this run count.
        let run = self.run_of(&trace, &vec![self.pool.interface().answers.refusal(); trace.len()]);
        unsteady::fault(self, run, &votes)
    }
}

fn number(
    outputs: &mut Alphabet,
    mask: &Mask,
    interface: &Interface,
    test: &[Action],
    said: &[Said],
) -> Vec<Reply> {
    let reply = |(&input, said): (&Action, &Said)| match said {
        Said::Ok => Reply::OK,
        Said::No => interface.answers.refusal(),
        Said::Output(text) => {
            Reply::new(outputs.intern(&mask.apply_to(interface.alphabet.name(input), text.clone())).index())
        }
    };
    test.iter().zip(said).map(reply).collect()
}
