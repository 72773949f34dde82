//! What `coala learn` says at its end.

use coala_learn::{Behaviour, Learned, Verdict, Watch, changes};
use coala_lts_core::Search;

use crate::output::print::{count, inputs, words};
use crate::output::summary;

/// The states that a comparison with the earlier model visits where decision diagrams fail.
const MAX_STATES: usize = 200_000;

pub fn lines(Learned { model, stats, stop, .. }: &Learned) -> Vec<String> {
    let mut lines =
        vec![format!("{}:", summary::size(stats.components, stats.component_states, stats.rules))];
    lines.extend(summary::parts(&**model));
    match stop {
        Some(_) => lines.push("stopped: this is the best model so far, and it is unchecked".to_owned()),
        None => lines.extend(summary::assurance(stats)),
    }
    let extras = [
        (stats.conformance_tests, "of the tests checked a hypothesis"),
        (stats.resumed_tests, "more came from the journal"),
        (stats.failed_tests, "failed and were run again"),
        (stats.contradictions, "answers contradicted an earlier one"),
    ];
    let extras =
        extras.iter().filter(|(number, _)| *number > 0).map(|(number, what)| format!("; {number} {what}"));
    lines.push(match stats.verdict {
        Verdict::Fitted => format!("cost: {:.2} s", stats.seconds),
        _ => format!(
            "cost: {} of {} in all, {}, {:.2} s{}",
            count(stats.tests, "test"),
            count(stats.steps, "step"),
            count(stats.equivalence_queries, "equivalence query"),
            stats.seconds,
            extras.collect::<String>()
        ),
    });
    lines
}

/// What has changed since the `earlier` model.
pub fn since(earlier: &dyn Behaviour, model: &dyn Behaviour, watch: &Watch) -> Vec<String> {
    let first = match coala_symbolic::compare(earlier, model, MAX_STATES, watch).map(|answer| answer.search) {
        Ok(Search::Same) => return vec!["changed: nothing".to_owned()],
        Ok(Search::Different(difference)) => {
            let alphabet = if difference.left_accepts { earlier } else { model }.alphabet();
            format!(
                "changed: a shortest trace that shows it is {}",
                words(inputs(alphabet, difference.trace))
            )
        }
        _ => format!("changed: nothing in the first {MAX_STATES} states"),
    };
    [vec![first], summary::changes(&changes(earlier, model, watch), ["was", "is"])].concat()
}
