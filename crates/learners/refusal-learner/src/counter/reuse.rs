//! New counters made from those that the hypothesis has.

use coala_lts_core::{Action, Counter, Effect, NodeId};

use crate::knowledge::evidence::{Evidence, RefusalId};
use crate::knowledge::hypothesis::{Hypothesis, PartId};
use crate::knowledge::part::Part;

/// A counter with the effects of `part` and of another one, which can take the place of both.
pub(super) fn unite(hypothesis: &Hypothesis, evidence: &Evidence, part: &Part) -> Option<(PartId, Part)> {
    let one = part.component.as_counter()?;
    hypothesis.parts().filter(|(_, other)| !other.alphabet.is_disjoint(&part.alphabet)).find_map(
        |(id, other)| {
            let (two, none) = (other.component.as_counter()?, Effect::default());
            let agree = |(action, effect)| [none, effect].contains(&two.effect(action));
            if one.initial() != two.initial() || !one.effects().all(agree) {
                return None;
            }
            let effects =
                one.effects().chain(two.effects().filter(|&(action, _)| one.effect(action) == none));
            let united = Part::check(Counter::new(one.initial(), effects).into(), evidence)?;
            let kept = |id: &RefusalId| united.explains(*id);
            (part.explains.iter().all(kept) && hypothesis.owned(&[id]).iter().all(kept))
                .then_some((id, united))
        },
    )
}

/// A counter of the hypothesis that explains `refusal` once the action has to read it, and with it the most
/// other unexplained refusals.
pub(super) fn read_arc(hypothesis: &Hypothesis, evidence: &Evidence, refusal: RefusalId) -> Option<Part> {
    let (node, action) = evidence.refusal(refusal);
    let counts = |node: NodeId| {
        let mut counts = vec![0i64; evidence.actions().len()];
        evidence.tree.ancestry(node).for_each(|(_, step)| counts[step.index()] += 1);
        counts
    };
    let accepted: Vec<_> = evidence
        .occurrences(action)
        .iter()
        .filter_map(|&after| Some(counts(evidence.tree.parent(after)?.0)))
        .collect();
    let others = evidence.refusals_of(action).iter().filter(|&&id| !hypothesis.is_explained(id));
    let (refused, others) =
        (counts(node), others.take(64).map(|&id| counts(evidence.refusal(id).0)).collect::<Vec<_>>());
    let candidate = |counter: &Counter| {
        let change = |(step, effect): (Action, Effect), counts: &[i64]| {
            counts[step.index()] * (i64::from(effect.give) - i64::from(effect.take))
        };
        let value = |counts: &Vec<i64>| {
            i64::from(counter.initial()) + counter.effects().map(|effect| change(effect, counts)).sum::<i64>()
        };
        let (old, need) = (counter.effect(action), value(&refused) + 1);
        let more = u32::try_from(need).ok()?.checked_sub(old.take)?;
        let gain = others.iter().filter(|counts| value(counts) < need).count();
        let guard = (action, Effect { take: more, give: more });
        (accepted.iter().map(value).min()? >= need)
            .then(|| (gain, Counter::new(counter.initial(), counter.effects().chain([guard]))))
    };
    let mut candidates: Vec<_> =
        hypothesis.parts().filter_map(|(_, part)| candidate(part.component.as_counter()?)).collect();
    candidates.sort_by_key(|(gain, _)| std::cmp::Reverse(*gain));
    candidates.into_iter().find_map(|(_, counter)| Part::check(counter.into(), evidence))
}
