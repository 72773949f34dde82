//! What the search has been let off, since it found no explanation.

use std::collections::BTreeSet;

use crate::record::view::Site;

/// One thing that the search is not to explain as it stands.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Concession {
    /// The replies to this input show the state on the other side of the step than was thought.
    Timing(usize),
    /// This value or list leaves the skeleton, and is explained as a field or left open.
    Dropped(Site),
    /// The replies to this input count by their status alone.
    Wording(usize),
    /// This input may give one of several replies.
    Status(usize),
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Concessions(pub BTreeSet<Concession>);

impl Concessions {
    pub fn has(&self, concession: &Concession) -> bool {
        self.0.contains(concession)
    }

    pub fn is_dropped(&self, site: &Site) -> bool {
        self.0.iter().any(|concession| matches!(concession, Concession::Dropped(dropped) if dropped == site))
    }
}
