//! The figures of a whole service, from those of its parts.

use coala_lts_core::{Part, Signature};
use coala_signature::status;
use coala_teachers::{PartStats, Stats, Surprise, Verdict};
use itertools::Itertools;

use super::tuning::MOST_SURPRISES;
use crate::wording::count;

/// What one session has shown of the part with this name, which answers these inputs.
pub(crate) struct Share<'a> {
    pub name: &'a str,
    pub inputs: Vec<String>,
    pub stats: &'a Stats,
}

/// Adds what `more` has cost to `total`.
pub(crate) fn add_cost(total: &mut Stats, more: &Stats) {
    total.tests += more.tests;
    total.steps += more.steps;
    total.surprise_tests += more.surprise_tests;
    total.conformance_tests += more.conformance_tests;
    total.resumed_tests += more.resumed_tests;
    total.equivalence_queries += more.equivalence_queries;
    total.contradictions += more.contradictions;
    total.failed_tests += more.failed_tests;
    total.learner_seconds += more.learner_seconds;
}

/// The figures of a model with data that is one part.
pub(crate) fn as_one_part(signature: &Signature, stats: &Stats) -> PartStats {
    PartStats::new("all", signature.inputs().names().to_vec(), stats)
}

/// `cost` with all that the parts have shown. Each speaks only of the inputs that it answers.
pub(crate) fn summed(cost: &Stats, shares: &[Share<'_>], system: &Signature) -> Stats {
    let mut total = cost.clone();
    let mut surprises = Vec::new();
    for Share { name, inputs, stats } in shares {
        let ends_here = |trace: &[String]| {
            let last = trace.last().and_then(|line| system.input(line).ok());
            last.is_none_or(|input| inputs.contains(&system.inputs().names()[input.template]))
        };
        let open = stats.open_fields.iter().flatten().filter(|field| inputs.contains(&field.input));
        total.open_fields.get_or_insert_default().extend(open.cloned());
        total
            .never_succeeded
            .extend(stats.never_succeeded.iter().filter(|never| inputs.contains(&never.input)).cloned());
        total.outvoted.extend(stats.outvoted.iter().cloned());
        total.untested_claims.extend(stats.untested_claims.iter().cloned());
        total.wrong_runs.extend(stats.wrong_runs.first().cloned());
        total.masked.extend(stats.masked.iter().cloned());
        total.reset = total.reset.take().into_iter().chain(stats.reset.clone()).max_by_key(String::len);
        total.parts.push(PartStats::new(name, inputs.clone(), stats));
        surprises.extend(
            stats
                .surprises
                .iter()
                .filter(|surprise| is_sound(surprise, stats))
                .filter(|surprise| ends_here(&surprise.trace))
                .cloned()
                .enumerate(),
        );
    }
    total.masked = total.masked.into_iter().unique().collect();
    let ranked = surprises.into_iter().sorted_by_key(|(rank, _)| *rank);
    total.surprises = ranked.map(|(_, surprise)| surprise).take(MOST_SURPRISES).collect();
    judge(&mut total, shares);
    total
}

/// What a wrong model expects is no measure, nor is the bare status that it knows of an input which it only follows. An
/// error of the server needs neither.
fn is_sound(surprise: &Surprise, stats: &Stats) -> bool {
    let (Some(expected), Some(reply)) = (&surprise.expected, surprise.outputs.last()) else { return true };
    let is_outline = status(expected).is_some()
        && status(expected) == status(reply)
        && !expected.contains(['{', '['])
        && reply.contains('{');
    stats.verdict == Verdict::Tested && !is_outline
}

fn judge(total: &mut Stats, shares: &[Share<'_>]) {
    let tested = shares.iter().filter(|share| share.stats.verdict == Verdict::Tested).collect_vec();
    let inputs =
        |shares: &mut dyn Iterator<Item = &Share<'_>>| shares.map(|share| share.inputs.len()).sum::<usize>();
    let covered = inputs(&mut tested.iter().copied());
    let all = inputs(&mut shares.iter());
    let weighted = shares.iter().filter_map(|share| Some(share.stats.explained? * share.inputs.len() as f64));
    total.explained = Some(weighted.fold(0.0, |sum, share| sum + share) / all.max(1) as f64);
    total.near_misses = Some(tested.iter().filter_map(|share| share.stats.near_misses).sum());
    if let Some(weakest) = tested.iter().max_by(|one, other| {
        one.stats.error_bound.unwrap_or(0.0).total_cmp(&other.stats.error_bound.unwrap_or(0.0))
    }) {
        (total.error_bound, total.random_runs) = (weakest.stats.error_bound, weakest.stats.random_runs);
    }
    (total.verdict, total.evidence) = if tested.len() == shares.len() {
        (Verdict::Tested, format!("no difference in the tests of {}", count(shares.len(), "part")))
    } else {
        (
            Verdict::Approximate,
            format!(
                "{} of {} are tested, with {covered} of {all} inputs",
                tested.len(),
                count(shares.len(), "part")
            ),
        )
    };
}

/// The names of the inputs that `part` answers.
pub(crate) fn answered(part: &Part) -> Vec<String> {
    part.answered().cloned().collect()
}
