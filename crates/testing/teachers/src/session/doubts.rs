//! What a verdict must not hide: inputs that never worked, replies that were outvoted, and rare errors.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use coala_lts_core::{Answers, Reply, Teacher};
use coala_signature::{Run, looks_like_an_error};
use coala_surprises::{Account, Mismatch, Surprise, is_crash, is_upset};

use super::Session;
use crate::Outvoted;
use crate::memory::likeness::outcome;

/// The most kinds of outvoted reply that are kept, and the most surprises.
const LISTED: usize = 10;
/// Noise is spread over the inputs. A kind of reply with so many votes, and so large a share of all that lost, is not.
const GATHERED_VOTES: u64 = 5;
const GATHERED_SHARE: f64 = 0.8;
/// After so many steps for each input, one that has only had errors is worth a warning.
const WARNING_STEPS: u64 = 100;

impl Session {
    /// Each run that has lost a vote at its last step, with the reply that has won there, and its own votes.
    fn lost_runs(&self) -> Vec<(Run, Reply, u32)> {
        let lost =
            self.runner.cache.outvoted().into_iter().filter_map(|((test, mut replies), (reply, votes))| {
                let usual = std::mem::replace(replies.last_mut()?, reply);
                Some((self.runner.lexicon.run(&test, &replies), usual, votes))
            });
        let mut lost: Vec<_> = lost.collect();
        lost.sort_by_key(|(run, ..)| run.test.len());
        lost
    }

    /// The kinds of outvoted reply, the commonest first. Each has its shortest run, as the surprise that it may be.
    fn outvoted(&self) -> Vec<(Outvoted, Surprise)> {
        let signature = self.signature();
        let mut kinds = BTreeMap::new();
        for (run, usual, votes) in self.lost_runs() {
            let (Some(last), usual) = (run.exchanges.last(), self.runner.lexicon.output(usual)) else {
                continue;
            };
            let first = || {
                let input = signature.inputs().names()[last.input.template].clone();
                let reply = last.output.spelt().to_owned();
                let reason = format!(
                    "`{input}` now and then gives `{reply}`, after the very steps after which it mostly does not."
                );
                let surprise = surprise(reason, &run, self, Some(usual.spelt().to_owned()));
                (Outvoted { input, reply, usual: usual.spelt().to_owned(), times: 0 }, surprise)
            };
            let kind = (last.input.template, outcome(&last.output), outcome(usual));
            kinds.entry(kind).or_insert_with(first).0.times += u64::from(votes);
        }
        let mut kinds: Vec<_> = kinds.into_values().collect();
        kinds.sort_by_key(|(rare, _)| Reverse(rare.times));
        kinds
    }

    /// The runs that end in a crash, as they were made. They need no model, and no more tests.
    fn crashes(&self) -> Vec<Surprise> {
        let signature = self.signature();
        let crash = |[run, _]: [Run; 2]| {
            let last = run.exchanges.last()?;
            let reason = format!("`{}` ends in an error of the system itself.", signature.line(&last.input));
            is_crash(&signature, last.input.template, last.output.spelt())
                .then(|| surprise(reason, &run, self, None))
        };
        self.runner.tally.upsets(&signature, &self.runner.mask).into_iter().filter_map(crash).collect()
    }

    /// Puts all this into the statistics of a run that has ended, or that `is_stopped`.
    pub(super) fn note_doubts(&mut self, is_stopped: bool) {
        let (signature, outvoted) = (self.signature(), self.outvoted());
        let all_votes: u64 = outvoted.iter().map(|(rare, _)| rare.times).sum();
        let is_gathered = |rare: &Outvoted| {
            rare.times >= GATHERED_VOTES
                && rare.times as f64 >= GATHERED_SHARE * all_votes as f64
                && signature.inputs().len() > 1
        };
        let gathered =
            outvoted.iter().filter(|(rare, _)| is_gathered(rare)).map(|(_, surprise)| surprise.clone());
        let surprises: Vec<_> =
            is_stopped.then(|| self.crashes()).into_iter().flatten().chain(gathered).collect();
        let runner = &mut self.runner;
        runner.stats.surprises.extend(surprises.into_iter().filter(|_| runner.options.surprises));
        runner.stats.surprises.truncate(LISTED);
        runner.stats.outvoted = outvoted.into_iter().take(LISTED).map(|(rare, _)| rare).collect();
        if !runner.is_exact {
            runner.stats.never_succeeded = runner.tally.never_succeeded(&signature, &runner.mask);
        }
    }

    /// Names the inputs that have only had errors, once there have been enough steps to tell.
    pub(super) fn warn_early(&mut self) {
        let is_due = self.runner.stats.steps >= WARNING_STEPS * self.alphabet().len() as u64;
        let is_live = self.answers() == Answers::Outputs && !self.runner.is_exact;
        let Some(mut warn) = self.warner.take_if(|_| is_due && is_live) else { return };
        let failed = self.runner.tally.never_succeeded(&self.signature(), &self.runner.mask);
        for failing in failed.iter().filter(|failing| looks_like_an_error(&failing.reply)).take(LISTED) {
            warn(&format!(
                "so far `{}` has never succeeded; it mostly gets {}",
                failing.input, failing.reply
            ));
        }
    }

    /// A run that ends in an error of the server or an exception which `model` lacks, however seldom that has come.
    ///
    /// One that has come before a surer reset was found counts only if the model is wrong about its latest too.
    pub(crate) fn rare_error(&self, model: Account<'_>) -> Option<Mismatch> {
        let signature = model.signature();
        let mismatch = |run: Run| {
            let (step, expected) = model.difference(&run)?;
            let last = run.exchanges.last().filter(|_| step + 1 == run.test.len())?;
            is_upset(signature, last.input.template, last.output.spelt())
                .then_some(Mismatch { run, expected })
        };
        let unforeseen = |[shortest, latest]: [Run; 2]| mismatch(latest).and(mismatch(shortest));
        let upsets =
            self.runner.tally.upsets(signature, &self.runner.mask).into_iter().filter_map(unforeseen);
        let lost = self.lost_runs().into_iter().filter_map(|(run, ..)| mismatch(run));
        upsets.chain(lost).min_by_key(|found| found.run.test.len())
    }
}

fn surprise(reason: String, run: &Run, session: &Session, expected: Option<String>) -> Surprise {
    let outputs = run.exchanges.iter().map(|exchange| exchange.output.spelt().to_owned()).collect();
    Surprise::new(reason, run.lines(&session.signature()), outputs, expected)
}
