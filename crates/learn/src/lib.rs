#![doc = include_str!("../README.md")]

mod auto;
mod changes;
mod earlier;
mod error;
mod in_parts;
mod keeping;
pub mod kept;
mod learned;
mod learning;
mod logs;
mod parts;
mod races;
mod settings;
mod specification;
mod testing;
mod whole;
#[doc(hidden)]
pub mod wording;

pub use changes::{Changes, changes};
pub use coala_drivers::Mock;
pub use coala_formats::{Columns, LogFile, ReadOptions, read_text, write_atomically};
/// The benchmark families.
pub use coala_generators as generate;
pub use coala_lts_core::{
    Alphabet, AnyModel, Behaviour, MealySystem, Model, OpenField, Parameter, Part, PartsModel, RuleModel,
    Signature, Size, Sort, Stop, System, SystemError, TableModel, Value, Watch,
};
/// System files from OpenAPI descriptions, and to start from.
pub use coala_openapi as init;
pub use coala_teachers::{
    Compared, Deviation, Difference, Differences, NeverSucceeded, Options, Outvoted, PartStats, Progress,
    Repetition, ReplyAccuracy, Source, Stats, Surprise, SystemFile, Tested, Verdict,
};
pub use error::Error;
pub use learned::{Learned, set_journal_aside};
pub use learning::{declared_inputs, file, fit, fit_by, learn, load, system_file};
pub use logs::read_log;
pub use races::{Race, Races, races};
pub use settings::{Algorithm, Settings};
pub use specification::Specification;
pub use specification::checking::Checked;
pub use specification::diffing::{Diffed, Divergence, Walking};
pub use specification::kind::{Bounds, Finite};
pub use specification::running::Walk;
pub use specification::surveying::{Info, Transition};
pub use specification::writing::{Target, Writing};
pub use testing::{LogTest, compare, play, test, test_log};
