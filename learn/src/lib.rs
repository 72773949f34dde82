#![doc = include_str!("../README.md")]

mod auto;
mod error;
mod learned;
mod settings;

pub use coala_lts_core::{
    AnyModel, Behaviour, MealySystem, Model, RuleModel, Stop, System, SystemError, Watch,
};
pub use coala_teachers::{Options, Progress, Source, Stats, Verdict};
pub use error::Error;
pub use learned::{Learned, file, learn};
pub use settings::{Algorithm, Settings};
