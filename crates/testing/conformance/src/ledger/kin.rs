//! The *kin* of an action, which may well do as it does: those with a nearby value of a number or letter in its name.

use coala_lts_core::Action;

use crate::claims::Claims;
use crate::tuning::KIN_REACH;

/// For each input, its kin that the model lets happen.
pub(super) fn families(claims: &Claims<'_>) -> Vec<Vec<Action>> {
    let indices = claims.signature.indices();
    let kin = |action: Action| {
        let twins = indices.iter().filter(|index| index.is_plain()).flat_map(|index| {
            (-KIN_REACH..=KIN_REACH)
                .map(move |offset| index.moved(action, |value| value.wrapping_add_signed(offset)))
        });
        twins.filter(|&twin| twin != action && !claims.barred.contains(twin)).collect()
    };
    claims.inputs().map(kin).collect()
}
