//! What `coala learn` says at its end.

use coala_learn::{AnyModel, Bounds, Diffed, Learned, Specification, Verdict, Walking, Watch};

use crate::output::print::{count, words};
use crate::output::summary;

/// The states that a comparison with the earlier model visits where decision diagrams fail.
const MAX_STATES: usize = 200_000;

pub fn lines(learned @ Learned { stats, stop, .. }: &Learned) -> Vec<String> {
    let mut lines = summary::never_succeeded(stats);
    lines.push(format!("{}:", summary::size(learned.specification().size().unwrap_or_default())));
    let is_in_parts = matches!(learned.model, AnyModel::Parts(_));
    lines.extend(if is_in_parts { summary::parts(&stats.parts) } else { learned.specification().outline() });
    match stop {
        Some(_) if is_in_parts => lines.push(format!("stopped: {}", stats.evidence)),
        Some(_) => lines.push("stopped: this is the best model so far, and it is unchecked".to_owned()),
        None => lines.extend(summary::assurance(stats)),
    }
    lines.extend((!stats.growing_inputs.is_empty()).then(|| {
        format!(
            "growing: most states are entered by {}. If the system has no bound there, no automaton will do: leave that \
             out, bound it in the adapter, or try --algorithm tables, which follows counts and lists",
            words(&stats.growing_inputs)
        )
    }));
    lines.extend(summary::surprises(&stats.surprises));
    let extras = [
        (
            stats.requests.filter(|&requests| requests > stats.steps).unwrap_or(0),
            "requests with the clean-up",
        ),
        (stats.conformance_tests, "of the tests checked a hypothesis"),
        (stats.surprise_tests, "looked into surprises"),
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
pub fn since(earlier: &Specification, model: &Specification, watch: &Watch) -> Vec<String> {
    let mut walking = Walking::default();
    walking.steps = 0;
    match earlier.diff(model, &Bounds::up_to(MAX_STATES), walking, watch) {
        Ok(Diffed { divergence: Some(divergence), .. }) => {
            let first =
                format!("changed: a shortest trace that shows it is {}", summary::folded(&divergence.trace));
            [vec![first], summary::changes(&divergence.changes, ["was", "is"])].concat()
        }
        Ok(Diffed { within: Some(within), .. }) => vec![format!("changed: nothing within {within}")],
        Ok(Diffed { walked: None, .. }) => vec!["changed: nothing".to_owned()],
        Ok(_) => vec![format!("changed: nothing in the first {MAX_STATES} states")],
        Err(error) => vec![format!("changed: unknown, since {error}")],
    }
}
