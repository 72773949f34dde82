//! How bad a race is, and a sentence that says what happened.

use coala_conformance::data::Things;
use coala_drivers::session::Telling;
use coala_signature::status;
use itertools::Itertools;

use super::candidates::Candidate;
use super::results::{FieldOfStep, Orders, Sample, as_telling, outcome};

const SERVER_ERRORS: u16 = 500;

/// The worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Harm {
    Revived,
    BothWon,
    LostWrite,
    ServerError,
    OtherOutcome,
    MixedReply,
    BothDeleted,
}

impl Harm {
    /// What stands for it in a file of accepted races.
    pub fn name(self) -> &'static str {
        match self {
            Self::Revived => "a deleted thing is back",
            Self::BothWon => "both won",
            Self::LostWrite => "a write is lost",
            Self::ServerError => "an error of the server",
            Self::OtherOutcome => "another outcome",
            Self::MixedReply => "a reply mixes both",
            Self::BothDeleted => "both deleted it",
        }
    }
}

fn shown(sample: &Sample, place: &FieldOfStep) -> String {
    let line = &sample.lines[place.0];
    let values = sample.values(place);
    match as_telling(place.clone()) {
        Some(Telling { path, is_count: true, .. }) => format!("`{line}` shows {} of `{path}`", values.len()),
        Some(Telling { path, .. }) => format!("`{line}` shows `{path}` as {values:?}"),
        None => format!("`{line}` gets {}", values.concat()),
    }
}

/// `sample` is a result that neither of `orders` gives.
pub(super) fn describe(
    sample: &Sample,
    orders: &Orders,
    candidate: &Candidate,
    things: &Things,
) -> (Harm, String) {
    let group = candidate.group.clone();
    let steps = 0..sample.replies.len();
    let ending = |sample: &Sample, step: usize| outcome(&sample.replies[step]);
    let is_new = |step: usize| orders.samples().all(|usual| ending(usual, step) != ending(sample, step));
    let deletes =
        group.clone().filter(|&step| things.request(candidate.test[step].template).is_taking()).count();
    let endings = group.clone().map(|step| ending(sample, step)).join(" and ");
    let all_succeed = group.clone().all(|step| sample.succeeds(step));
    if let Some(step) =
        steps.clone().find(|&step| status(&sample.replies[step]) >= Some(SERVER_ERRORS) && is_new(step))
    {
        return (
            Harm::ServerError,
            format!(
                "`{}` fails with {}, which it does in neither order.",
                sample.lines[step],
                ending(sample, step)
            ),
        );
    }
    let is_back =
        |&step: &usize| sample.succeeds(step) && orders.samples().all(|usual| !usual.succeeds(step));
    if let Some(step) = steps.clone().skip(group.end).find(is_back).filter(|_| deletes == 1 && all_succeed) {
        return (
            Harm::Revived,
            format!("Both succeeded, and what was deleted is back: `{}` finds it.", sample.lines[step]),
        );
    }
    if !orders.have_outcomes_of(sample, group.clone()) {
        return match (all_succeed && !group.clone().any(is_new), deletes) {
            (true, 2..) => (Harm::BothDeleted, "Both succeeded in deleting one thing.".to_owned()),
            (true, _) => (
                Harm::BothWon,
                match group.len() {
                    2 => format!("Both won, with {endings}, though in either order only one does."),
                    _ => format!("They got {endings}, so more won than in any order."),
                },
            ),
            (false, _) => (Harm::OtherOutcome, format!("They got {endings}, which no order gives.")),
        };
    }
    match orders.telling(sample, group.end) {
        Some(place) if place.0 >= group.end => (
            Harm::LostWrite,
            format!("A write is lost, or mixed with the other: afterwards {}.", shown(sample, &place)),
        ),
        place => {
            let detail = place.map(|place| format!(": {}", shown(sample, &place))).unwrap_or_default();
            (Harm::MixedReply, format!("The state is that of one order, but the replies are not{detail}."))
        }
    }
}
