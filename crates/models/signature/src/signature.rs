//! What a system's inputs are.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use serde_json::Value as Json;

use crate::data::giving::Giving;
use crate::{Alphabet, Error, Input, NameIndex, Parameter, Selector, Sort, Template, Value};

/// The most parameters of a system, and the most inputs of one that has any.
const MAX_PARAMETERS: usize = 5000;
const MAX_INPUTS: usize = 5000;

/// A system's inputs, with their indices or parameters. It is made once for a system, and is cheap to clone.
#[derive(Clone, Debug, Default)]
pub struct Signature(Arc<Inner>);

#[derive(Debug, Default)]
struct Inner {
    inputs: Alphabet,
    parameters: Vec<Parameter>,
    templates: OnceLock<Vec<Template>>,
    /// Each `given_in`, with the position of its parameter.
    handouts: Vec<(usize, Giving)>,
    indices: OnceLock<Vec<NameIndex>>,
}

impl PartialEq for Signature {
    fn eq(&self, other: &Self) -> bool {
        self.inputs() == other.inputs() && self.parameters() == other.parameters()
    }
}

impl Eq for Signature {}

impl Signature {
    /// The signature of a system with just these inputs or actions. Braces in their names are plain text.
    pub fn new(inputs: Alphabet) -> Self {
        Self(Arc::new(Inner { inputs, ..Inner::default() }))
    }

    /// The signature of a system whose inputs have holes, such as `{key}`, for `parameters`. It sorts those by name.
    pub fn with_parameters(inputs: Alphabet, mut parameters: Vec<Parameter>) -> Result<Self, Error> {
        if parameters.is_empty() {
            return Ok(Self::new(inputs));
        }
        if parameters.len() > MAX_PARAMETERS || inputs.len() > MAX_INPUTS {
            return Err(Error::Declaration(format!(
                "there are more than {MAX_PARAMETERS} parameters or {MAX_INPUTS} inputs; leave some out"
            )));
        }
        parameters.sort_by(|one, other| one.name.cmp(&other.name));
        let mut handouts = Vec::new();
        for (at, parameter) in parameters.iter().enumerate() {
            let twice = (at > 0 && parameters[at - 1].name == parameter.name)
                .then(|| "it is declared twice; drop one".to_owned());
            let fault = twice.or(parameter.fault()).map_or_else(|| given_in(at, &parameters), Err);
            handouts.extend(fault.map_err(|cause| blame("parameter", &parameter.name, &cause))?);
        }
        let template =
            |name: &String| Template::new(name, &parameters).map_err(|cause| blame("input", name, &cause));
        let templates = inputs.names().iter().map(template).collect::<Result<Vec<_>, _>>()?.into();
        Ok(Self(Arc::new(Inner { inputs, parameters, templates, handouts, indices: OnceLock::new() })))
    }

    /// The same, with the parameters as the line protocol declares them.
    pub fn declared(inputs: Alphabet, parameters: &Json) -> Result<Self, Error> {
        let no_object =
            || Error::Declaration(r#"the parameters must be an object, such as {"key": "text"}"#.to_owned());
        let parameter = |(name, json): (&String, _)| {
            Parameter::from_json(name, json).map_err(|cause| blame("parameter", name, &cause))
        };
        let parameters = parameters.as_object().ok_or_else(no_object)?.iter().map(parameter);
        Self::with_parameters(inputs, parameters.collect::<Result<_, _>>()?)
    }

    /// The signature with just the inputs at these positions, and the parameters that they take or hand out.
    #[doc(hidden)]
    pub fn part(&self, inputs: &[usize]) -> Result<Self, Error> {
        let names: Vec<&String> = inputs.iter().map(|&input| &self.inputs().names()[input]).collect();
        let is_here = |text: &&String| {
            Selector::of_handout(text).is_none_or(|selector| names.iter().any(|name| selector.is_about(name)))
        };
        let kept = |(position, parameter): (usize, &Parameter)| {
            let is_taken = inputs.iter().any(|&input| self.templates()[input].holes().contains(&position));
            let Sort::Id { given_in, unknown } = &parameter.sort else {
                return is_taken.then(|| parameter.clone());
            };
            let here: Vec<String> = given_in.iter().filter(is_here).cloned().collect();
            if here.is_empty() {
                return is_taken.then(|| parameter.clone());
            }
            let is_given = here.iter().any(|text| Selector::of_handout(text).is_some());
            let sort = Sort::Id { given_in: here, unknown: unknown.clone() };
            (is_taken || is_given).then(|| Parameter::new(&parameter.name, sort))
        };
        let parameters = self.parameters().iter().enumerate().filter_map(kept).collect();
        Self::with_parameters(Alphabet::new(names.iter().copied())?, parameters)
    }

    /// The ids whose `given_in` names the input at `template`.
    #[doc(hidden)]
    pub fn given_by(&self, template: usize) -> Vec<usize> {
        let names_it = |giving: &Giving| matches!(giving, Giving::Field(selector) if selector.is_about(&self.inputs().names()[template]));
        let mut ids: Vec<usize> =
            self.0.handouts.iter().filter(|(_, giving)| names_it(giving)).map(|(id, _)| *id).collect();
        ids.dedup();
        ids
    }

    /// Its parameters as the line protocol declares them, if it has any.
    pub fn declaration(&self) -> Option<Json> {
        let declared =
            self.parameters().iter().map(|parameter| (parameter.name.clone(), parameter.to_json()));
        self.has_parameters().then(|| declared.collect())
    }

    /// The names of its inputs, with any holes.
    pub fn inputs(&self) -> &Alphabet {
        &self.0.inputs
    }

    /// The indices that those names suggest. Only tests can tell which are true.
    pub fn indices(&self) -> &[NameIndex] {
        self.0.indices.get_or_init(|| NameIndex::guess(self.inputs()))
    }

    /// Its parameters, in the order of their names.
    pub fn parameters(&self) -> &[Parameter] {
        &self.0.parameters
    }

    /// Whether it has any.
    pub fn has_parameters(&self) -> bool {
        !self.parameters().is_empty()
    }

    /// The parameter that a name stands for. `key2` is a second `key`, unless it is declared itself.
    pub fn parameter_of(&self, name: &str) -> Option<usize> {
        let stems = (1..=name.len())
            .rev()
            .take_while(|&end| name.as_bytes()[end..].iter().all(|c| c.is_ascii_digit() || *c == b'_'));
        stems.into_iter().find_map(|end| {
            self.parameters().iter().position(|parameter| Some(parameter.name.as_str()) == name.get(..end))
        })
    }

    /// The parameter of which `value` is an id, by its stable name.
    #[doc(hidden)]
    pub fn id_of(&self, value: &Value) -> Option<usize> {
        let Value::Text(text) = value else { return None };
        let is_its = |name: &str| {
            text.strip_prefix(name)
                .is_some_and(|number| !number.is_empty() && number.bytes().all(|c| c.is_ascii_digit()))
        };
        self.parameters().iter().position(|parameter| parameter.is_id() && is_its(&parameter.name))
    }

    /// What values are sorted by. Ids are in the order in which they were first handed out.
    #[doc(hidden)]
    pub fn rank<'v>(&self, value: &'v Value) -> (usize, &'v Value) {
        let length = if let Value::Text(text) = value { text.len() } else { 0 };
        (self.id_of(value).map_or(0, |_| length), value)
    }

