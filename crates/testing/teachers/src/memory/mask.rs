//! Hides the part of an output that varies.

use std::sync::Arc;

use coala_signature::{Masks, Output, Selector, Signature, fields};
use regex::{Captures, Regex};

use super::noise;
use crate::Error;

/// Regular expressions whose matches in an output become `#`, and fields whose values do.
#[derive(Clone, Debug, Default)]
pub struct Mask(Arc<(Vec<Regex>, Vec<Selector>)>);

/// A match with `#` for its group `hide`, or else for all of it.
fn hidden(found: &Captures<'_>) -> String {
    let whole = found.get_match();
    let part = found.name("hide").unwrap_or(whole);
    format!(
        "{}#{}",
        &whole.as_str()[..part.start() - whole.start()],
        &whole.as_str()[part.end() - whole.start()..]
    )
}

impl Mask {
    /// The patterns apply in this order. Of one with a group named `hide`, only that is hidden.
    pub fn new(patterns: &[String]) -> Result<Self, Error> {
        Self::of(&Masks { masks: patterns.to_vec(), noise: Vec::new() })
    }

    /// The same with fields too.
    #[doc(hidden)]
    pub fn of(Masks { masks, noise }: &Masks) -> Result<Self, Error> {
        let compile = |pattern: &String| {
            let wrong = |cause: String| {
                Error::Options(format!(
                    "the mask {pattern:?}: {cause}; write a regular expression such as [0-9]+"
                ))
            };
            let cause =
                |error: regex::Error| error.to_string().lines().last().unwrap_or("").replace("error: ", "");
            let regex = Regex::new(pattern).map_err(|error| wrong(cause(error)))?;
            if regex.is_match("") { Err(wrong("it matches the empty text".to_owned())) } else { Ok(regex) }
        };
        let patterns = masks.iter().map(compile).collect::<Result<_, _>>()?;
        Ok(Self(Arc::new((patterns, noise.iter().map(|text| Selector::new(text)).collect()))))
    }

    /// The noise by which two plain outputs to the input `template` differ. Records have none: their fields are explained.
    #[doc(hidden)]
    pub fn between(signature: &Signature, template: usize, outputs: [&Output; 2]) -> Masks {
        let are_plain = !outputs.iter().any(|output| output.has_records());
        if are_plain { noise::between(signature, template, outputs) } else { Masks::default() }
    }

    /// `output` without what varies.
    pub fn apply(&self, output: String) -> String {
        self.apply_to("", output)
    }

    /// The same for the output to the input of this name.
    #[doc(hidden)]
    pub fn apply_to(&self, input: &str, mut output: String) -> String {
        let (patterns, selectors) = &*self.0;
        let about: Vec<&Selector> = selectors.iter().filter(|selector| selector.is_about(input)).collect();
        for field in if about.is_empty() { Vec::new() } else { fields(&output) }.into_iter().rev() {
            // Whether there is a value at all is no noise.
            if about.iter().any(|selector| selector.covers(&field.path))
                && output[field.span.clone()] != *"null"
            {
                output.replace_range(field.span, "#");
            }
        }
        patterns.iter().fold(output, |text, regex| regex.replace_all(&text, hidden).into_owned())
    }
}
