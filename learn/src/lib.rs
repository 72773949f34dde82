#![doc = include_str!("../README.md")]

mod auto;
mod changes;
mod earlier;
mod error;
mod learned;
mod logs;
mod settings;
mod testing;

pub use changes::{Changes, changes};
pub use coala_formats::{Columns, LogFile};
pub use coala_lts_core::{
    AnyModel, Behaviour, MealySystem, Model, RuleModel, Stop, System, SystemError, Watch,
};
pub use coala_teachers::{Deviation, Options, Progress, Source, Stats, Tested, Verdict};
pub use error::Error;
pub use learned::{Learned, file, learn, load};
pub use logs::{fit, read_log};
pub use settings::{Algorithm, Settings};
pub use testing::{LogTest, play, test, test_log};
