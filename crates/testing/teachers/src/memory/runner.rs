//! What stands between a teacher and its system, and the replies that it gives to tests without data.

use coala_drivers::session::Pool;
use coala_lts_core::{Action, Behaviour, Reply, Stop, Trace};
use coala_signature::{Masks, Run};

use super::cache::{Cache, Cursor, Unsettled};
use super::history::History;
use super::journal::{Entry, Journal};
use super::lexicon::Lexicon;
use super::tally::Tally;
use super::yes_no::YesNoCache;
use crate::habits::choosing::Choices;
use crate::habits::noise::Sieve;
use crate::{Error, Mask, Options, Stats};

pub(crate) struct Runner {
    pub(crate) pool: Pool,
    pub(crate) options: Options,
    pub(crate) stats: Stats,
    pub(crate) lexicon: Lexicon,
    pub(crate) mask: Mask,
    pub(crate) cache: Cache,
    told: YesNoCache,
    pub(super) journal: Option<Journal>,
    /// What `mask` is made of, and where more is to be found, what finds it.
    pub(crate) masks: Masks,
    pub(crate) sieve: Option<Sieve>,
    /// The journal's runs as they came, and with data or where noise is to be found, all later ones too.
    pub(crate) entries: Vec<Entry>,
    /// How many of those are from the journal, until they have been checked.
    pub(crate) unchecked: usize,
    /// Empty for a file that can be searched, and under yes-no answers. Without a reset, it is the one run.
    pub(crate) history: History,
    pub(crate) tally: Tally,
    pub(crate) is_exact: bool,
    pub(crate) choices: Choices,
}

impl Runner {
    pub(crate) fn new(
        pool: Pool,
        options: Options,
        (mut masks, finds_noise): (Masks, bool),
        is_exact: bool,
    ) -> Result<Self, Error> {
        masks.add(&options.masking());
        let (mask, interface, mut entries) = (Mask::of(&masks)?, pool.interface(), Vec::new());
        let open = |path: &std::path::PathBuf| {
            Journal::open(path, interface, options.resume, |entry| entries.push(entry))
        };
        let mut runner = Self {
            journal: options.journal.as_ref().map(open).transpose()?,
            sieve: (finds_noise && interface.can_reset)
                .then(|| Sieve::new(interface.signature.has_parameters())),
            lexicon: Lexicon::new(interface.alphabet.len(), interface.answers),
            cache: Cache::new(interface.answers.refusal(), pool.ends_at_refusal(), options.retries),
            stats: Stats { resumed_tests: entries.len() as u64, ..Stats::default() },
            unchecked: entries.len(),
            pool,
            options,
            mask,
            masks,
            is_exact,
            told: YesNoCache::default(),
            entries: Vec::new(),
            history: History::default(),
            tally: Tally::default(),
            choices: Choices::default(),
        };
        for entry in entries {
            runner.mask_noise_of(&entry)?;
            runner.tally.note(&runner.pool.interface().signature, &entry);
            runner.entries.push(entry);
        }
        runner.read_as(runner.pool.interface().signature.has_parameters());
        Ok(runner)
    }

    /// From now on, replies are read as those of a system that `has_data`, or as those of one without.
    pub(crate) fn read_as(&mut self, has_data: bool) {
        self.lexicon.has_data = has_data;
        self.reread();
        self.cache.mark_resumed();
    }

    /// Fills the cache anew from `entries`, under today's mask.
    pub(crate) fn reread(&mut self) -> Stop {
        let mask = self.mask.clone();
        self.pool.set_mask(Box::new(move |input, text| mask.apply_to(input, text)));
        self.cache = Cache::new(self.lexicon.refusal, self.pool.ends_at_refusal(), self.options.retries);
        for entry in &self.entries {
            let (test, replies) = self.lexicon.number(entry, &self.pool.interface().signature, &self.mask);
            self.cache.insert(&self.lexicon, &test, &replies);
        }
        self.stats.contradictions = self.cache.contradictions();
        Stop::Revised
    }

    pub(crate) fn number(&mut self, entry: &Entry) -> (Trace, Vec<Reply>) {
        self.lexicon.number(entry, &self.pool.interface().signature, &self.mask)
    }

    /// Prepares for a learner that starts again.
    pub(crate) fn restart(&mut self) {
        (self.told, self.history) = Default::default();
        self.cache.forget_told();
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
        // One wrong refusal can hide all that follows it, and then no other test would contradict it. So a test of a
        // hypothesis that the cache knows from a single run is run again.
        let (tests, confirms) =
            (Vec::from_iter(tests.iter().map(Vec::as_slice)), hypothesis.is_some() && !self.is_exact);
        let replies =
            self.settle(&tests, confirms, |own, test, confirms| own.look_up(test, hypothesis, confirms))?;
        if !self.is_exact {
            tests.iter().zip(&replies).for_each(|(test, replies)| self.history.add(test, replies));
        }
        Ok(replies)
    }

    fn run_yes_no(&mut self, tests: &[Trace]) -> Result<Vec<Vec<Reply>>, Stop> {
        let open: Vec<&[Action]> =
            tests.iter().filter(|test| self.told.lookup(test).is_none()).map(Vec::as_slice).collect();
        // A file has no votes to count, and the cache would tell more than was asked.
        let replies = match self.is_exact && self.options.journal.is_none() {
            true => self.execute(&open)?,
            false => self.settle(&open, false, |own, test, _| own.look_up(test, None, false))?,
        };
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
            let replies = self.execute(&[rest])?.concat();
            self.history.runs[0].0.extend(rest);
            self.history.runs[0].1.extend(replies);
        }
        Ok(self.history.runs[0].1[..test.len()].to_vec())
    }

    /// The replies to `test`. Those of a noisy system end at the first that `model` does not predict, and only that
    /// one is sure.
    fn look_up(
        &mut self,
        test: &[Action],
        model: Option<&dyn Behaviour>,
        confirms: bool,
    ) -> Result<Vec<Reply>, Unsettled> {
        let mut foresight =
            model.filter(|_| self.stats.contradictions > 0).map(|model| (model, model.initial()));
        let (mut cursor, mut replies, refusal) = (Cursor::default(), Vec::new(), self.lexicon.refusal);
        for &input in test {
            let expected = foresight.as_mut().map(|(model, state)| {
                let answer = model.react(state, input).map(|action| model.alphabet().output(action));
                answer.map_or(refusal, |text| self.lexicon.find_output(text))
            });
            let reply = self.cache.step(&mut cursor, input, expected, confirms)?;
            replies.push(reply);
            if reply == refusal && self.pool.ends_at_refusal() || expected.is_some_and(|own| own != reply) {
                break;
            }
        }
        Ok(replies)
    }

    /// A reply as the protocol has it, but without the `out` of an output.
    pub(crate) fn spell(&self, reply: Reply) -> &str {
        self.lexicon.output(reply).spelt()
    }

    /// The inputs of `run` for a message.
    pub(crate) fn quote(&self, run: &Run) -> String {
        format!("{:?}", run.lines(&self.pool.interface().signature))
    }
}
