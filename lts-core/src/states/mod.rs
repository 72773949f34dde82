//! Systems whose states can be looked at, and searches of those states.

pub(crate) mod behaviour;
pub(crate) mod compare;
pub(crate) mod explore;
pub(crate) mod store;
