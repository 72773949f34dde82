//! The traits between a system, a teacher and a learner.

pub(crate) mod any_model;
pub mod shortening;
pub(crate) mod stop;
pub(crate) mod system;
pub(crate) mod teacher;
