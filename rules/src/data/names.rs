//! Names that do not clash with each other, or with the language.

use coala_signature::{Signature, is_name, is_wordy};

const KEYWORDS: &[&str] = &[
    "add",
    "and",
    "any",
    "backwards",
    "by",
    "clear",
    "copy",
    "count",
    "each",
    "first",
    "for",
    "greatest",
    "if",
    "in",
    "joined",
    "keep",
    "last",
    "least",
    "let",
    "no",
    "not",
    "nothing",
    "once",
    "or",
    "other",
    "parameter",
    "position",
    "remove",
    "row",
    "sum",
    "table",
    "var",
];

/// Whether `name` means something where a table or a value may stand.
pub fn is_keyword(name: &str) -> bool {
    KEYWORDS.contains(&name)
}

/// The names that are taken in some place.
#[derive(Clone, Debug, Default)]
pub struct Names(pub Vec<String>);

impl Names {
    /// The names of an input's arguments: those of their parameters, with a number where one comes again.
    pub fn of_arguments(signature: &Signature, template: usize) -> Self {
        let mut names = Self::default();
        for &parameter in signature.templates()[template].holes() {
            names.add_of(signature, parameter);
        }
        names
    }

    /// Adds a name that stands for `parameter`, and returns its position.
    pub fn add_of(&mut self, signature: &Signature, parameter: usize) -> usize {
        self.add(&signature.parameters()[parameter].name, |name| {
            signature.parameter_of(name) == Some(parameter)
        })
    }

    /// Adds a free name like `wish` that `is_fit`, and returns its position.
    pub fn add(&mut self, wish: &str, is_fit: impl Fn(&str) -> bool) -> usize {
        let stem: String = wish.chars().map(|c| if is_wordy(c) { c } else { '_' }).collect();
        let stem = if is_name(&stem) { stem } else { format!("v{stem}") };
        let numbered =
            (2..).flat_map(|number: usize| [format!("{stem}{number}"), format!("{stem}_{number}")]);
        let mut names = [stem.clone()].into_iter().chain(numbered);
        self.0.extend(names.find(|name| !is_keyword(name) && !self.0.contains(name) && is_fit(name)));
        self.0.len() - 1
    }
}
