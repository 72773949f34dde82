//! What has been seen, the components that explain it, and what those cost.

pub(crate) mod cost;
pub(crate) mod evidence;
pub(crate) mod hypothesis;
pub(crate) mod part;
