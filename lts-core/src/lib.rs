#![doc = include_str!("../README.md")]

mod components;
mod data;
mod learning;
mod observations;
mod rules;
mod states;

pub use coala_rules::{Case, Condition, DataModel, Move, OpenField, Rule, Variable};
pub use coala_signature::{
    Action, ActionSet, Alphabet, Error, NameIndex, Parameter, Signature, Sort, Trace, Value,
};
pub use components::component::Component;
pub use components::counter::{Counter, Effect};
pub use components::lts::{Lts, StateId};
pub use components::model::{ComponentId, Model};
pub use data::model::TableModel;
pub use data::parts::{Part, PartAnswer, PartsModel};
pub use learning::any_model::AnyModel;
pub use learning::stop::{Stop, Watch};
pub use learning::system::{MealySystem, System, SystemError};
pub use learning::teacher::{Answers, Equivalence, Reply, Teacher};
pub use observations::log::Log;
pub use observations::projection::Projection;
pub use observations::sample::Sample;
pub use observations::tree::{NodeId, ObservationTree};
pub use rules::model::RuleModel;
pub use rules::walker::RuleWalker;
pub use states::behaviour::{Behaviour, Size};
pub use states::compare::{Comparison, Difference, Search};
pub use states::explore::{Census, census, flatten};
// Shared with the other CoalA crates, and no part of the promised interface.
#[doc(hidden)]
pub use {
    coala_rules::MoveKind,
    coala_rules::script,
    components::bias::Bias,
    components::stepper::Stepper,
    data::bounded::{Bounded, Extent},
    data::teacher::{DataTeacher, Ending},
    learning::shortening,
    states::behaviour::Form,
    states::store::StateStore,
};
