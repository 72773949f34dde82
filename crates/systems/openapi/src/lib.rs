#![doc = include_str!("../README.md")]

mod contract;
mod description;
mod guessing;
mod inputs;
mod names;
mod plan;
mod probe;
mod ranking;
mod service;
mod sorts;
mod starters;
mod writing;

use std::path::PathBuf;

use coala_lts_core::Watch;
#[doc(hidden)]
pub use contract::Promises;
pub use starters::{Driver, starter};
use wildmatch::WildMatch;

use crate::description::{Description, Operation};
use crate::inputs::Inputs;
use crate::service::Service;

/// What the user wants in the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Wishes {
    /// The line that starts the service.
    pub start: Option<String>,
    /// Where it listens.
    pub base: Option<String>,
    /// Patterns for the operations to take, in which `*` matches any text. Without any, all are taken.
    /// One without `*` also matches all that is below a path, unless it ends with `$`.
    pub only: Vec<String>,
    /// Such patterns for the operations to leave out.
    pub skip: Vec<String>,
    /// The name and the value of each header that goes with every request.
    pub headers: Vec<(String, String)>,
    /// Where the description was read. Without it, references to other files are not followed.
    pub description_path: Option<PathBuf>,
    /// Whether to try the operations on the service, and to write what worked.
    pub probe: bool,
    /// Where the system file will be, since `start` runs in its folder.
    pub file_path: PathBuf,
    /// Whether a service that is not on loopback may be tried.
    pub allow_remote: bool,
    /// Interrupts the tries, and counts their requests.
    pub watch: Watch,
}

impl Wishes {
    fn has_credentials(&self) -> bool {
        self.headers.iter().any(|(name, _)| {
            names::mentions(name, &["authorization", "auth", "key", "apikey", "token", "cookie"])
        })
    }
}

/// What came of trying a service.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Tries {
    /// How many operations were wanted.
    pub operations: usize,
    /// How many of them have succeeded.
    pub succeeded: usize,
    /// The requests that it took, with those of logins, polls and the clean-up.
    pub requests: u64,
}

impl std::fmt::Display for Tries {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            formatter,
            "{} of {} operations succeed, found in {} requests",
            self.succeeded, self.operations, self.requests
        )
    }
}

/// A system file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Draft {
    /// Its text.
    pub text: String,
    /// How many inputs it has.
    pub inputs: usize,
    /// The operations that it lacks, each with the reason.
    pub left_out: Vec<(String, String)>,
    /// None if the service was not tried.
    pub tries: Option<Tries>,
    /// What the user should know, such as that the service did not start.
    pub warnings: Vec<String>,
}

/// Why a description gives no system file. The text says what to do.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// The system file for the text of a description, which is JSON or YAML.
pub fn from_openapi(text: &str, wishes: &Wishes) -> Result<Draft, Error> {
    let description = Description::parse(text, wishes.description_path.as_deref())?;
    let (all, unreadable) = description.operations();
    let (wanted, others): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|operation| is_wanted(operation, wishes));
    let count = wanted.len();
    let (mut service, operations) = Service::of(&description, wanted, wishes);
    service.left_out.splice(..0, unreadable);
    let mut draft = Draft::default();
    let mut seen = Default::default();
    if wishes.probe && !service.plans.is_empty() {
        match probe::probe(&service, &description, &operations, wishes)? {
            Ok(found) => {
                draft.tries =
                    Some(Tries { operations: count, succeeded: found.succeeded, requests: found.requests });
                (service, seen, draft.warnings) = (found.service, found.seen, found.warnings);
            }
            Err(cause) => draft.warnings.push(format!("{cause}; so the file has only guesses")),
        }
    }
    if draft.tries.is_none() {
        guessing::guess(&mut service, &description, &operations);
    }
    let inputs = Inputs::of(&service, &seen, wishes.start.is_some());
    let excused =
        inputs.lines.iter().filter_map(|line| Some((line.text.replace('\n', " | "), line.excuse.clone()?)));
    draft.left_out = service.left_out.iter().cloned().chain(excused).collect();
    draft.inputs = inputs.taken().count();
    if draft.inputs == 0 {
        let first =
            draft.left_out.first().map(|(operation, why)| format!("; {operation} is left out, since {why}"));
        let advice = others.first().map(|other| format!("; --only takes patterns such as '{}*'", other.path));
        return Err(Error(format!("no operation can be an input{}", first.or(advice).unwrap_or_default())));
    }
    if !others.is_empty() {
        let rest = (
            format!("{} more", others.len()),
            if wishes.skip.is_empty() { "no --only matches" } else { "--skip or --only says so" }.to_owned(),
        );
        draft.left_out.insert(service.left_out.len(), rest.clone());
        service.left_out.push(rest);
    }
    let summary = draft
        .tries
        .as_ref()
        .map(|tries| format!("{tries}. Any other is a comment, with its commonest error."));
    Ok(Draft { text: writing::file(&service, &inputs, summary.as_deref(), wishes), ..draft })
}

fn is_wanted(operation: &Operation<'_>, wishes: &Wishes) -> bool {
    let tags = description::items(&operation.json["tags"]).chain([&operation.json["operationId"]]);
    let names: Vec<String> = tags
        .filter_map(|tag| tag.as_str().map(str::to_owned))
        .chain([operation.path.to_owned(), operation.name()])
        .collect();
    let matches = |pattern: &String| {
        let ways = match pattern.strip_suffix('$') {
            Some(exact) => vec![exact.to_owned()],
            None => {
                vec![pattern.clone(), format!("{pattern}/*"), format!("/{pattern}"), format!("/{pattern}/*")]
            }
        };
        ways.iter().any(|way| names.iter().any(|name| WildMatch::new_case_insensitive(way).matches(name)))
    };
    (wishes.only.is_empty() || wishes.only.iter().any(matches)) && !wishes.skip.iter().any(matches)
}
