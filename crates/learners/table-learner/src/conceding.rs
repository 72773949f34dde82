//! Chooses what the search is let off, where replies have records. What it cannot explain then costs one field or one
//! input, and not the model.

use crate::bits;
use crate::record::Target;
use crate::record::view::Site;
use crate::skeleton::Skeleton;
use crate::skeleton::concessions::{Concession, Concessions};
use crate::theory::fit::Fit;
use coala_signature::Request;

/// What is wrong less often than this share of the worst may only be following that one.
const SHARE_OF_WORST: f64 = 0.3;

/// The next step for each value, list or input that `fit` gets wrong most often. Values and lists go before inputs.
pub(crate) fn next(fit: &Fit, skeleton: &Skeleton<'_>, made: &Concessions) -> Vec<Concession> {
    let mut wrong = Vec::new();
    for (input, (trees, samples)) in fit.trees.iter().zip(&fit.record.inputs).enumerate() {
        for (tree, &target) in
            trees.iter().zip(&samples.targets).filter(|(tree, _)| bits::count(&tree.wrong) > 0)
        {
            let share = bits::count(&tree.wrong) as f64 / bits::count(&samples.of(target)) as f64;
            wrong.extend(step(fit, skeleton, made, input, target).map(|concession| (concession, share)));
        }
    }
    let is_mild = |concession: &Concession| !matches!(concession, Concession::Status(_));
    if wrong.iter().any(|(concession, _)| is_mild(concession)) {
        wrong.retain(|(concession, _)| is_mild(concession));
    }
    let worst = wrong.iter().map(|(_, share)| *share).fold(0.0, f64::max);
    wrong
        .into_iter()
        .filter(|(_, share)| *share >= SHARE_OF_WORST * worst)
        .map(|(concession, _)| concession)
        .collect()
}

/// The mildest concession that has not been made for one target.
fn step(
    fit: &Fit,
    skeleton: &Skeleton<'_>,
    made: &Concessions,
    input: usize,
    target: Target,
) -> Option<Concession> {
    let lexicon = &fit.record.lexicon;
    let steps = match (input.checked_sub(lexicon.real_inputs()), target) {
        (Some(view), _) => {
            let site = lexicon.views[view].site.clone();
            let writer = match site {
                Site::In(input, _) if !Request::new(&lexicon.signature, input).is_read() => Some(input),
                _ => None,
            };
            writer.map(Concession::Timing).into_iter().chain([Concession::Dropped(site)]).collect()
        }
        (None, Target::Kind) => {
            let heads = skeleton.kinds.iter().filter(|kind| kind.input == input).map(|kind| &kind.head);
            let has_wordings = heads.clone().zip(heads.skip(1)).any(|(one, next)| one == next);
            has_wordings
                .then_some(Concession::Wording(input))
                .into_iter()
                .chain([Concession::Status(input)])
                .collect()
        }
        (None, Target::Slot(kind, field)) => {
            let known = skeleton
                .kinds
                .iter()
                .find(|known| known.input == input && known.shape == lexicon.kinds[kind].shape)?;
            let (leaf, _) =
                known.slots.get(field.checked_sub(lexicon.arguments[input].len() + known.given.len())?)?;
            vec![Concession::Dropped(skeleton.leaves[*leaf].context.site.clone())]
        }
        (None, Target::List(_)) => Vec::new(),
    };
    steps.into_iter().find(|step| !made.has(step))
}
