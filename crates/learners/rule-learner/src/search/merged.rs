//! Guesses a whole variable at once, by merging states. It finds those whose values pay only all together.

use coala_lsharp::merging::{guess, tree};

use super::Search;
use crate::record::Step;
use crate::record::shape::Relation;
use crate::theory::variable::Variable;
use crate::tuning::MAX_MERGED;

impl Search<'_> {
    /// An automaton that tells all replies of `verb` from the steps with a copy's own indices, if a small one does.
    pub(super) fn merged(&self, shape: usize, verb: usize) -> Option<Variable> {
        let (record, layout) = (self.record, self.record.shape(shape));
        // Only the replies of `verb` are to be predicted. Any other step is a symbol together with its reply.
        let seen = |step: &Step, copy: usize| {
            let (exchange, is_asked) = (step.exchange as usize, record.verb(*step) == verb);
            let matters = is_asked || record.exchanges[exchange].reply != record.refusal;
            (matters && layout.relations(step.case as usize)[copy] == Relation::OWN)
                .then_some(((!is_asked).then_some(exchange), exchange))
        };
        let views = record.spans.iter().flat_map(|span| {
            let steps = &record.steps[span.clone()];
            (0..layout.copies).map(move |copy| steps.iter().filter_map(move |step| seen(step, copy)))
        });
        record.note_work(MAX_MERGED * record.steps.len() * layout.copies);
        let machine = guess(tree(views)?, MAX_MERGED).filter(|machine| machine.len() > 1)?;
        let movers = (0..record.verbs.len()).flat_map(|verb| record.movers(verb));
        let next = |(exchange, _), from: u8| {
            let edge = machine[usize::from(from)].iter().find(|edge| edge.reply == exchange);
            edge.map_or(from, |edge| edge.target as u8)
        };
        Some(Variable::tabulated(shape, machine.len(), movers.map(|mover| (mover, Relation::OWN)), next))
    }
}
