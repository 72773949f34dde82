//! What a run has shown, and whether some order of its steps shows the same.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use coala_drivers::session::{Said, Telling};
use coala_signature::{Handout, Naming, Signature, Step, Tree, fields, looks_like_an_error, status};
use coala_teachers::Mask;
use itertools::Itertools;

/// A step's position, and a path in its reply. The empty path is the reply's outcome.
pub(super) type FieldOfStep = (usize, String);

/// What ends the path of a place that holds one empty value for each leaf.
const COUNT: &str = " count";

/// None for the outcome of a reply.
pub(super) fn as_telling((step, path): FieldOfStep) -> Option<Telling> {
    let counted = path.strip_suffix(COUNT);
    path.starts_with('.').then(|| Telling {
        step,
        is_count: counted.is_some(),
        path: counted.unwrap_or(&path).to_owned(),
    })
}

/// One run, with its group in the planned order, whichever came first.
pub(super) struct Sample {
    pub lines: Vec<String>,
    pub replies: Vec<String>,
    /// Each leaf, and for each path how many leaves it has.
    values: BTreeMap<FieldOfStep, Vec<String>>,
}

/// The status of a reply, or all of one without fields.
pub(super) fn outcome(reply: &str) -> String {
    match (status(reply), Tree::parse(reply)) {
        (Some(status), _) => status.to_string(),
        (None, Some(tree)) if tree.has_records() => "a record".to_owned(),
        _ => reply.to_owned(),
    }
}

impl Sample {
    pub fn new(signature: &Signature, mask: &Mask, test: &[Step], said: &[Said]) -> Self {
        let mut naming = Naming::new(signature);
        let mut handout = Handout::default();
        let mut sample = Self { lines: Vec::new(), replies: Vec::new(), values: BTreeMap::new() };
        for (position, (step, said)) in test.iter().zip(said).enumerate() {
            let input = handout.resolve(signature, step);
            let output = naming.reply_to(
                &input,
                &mask.apply_to(&signature.inputs().names()[step.template], said.spelt().to_owned()),
            );
            handout.note(step, &output.given);
            let reply = output.spelt();
            sample.values.insert((position, String::new()), vec![outcome(reply)]);
            for field in fields(reply) {
                sample
                    .values
                    .entry((position, format!("{}{COUNT}", field.path)))
                    .or_default()
                    .push(String::new());
                sample.values.entry((position, field.path)).or_default().push(reply[field.span].to_owned());
            }
            sample.lines.push(signature.line(&input));
            sample.replies.push(reply.to_owned());
        }
        // Two things that are made at once may be listed in either order.
        sample.values.values_mut().for_each(|values| values.sort());
        sample
    }

    pub fn succeeds(&self, step: usize) -> bool {
        !looks_like_an_error(&self.replies[step])
    }

    pub fn values(&self, place: &FieldOfStep) -> &[String] {
        self.values.get(place).map_or(&[], Vec::as_slice)
    }
}

/// Each order of the steps that are sent at once, by their positions, with its runs.
pub(super) struct Orders(pub Vec<(Vec<usize>, Vec<Sample>)>);

impl Orders {
    pub fn of(group: Range<usize>) -> Self {
        Self(group.clone().permutations(group.len()).map(|order| (order, Vec::new())).collect())
    }

    pub fn samples(&self) -> impl Iterator<Item = &Sample> + Clone {
        self.0.iter().flat_map(|(_, samples)| samples)
    }

    /// Whether each step succeeds where it comes first.
    pub fn is_worth_racing(&self) -> bool {
        self.0.iter().all(|(order, samples)| samples.iter().all(|sample| sample.succeeds(order[0])))
    }

    /// Whether a step of the group ends otherwise when it comes later.
    pub fn exclude_each_other(&self, mut group: Range<usize>) -> bool {
        group.any(|step| !self.samples().map(|sample| outcome(&sample.replies[step])).all_equal())
    }

    /// Whether some order has the outcomes that `sample` has for its group.
    pub fn have_outcomes_of(&self, sample: &Sample, group: Range<usize>) -> bool {
        self.samples().any(|usual| {
            group.clone().all(|step| outcome(&usual.replies[step]) == outcome(&sample.replies[step]))
        })
    }

    /// For each order, the places at which `sample` differs from it. What differs among the runs of one order does not count.
    pub fn differences(&self, sample: &Sample) -> Vec<Vec<FieldOfStep>> {
        let places: BTreeSet<&FieldOfStep> =
            self.samples().chain([sample]).flat_map(|sample| sample.values.keys()).collect();
        // A time that has changed in one reply may do so in any.
        let is_steady = |place: &FieldOfStep| {
            self.0.iter().all(|(_, samples)| samples.iter().map(|sample| sample.values(place)).all_equal())
        };
        let key = |place: &FieldOfStep| place.1.rsplit('.').next().unwrap_or("").to_owned();
        let unsteady: BTreeSet<String> = places
            .iter()
            .filter(|place| !place.1.is_empty() && !is_steady(place))
            .map(|place| key(place))
            .collect();
        let steady = places
            .into_iter()
            .filter(|place| is_steady(place) && !unsteady.contains(&key(place)))
            .collect_vec();
        self.0
            .iter()
            .map(|(_, samples)| {
                let differs = |place: &&&FieldOfStep| {
                    samples.first().is_some_and(|usual| usual.values(place) != sample.values(place))
                };
                steady.iter().filter(differs).map(|place| (*place).clone()).collect()
            })
            .collect()
    }

    /// A place at which `sample` differs from the order that comes nearest. What is seen from the step `after` on counts most.
    pub fn telling(&self, sample: &Sample, after: usize) -> Option<FieldOfStep> {
        let later = |places: &[FieldOfStep]| places.iter().filter(|place| place.0 >= after).count();
        let nearest =
            self.differences(sample).into_iter().min_by_key(|places| (later(places), places.len()))?;
        nearest.into_iter().min_by_key(|place| place.0 < after)
    }

    pub fn explain(&self, sample: &Sample) -> bool {
        self.differences(sample).iter().any(Vec::is_empty)
    }
}