    /// Each input with its holes.
    pub fn templates(&self) -> &[Template] {
        self.0
            .templates
            .get_or_init(|| self.inputs().names().iter().map(|name| Template::plain(name)).collect())
    }

    /// Where a reply to the input at `template` hands out ids, each with the position of its parameter.
    #[doc(hidden)]
    pub fn handed_out(&self, template: usize, reply: &str) -> Vec<(Range<usize>, usize)> {
        let mut found: Vec<(Range<usize>, usize)> = Vec::new();
        for (parameter, giving) in &self.0.handouts {
            for span in giving.spans(*parameter, &self.inputs().names()[template], reply) {
                let is_unknown =
                    self.parameters()[*parameter].constants().contains(&Value::of(&reply[span.clone()]));
                let is_free =
                    found.iter().all(|(taken, _)| taken.end <= span.start || span.end <= taken.start);
                found.extend((is_free && !is_unknown).then_some((span, *parameter)));
            }
        }
        found
    }

    /// `input` as a whole line.
    pub fn line(&self, input: &Input) -> String {
        self.templates()[input.template].fill(&input.arguments)
    }

    /// The input that a whole line is. Of several, it is the one with the most text of its own.
    pub fn input(&self, line: &str) -> Result<Input, Error> {
        let read = |(template, candidate): (usize, &Template)| {
            let length: usize = candidate.texts().iter().map(String::len).sum();
            Some((length, Input { template, arguments: candidate.read(line, self.parameters())? }))
        };
        let best =
            self.templates().iter().enumerate().rev().filter_map(read).max_by_key(|(length, _)| *length);
        best.map(|(_, input)| input).ok_or_else(|| Error::UnknownAction(line.to_owned()))
    }
}

fn blame(kind: &str, name: &str, cause: &str) -> Error {
    Error::Declaration(format!("the {kind} {name:?}: {cause}"))
}

fn given_in(at: usize, parameters: &[Parameter]) -> Result<Vec<(usize, Giving)>, String> {
    let Sort::Id { given_in, .. } = &parameters[at].sort else { return Ok(Vec::new()) };
    given_in.iter().map(|text| Ok((at, Giving::new(text, at, parameters)?))).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn declared(inputs: &[&str], parameters: Json) -> Result<Signature, Error> {
        Signature::declared(Alphabet::new(inputs).unwrap(), &parameters)
    }

    #[test]
    fn a_line_is_the_input_that_fits_it_best() {
        let inputs = ["GET /{id}", "GET /{id}/pay", r#"POST {"n": {n}, "by": "{who}"}"#];
        let signature =
            declared(&inputs, json!({"id": "text", "n": {"range": [1, 5]}, "who": ["an ape", 7]})).unwrap();
        for (template, line) in
            ["GET /a/b", "GET /a/pay", r#"POST {"n": -3, "by": "an ape"}"#].into_iter().enumerate()
        {
            let input = signature.input(line).unwrap();
            assert_eq!((input.template, signature.line(&input)), (template, line.to_owned()));
        }
        assert!(
            ["GET /", "GET /a b", r#"POST {"n": x, "by": "7"}"#]
                .iter()
                .all(|line| signature.input(line).is_err())
        );
        assert_eq!(declared(&inputs, signature.declaration().unwrap()), Ok(signature));
    }

    #[test]
    fn a_bad_declaration_names_its_cause() {
        let cases = [
            ("get {kye}", json!("text"), "{kye}"),
            ("get {key}{key}", json!("text"), "between"),
            ("get {key}", json!("txet"), "no sort"),
            ("get {key}", json!([]), "empty"),
            ("get {key}", json!({"range": [5, 1]}), "from 5 to 1 is empty"),
            ("get {key}", json!({"given_in": ["made"], "unknown": "0"}), "lacks {key}"),
            ("get {key}", json!({"given_in": ["made {key}"]}), "unknown"),
            ("get {key}", json!(["a\nb"]), "one line"),
        ];
        for (input, sort, cause) in cases {
            let message = declared(&[input], json!({"key": sort})).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
