#![doc = include_str!("../README.md")]

mod actions;
mod components;
mod error;
mod learning;
mod observations;
mod rules;
mod states;

pub use actions::action::{Action, ActionSet, Trace};
pub use actions::alphabet::Alphabet;
pub use actions::indices::NameIndex;
pub use components::component::Component;
pub use components::counter::{Counter, Effect};
pub use components::lts::{Lts, StateId};
pub use components::model::{ComponentId, Model};
pub use error::Error;
pub use learning::any_model::AnyModel;
pub use learning::stop::{Stop, Watch};
pub use learning::system::{MealySystem, System, SystemError};
pub use learning::teacher::{Answers, Equivalence, Reply, Teacher};
pub use observations::log::Log;
pub use observations::projection::Projection;
pub use observations::sample::Sample;
pub use observations::tree::{NodeId, ObservationTree};
pub use rules::model::{Condition, Rule, RuleModel};
pub use rules::variable::{Case, Move, Variable};
pub use rules::walker::RuleWalker;
pub use states::behaviour::Behaviour;
pub use states::compare::{Comparison, Difference, Search};
pub use states::explore::{Census, census, flatten};
// Shared with the other CoalA crates, and no part of the promised interface.
#[doc(hidden)]
pub use {components::bias::Bias, components::stepper::Stepper, rules::script, states::store::StateStore};
