//! One state of a mock, with ids and opaque fields that look like a real service's.

use std::collections::BTreeMap;

use coala_lts_core::PartsModel;
use coala_rules::data::State;
use coala_signature::{Input, Parameter, Value, fields, words};

use super::matching::Found;
use crate::file::request::json_escaped;

/// A field whose name ends in one of these words is given a time.
const TIMELY: [&str; 8] = ["at", "on", "date", "time", "created", "updated", "modified", "timestamp"];
const SOME_TIME: &str = "2030-01-02T03:04:05Z";
const SOME_TEXT: &str = "5f3a9c1e";

#[derive(Clone)]
pub struct World {
    states: Vec<State>,
    /// For each id that has been handed out, by its name in the model, its parameter and what clients see.
    ids: BTreeMap<String, (String, String)>,
    /// What the model makes of a value that lacks the text around its hole, and that value.
    loose: BTreeMap<String, String>,
}

/// The id with this `number`, in the form of the parameter's unknown one: a number, or digits of hexadecimal.
fn made_up_id(parameter: &Parameter, number: usize) -> String {
    let unknown = parameter.constants().first().map(Value::to_string).unwrap_or_default();
    if unknown.chars().all(|c| c.is_ascii_digit()) {
        return number.to_string();
    }
    let seed = parameter
        .name
        .bytes()
        .fold(number as u64, |seed, byte| seed.wrapping_mul(257).wrapping_add(byte.into()));
    let mut rng = fastrand::Rng::with_seed(seed);
    format!("{unknown:e<8}").chars().map(|c| if c.is_alphanumeric() { rng.digit(16) } else { c }).collect()
}

/// `reply` with a plausible value for each `#` by which the model says that it does not know one.
fn filled_in(reply: &str, sent: &[String]) -> String {
    let mut text = reply.to_owned();
    for field in fields(reply).into_iter().rev() {
        let value = &reply[field.span.clone()];
        let is_quoted = reply[..field.span.start].ends_with('"');
        let key = field.path.to_lowercase();
        let is_time = TIMELY.iter().any(|word| {
            key.strip_suffix(word)
                .is_some_and(|rest| word.len() > 2 || rest.ends_with('_') || field.path.ends_with("At"))
        });
        match value {
            "#" if !is_quoted => text.replace_range(field.span, "0"),
            "#" if is_time => text.replace_range(field.span, SOME_TIME),
            "#" if !sent.iter().any(|sent| sent == "#") => text.replace_range(field.span, SOME_TEXT),
            _ if value.starts_with("http") => {
                text.replace_range(field.span, &value.replace(":#", ":80").replace("/#", "/1"))
            }
            _ => {}
        }
    }
    text
}

impl World {
    pub fn new(model: &PartsModel) -> Self {
        Self { states: model.initial(), ids: BTreeMap::new(), loose: BTreeMap::new() }
    }

    /// What the model knows `text` as. Any id that was not handed out is the unknown one.
    fn value(&self, parameter: &Parameter, text: &str) -> Value {
        let name = self
            .ids
            .iter()
            .find(|(_, (kind, real))| *kind == parameter.name && real == text)
            .map(|(name, _)| Value::of(name));
        let unknown = parameter.constants().first().filter(|_| parameter.is_id()).cloned();
        name.or(unknown).unwrap_or_else(|| Value::of(text))
    }

    /// The reply to `input`. None if the model refuses it.
    pub fn answer(
        &mut self,
        model: &PartsModel,
        input: usize,
        Found { values, loose }: Found,
    ) -> Option<String> {
        let signature = model.signature();
        let holes = signature.templates()[input].holes().iter().map(|&hole| &signature.parameters()[hole]);
        let arguments = holes.zip(&values).map(|(parameter, text)| self.value(parameter, text)).collect();
        let said = model.react(&mut self.states, &Input { template: input, arguments })?;
        for (parameter, name) in &said.answer.given {
            let parameter = &said.part.signature().parameters()[*parameter];
            let number = 1 + self.ids.values().filter(|(kind, _)| *kind == parameter.name).count();
            self.ids
                .entry(name.to_string())
                .or_insert_with(|| (parameter.name.clone(), made_up_id(parameter, number)));
        }
        self.loose.extend(loose);
        let mut reply = said.answer.output?;
        for span in words(&reply).collect::<Vec<_>>().into_iter().rev() {
            if let Some((_, real)) = self.ids.get(&reply[span.clone()]) {
                reply.replace_range(span, real);
            }
        }
        let restored = self
            .loose
            .iter()
            .fold(reply, |reply, (made, sent)| reply.replace(&json_escaped(made), &json_escaped(sent)));
        Some(filled_in(&restored, &values))
    }
}
