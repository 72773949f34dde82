//! Hides the part of an output that varies.

use std::sync::Arc;

use regex_lite::{NoExpand, Regex};

use crate::Error;

/// Regular expressions whose matches in an output become `#`.
#[derive(Clone, Debug, Default)]
pub struct Mask(Arc<[Regex]>);

impl Mask {
    /// The patterns apply in this order.
    pub fn new(patterns: &[String]) -> Result<Self, Error> {
        let compile = |pattern: &String| {
            let wrong = |cause: String| {
                Error::Options(format!(
                    "the mask {pattern:?}: {cause}; write a regular expression such as [0-9]+"
                ))
            };
            let regex = Regex::new(pattern).map_err(|error| wrong(error.to_string()))?;
            if regex.is_match("") { Err(wrong("it matches the empty text".to_owned())) } else { Ok(regex) }
        };
        patterns.iter().map(compile).collect::<Result<_, _>>().map(Self)
    }

    /// `output` without what varies.
    pub fn apply(&self, output: String) -> String {
        self.0.iter().fold(output, |text, regex| regex.replace_all(&text, NoExpand("#")).into_owned())
    }
}
