//! What stands between a teacher and its system.

use coala_drivers::session::Pool;
use coala_lts_core::{Reply, Stop, Trace};
use coala_signature::{Masks, Run};

use super::cache::Cache;
use super::history::History;
use super::journal::{Entry, Journal};
use super::lexicon::Lexicon;
use super::tally::Tally;
use super::yes_no::YesNoCache;
use crate::memory::noise::Sieve;
use crate::{Error, Mask, Options, Stats};

#[derive(Default)]
pub(crate) struct Choices {
    /// For each input that has been seen to choose, runs that differ only in their last reply.
    pub shown: Vec<Vec<Run>>,
    /// Whether a dispute has turned out to be no choice.
    pub has_other_cause: bool,
}

pub(crate) struct Runner {
    pub(crate) pool: Pool,
    pub(crate) options: Options,
    pub(crate) stats: Stats,
    pub(crate) lexicon: Lexicon,
    pub(crate) mask: Mask,
    pub(crate) cache: Cache,
    pub(crate) told: YesNoCache,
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
        let mask = Mask::of(&masks)?;
        let interface = pool.interface();
        let mut entries = Vec::new();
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

    /// A reply as the protocol has it, but without the `out` of an output.
    pub(crate) fn spell(&self, reply: Reply) -> &str {
        self.lexicon.output(reply).spelt()
    }

    /// The inputs of `run` for a message.
    pub(crate) fn quote(&self, run: &Run) -> String {
        format!("{:?}", run.lines(&self.pool.interface().signature))
    }
}
