#![doc = include_str!("../README.md")]

mod account;
mod causes;
mod changes;
mod finding;
mod patterns;
mod replies;
mod sightings;
mod tuning;
mod witness;

use serde::{Deserialize, Serialize};

#[doc(hidden)]
pub use {
    account::Account,
    causes::{Causes, Change, Mismatch, Symptom},
    finding::{Evidence, find},
    replies::{is_crash, is_upset, looks_like_a_failure, shape},
    sightings::Contract,
};

/// A place where a system does not do what the rest of its behaviour suggests. It may be a bug, or meant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Surprise {
    /// What is odd, in one sentence.
    pub reason: String,
    /// A short run that shows it at its last step, as whole input lines.
    pub trace: Vec<String>,
    /// What the system said to each.
    pub outputs: Vec<String>,
    /// What the simpler rule would have said to the last. None for an error, in place of which any reply would do.
    pub expected: Option<String>,
    /// The position in `trace` of the step that does the damage, where that is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub guilty: Option<usize>,
    /// The script that makes its run without CoalA, from the folder of the report.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub script: Option<String>,
}

impl Surprise {
    /// A run with its outputs, and what is odd about the last.
    pub fn new(reason: String, trace: Vec<String>, outputs: Vec<String>, expected: Option<String>) -> Self {
        Self { reason, trace, outputs, expected, guilty: None, script: None }
    }
}
