#![doc = include_str!("../README.md")]

mod description;
mod ids;
mod inputs;
mod names;
mod sorts;
mod starters;
mod writing;

pub use starters::{Driver, starter};

use crate::description::{Description, Operation};
use crate::inputs::Inputs;

/// What the user wants in the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Wishes {
    /// The line that starts the service.
    pub start: Option<String>,
    /// Where it listens.
    pub base: Option<String>,
    /// Patterns for the operations to take, in which `*` matches any text. Without any, all are taken.
    pub only: Vec<String>,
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
}

/// Why a description gives no system file. The text says what to do.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// The system file for the text of a description, which is JSON or YAML.
pub fn from_openapi(text: &str, wishes: &Wishes) -> Result<Draft, Error> {
    let description = Description::parse(text)?;
    let (all, mut left_out) = description.operations();
    let (wanted, others): (Vec<_>, Vec<_>) = all.into_iter().partition(|own| is_wanted(own, &wishes.only));
    let mut inputs = Inputs::of(&description, &wanted, &mut left_out);
    if wishes.start.is_none() {
        inputs.withhold_hazards();
    }
    let withheld: Vec<_> =
        inputs.withheld.iter().map(|(line, why)| (line.clone(), why.to_string())).collect();
    if inputs.lines.is_empty() {
        let first = left_out
            .iter()
            .chain(&withheld)
            .next()
            .map(|(operation, why)| format!("; {operation} is left out, since {why}"));
        let advice = others.first().map(|own| format!("; --only takes patterns such as '{}*'", own.path));
        return Err(Error(format!("no operation can be an input{}", first.or(advice).unwrap_or_default())));
    }
    left_out.extend(
        (!others.is_empty()).then(|| (format!("{} more", others.len()), "no --only matches".to_owned())),
    );
    Ok(Draft {
        text: writing::file(&description, &inputs, &left_out, wishes),
        inputs: inputs.lines.len(),
        left_out: [left_out, withheld].concat(),
    })
}

/// A pattern without `*` also matches all that is below a path.
fn is_wanted(operation: &Operation<'_>, patterns: &[String]) -> bool {
    let tags = operation.own["tags"].as_array().into_iter().flatten().chain([&operation.own["operationId"]]);
    let names: Vec<String> = tags
        .filter_map(|tag| tag.as_str().map(str::to_owned))
        .chain([operation.path.to_owned(), operation.name()])
        .collect();
    let matches = |pattern: &String| {
        let ways = [pattern.clone(), format!("{pattern}/*"), format!("/{pattern}"), format!("/{pattern}/*")];
        ways.iter()
            .any(|way| names.iter().any(|name| wildmatch::WildMatch::new_case_insensitive(way).matches(name)))
    };
    patterns.is_empty() || patterns.iter().any(matches)
}
