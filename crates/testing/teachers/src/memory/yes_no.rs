//! What yes-no answers have told so far.

use coala_lts_core::Action;
use rustc_hash::FxHashMap;

/// A cache that knows no more than its user: a failed test says nothing of where it failed.
///
/// Prefixes of an accepted trace are accepted, and extensions of a refused one are refused.
#[derive(Default)]
pub(crate) struct YesNoCache {
    nodes: FxHashMap<(u32, Action), (u32, Option<bool>)>,
}

impl YesNoCache {
    pub(crate) fn lookup(&self, test: &[Action]) -> Option<bool> {
        let mut node = 0;
        let mut known = Some(true);
        for &action in test {
            (node, known) = *self.nodes.get(&(node, action))?;
            if known == Some(false) {
                break;
            }
        }
        known
    }

    pub(crate) fn insert(&mut self, test: &[Action], accepted: bool) {
        let mut node = 0;
        for (position, &action) in test.iter().enumerate() {
            let fresh = self.nodes.len() as u32 + 1;
            let entry = self.nodes.entry((node, action)).or_insert((fresh, None));
            if accepted || position + 1 == test.len() {
                entry.1 = Some(accepted);
            }
            node = entry.0;
        }
    }
}
