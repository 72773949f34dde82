//! What a model does not predict.

use serde::{Deserialize, Serialize};

use super::DataModel;
use super::shapes::{Others, Shape};
use super::syntax::{Expr, Order, Piece, Rule};

/// A place in the replies to one input that a model does not predict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OpenField {
    /// The input.
    pub input: String,
    /// A path such as `.data[].id`, the name of a header, or `status`.
    pub path: String,
    /// What is and is not checked there, in words.
    pub reason: String,
}

const OPAQUE: &str = "opaque: any value at first, and the same until a write that may change it";

impl DataModel {
    /// Every such place, in the order of the inputs.
    pub fn open_fields(&self) -> Vec<OpenField> {
        let mut all = Vec::new();
        for (input, rules) in self.signature.inputs().names().iter().zip(&self.rules) {
            let mut found = Vec::new();
            rules.iter().for_each(|rule| self.open_in_rule(rule, &mut found));
            for (path, reason) in found {
                let path = if path.starts_with('[') || path.is_empty() { format!(".{path}") } else { path };
                let field = OpenField { input: input.clone(), path, reason };
                if !all.contains(&field) {
                    all.push(field);
                }
            }
        }
        all
    }

    fn open_in_rule(&self, rule: &Rule, found: &mut Vec<(String, String)>) {
        if rule.has_choice() {
            found.push(("status".to_owned(), "a choice: any of the replies that the rule allows".to_owned()));
        } else if rule.is_maybe {
            found.push((
                "status".to_owned(),
                "open: in some states one of several replies may come".to_owned(),
            ));
        }
        for (path, shape) in rule.tree().iter().flat_map(|reply| reply.parts()) {
            self.open_in_shape(shape, path, found);
        }
    }

    fn open_in_shape(&self, shape: &Shape, path: &str, found: &mut Vec<(String, String)>) {
        let mut note = |reason: &str| found.push((path.to_owned(), reason.to_owned()));
        match shape {
            Shape::Any(kind) => note(&format!("open: any {kind}")),
            Shape::Text(pieces) if pieces.contains(&Piece::Any) => note("open: a part of its text varies"),
            Shape::OrNull(_) => note("open: it may be null"),
            Shape::Named(record, _) => self.open_in_shape(&self.schema.records[*record].shape, path, found),
            Shape::Rows(rows) => {
                if rows.others != Others::None {
                    note("open: rows that the run did not make are passed over");
                }
                if rows.order == Order::Any {
                    note("open: its rows may be in any order");
                }
            }
            _ if let Some(Expr::Field(place)) = shape.sole_value()
                && self.schema.things[place.thing].fields[place.field].opaque.is_some() =>
            {
                note(OPAQUE);
            }
            _ => {}
        }
        for (step, part) in shape.parts() {
            self.open_in_shape(part, &format!("{path}{step}"), found);
        }
    }
}
