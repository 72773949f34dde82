//! The places in which replies hand out ids.

use std::ops::Range;

use crate::{Parameter, Selector, Template, fields, is_error};

/// One `given_in`.
#[derive(Debug)]
pub(crate) enum Giving {
    /// A reply that begins like this, to any input.
    Reply(Template),
    Field(Selector),
}

impl Giving {
    /// `text` is a `given_in` of the parameter at `at`.
    pub fn new(text: &str, at: usize, parameters: &[Parameter]) -> Result<Self, String> {
        if let Some(selector) = Selector::of_handout(text) {
            return Ok(Self::Field(selector));
        }
        match Template::new(text, parameters) {
            Ok(template) if template.holes().contains(&at) => Ok(Self::Reply(template)),
            Ok(_) => Err(format!(
                "its given_in {text:?} lacks {{{}}}; put that where the id stands, or name an input and a path, as in \
                 \"POST /orders .id\"",
                parameters[at].name
            )),
            Err(cause) => Err(format!("its given_in {text:?}: {cause}")),
        }
    }

    /// Where the ids of `parameter` stand in the reply to the input of this name.
    pub fn spans(&self, parameter: usize, input: &str, reply: &str) -> Vec<Range<usize>> {
        match self {
            Self::Reply(template) => {
                let spans = template.spans(reply).into_iter().flatten().zip(template.holes());
                spans.filter(|(_, hole)| **hole == parameter).map(|(span, _)| span).collect()
            }
            // An error may have an `id` of its own.
            Self::Field(selector) if selector.is_about(input) && !is_error(reply) => {
                let selected = fields(reply).into_iter().filter(|field| selector.names(&field.path));
                let spans = selected.map(|field| {
                    if selector.is_location() {
                        last_segment(reply, field.span)
                    } else {
                        unquoted(reply, field.span)
                    }
                });
                spans.filter(|span| !["", "null", "None", "#"].contains(&&reply[span.clone()])).collect()
            }
            Self::Field(_) => Vec::new(),
        }
    }
}

/// `value`, which is a span of `reply`, without the quotes of an ETag.
fn unquoted(reply: &str, value: Range<usize>) -> Range<usize> {
    const QUOTE: &str = r#"\""#;
    let inner = reply[value.clone()]
        .trim_start_matches("W/")
        .strip_prefix(QUOTE)
        .and_then(|rest| rest.strip_suffix(QUOTE));
    inner.map_or(value.clone(), |inner| value.end - QUOTE.len() - inner.len()..value.end - QUOTE.len())
}

/// Where the last part of the path of `url` stands, which is a span of `reply`.
pub fn last_segment(reply: &str, url: Range<usize>) -> Range<usize> {
    let path = reply[url.clone()].split(['?', '#']).next().unwrap_or("").trim_end_matches('/');
    url.start + path.rfind('/').map_or(0, |slash| slash + 1)..url.start + path.len()
}
