//! A log as a model reads it. An error of a common kind is believed, and any other is taken for a stray record.

use std::collections::{BTreeMap, BTreeSet};

use coala_lts_core::{Action, Behaviour, Log, Reply, RuleModel};

use crate::record::Run;

/// A verb, the reply that the model predicts, and the one that was logged.
pub(super) type Kind = (usize, Option<Reply>, Reply);

pub(super) struct Reader<'a> {
    log: &'a Log,
    model: &'a RuleModel,
    verb_of: &'a [usize],
    /// The reply of each of the model's actions.
    replies: Vec<Option<Reply>>,
}

impl<'a> Reader<'a> {
    pub fn new(log: &'a Log, model: &'a RuleModel, verb_of: &'a [usize]) -> Self {
        let reply =
            |action| Some(Reply::new(log.outputs.find(model.alphabet().exchange(action)?.1)?.index()));
        Self { log, model, verb_of, replies: model.alphabet().actions().map(reply).collect() }
    }

    /// Calls `visit` with the position and the kind of each error in the first `length` steps of a run.
    fn read(&self, run: usize, length: usize, believed: &BTreeSet<Kind>, mut visit: impl FnMut(usize, Kind)) {
        let ((inputs, replies), mut state) = (&self.log.runs[run], self.model.initial());
        for (step, (&input, &logged)) in inputs.iter().zip(replies).enumerate().take(length) {
            let mut action = self.model.answer(&state, input);
            let kind =
                (self.verb_of[input.index()], action.and_then(|action| self.replies[action.index()]), logged);
            if kind.1 != Some(logged) {
                visit(step, kind);
                if believed.contains(&kind) {
                    action = self
                        .model
                        .alphabet()
                        .answers_to(input)
                        .find(|a| self.replies[a.index()] == Some(logged));
                }
            }
            action.into_iter().for_each(|action: Action| self.model.advance(&mut state, action));
        }
    }

    /// The run and the step of each error, by its kind.
    pub fn errors(&self, believed: &BTreeSet<Kind>) -> BTreeMap<Kind, Vec<(usize, usize)>> {
        let mut errors = BTreeMap::<_, Vec<_>>::new();
        for run in 0..self.log.runs.len() {
            self.read(run, usize::MAX, believed, |step, kind| {
                if !self.log.is_unknown(kind.2) {
                    errors.entry(kind).or_default().push((run, step));
                }
            });
        }
        errors
    }

    /// The first `length` steps of a run, with the model's reply in place of each stray one.
    pub fn mended(&self, run: usize, length: usize, believed: &BTreeSet<Kind>) -> Run {
        let (inputs, replies) = &self.log.runs[run];
        let mut mended = Run::new(&inputs[..length.min(inputs.len())], replies);
        self.read(run, length, believed, |step, kind| {
            mended.replies[step] = kind.1.filter(|_| !believed.contains(&kind)).unwrap_or(kind.2);
        });
        // Where the model has nothing to put in place of an output that was not recorded, the run ends.
        mended.prefix(
            mended.replies.iter().take_while(|&&reply| !self.log.is_unknown(reply)).count().min(length),
        )
    }
}
