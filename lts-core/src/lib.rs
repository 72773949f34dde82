#![doc = include_str!("../README.md")]

mod action;
mod alphabet;
mod behaviour;
mod blue_fringe;
mod compare;
mod component;
mod counter;
mod error;
mod explore;
mod lts;
mod minimise;
mod model;
mod projection;
mod sample;
mod stepper;
mod stop;
mod store;
mod system;
mod teacher;
mod tree;
mod walk;

pub use action::{Action, ActionSet, Trace};
pub use alphabet::Alphabet;
pub use behaviour::Behaviour;
pub use compare::{Comparison, Difference, Search};
pub use component::Component;
pub use counter::{Counter, Effect};
pub use error::Error;
pub use explore::{Census, census, flatten};
pub use lts::{Lts, StateId};
pub use model::{ComponentId, Model};
pub use projection::Projection;
pub use sample::Sample;
pub use stop::{Stop, Watch};
pub use system::{MealySystem, System, SystemError};
pub use teacher::{Answers, Equivalence, Reply, Teacher};
pub use tree::{NodeId, ObservationTree};
// Shared with the other CoalA crates, and no part of the promised interface.
#[doc(hidden)]
pub use {stepper::Stepper, walk::Bias};
