//! The values that a parameter can have, and their declaration in JSON.

use serde_json::{Map, Value as Json, json};

use crate::Value;

/// The most values that one parameter may list, and the most bytes of one value.
const MAX_LISTED: usize = 1000;
pub(crate) const MAX_VALUE_BYTES: usize = 1000;
/// A range lies within this and its negative, so that sums stay exact in every encoding.
const MAX_AMOUNT: i64 = 1_000_000_000;

const MADE_UP_DIGITS: usize = 5;
const ENDING: &str = "XyZabc";

const FORMS: &str = r#"write "text", "integer", a list of values, {"range": [1, 20]}, {"text": true, "also": [...]} or {"given_in": [...], "unknown": "0"}"#;

/// The values of a parameter.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sort {
    /// Words that CoalA makes up, and these, which may be special.
    Text(Vec<Value>),
    /// Whole numbers that CoalA makes up and uses as names, and these.
    Integer(Vec<Value>),
    /// Just these.
    Choice(Vec<Value>),
    /// Amounts, both ends included.
    Range(i64, i64),
    /// Ids that the system hands out.
    Id {
        /// The beginnings of the replies that hand them out, such as `INSERTED {job}`. Or the beginning of an input
        /// and a field of its reply, such as `POST /orders .id`.
        given_in: Vec<String>,
        /// One that it never hands out.
        unknown: Value,
    },
}

/// A name for values of one sort.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameter {
    /// What stands for it between braces.
    pub name: String,
    /// Its values.
    pub sort: Sort,
}

impl Parameter {
    /// A parameter of this name and sort.
    pub fn new(name: impl Into<String>, sort: Sort) -> Self {
        Self { name: name.into(), sort }
    }

    /// The values that its declaration names.
    pub fn constants(&self) -> &[Value] {
        match &self.sort {
            Sort::Text(values) | Sort::Integer(values) | Sort::Choice(values) => values,
            Sort::Id { unknown, .. } => std::slice::from_ref(unknown),
            Sort::Range(..) => &[],
        }
    }

    /// Whether the system hands out its values.
    pub fn is_id(&self) -> bool {
        matches!(self.sort, Sort::Id { .. })
    }

    /// The value with this number: a made-up word or name, or the stable name of an id.
    pub fn numbered(&self, number: u32) -> Value {
        match self.sort {
            Sort::Integer(_) | Sort::Range(..) => Value::Number(number.into()),
            Sort::Id { .. } => Value::Text(format!("{}{number}", self.name).into()),
            Sort::Text(_) | Sort::Choice(_) => {
                let stem: String = self.name.chars().filter(char::is_ascii_alphabetic).collect();
                Value::Text(format!("{}{number}", if stem.is_empty() { "word" } else { &stem }).into())
            }
        }
    }

    /// The stem and the digits of `value`, if it is a word that was made up for a random run.
    #[doc(hidden)]
    pub fn made_up_parts<'v>(&self, value: &'v Value) -> Option<(&'v str, &'v str)> {
        let (Sort::Text(listed), Value::Text(word)) = (&self.sort, value) else { return None };
        let (stem, rest) = word.split_at(word.find(|c: char| c.is_ascii_digit())?);
        let (digits, ending) = rest.split_at_checked(MADE_UP_DIGITS)?;
        let is_made_up = self.numbered(digits.parse().ok()?).to_string() == word[..stem.len() + digits.len()];
        (is_made_up && ENDING.starts_with(ending) && !listed.contains(value)).then_some((stem, digits))
    }

    /// Such a word with one to six more letters, the first a capital. Its beginning alone decides its order among others.
    #[doc(hidden)]
    pub fn varied(&self, value: &Value) -> Value {
        let Some((stem, digits)) = self.made_up_parts(value) else { return value.clone() };
        let letters = digits.parse().map_or(0, |number: usize| 1 + number % ENDING.len());
        Value::of(&format!("{stem}{digits}{}", &ENDING[..letters]))
    }

    /// Whether a line may have `text` in its place.
    pub(crate) fn admits(&self, text: &str) -> bool {
        let value = Value::of(text);
        self.constants().contains(&value)
            || match self.sort {
                Sort::Choice(_) => false,
                Sort::Integer(_) | Sort::Range(..) => matches!(value, Value::Number(_)),
                Sort::Text(_) | Sort::Id { .. } => !text.contains(char::is_whitespace),
            }
    }

    /// What is wrong with it, if anything.
    pub(crate) fn fault(&self) -> Option<String> {
        let values = self.constants();
        let is_unfit = |value: &&Value| {
            let text = value.to_string();
            text.is_empty() || text.len() > MAX_VALUE_BYTES || text.contains(['\n', '\r'])
        };
        Some(match &self.sort {
            _ if !is_name(&self.name) => {
                "its name may hold only letters, digits and _, and must not start with a digit".to_owned()
            }
            _ if values.len() > MAX_LISTED => {
                format!("it lists more than {MAX_LISTED} values; make it \"text\"")
            }
            _ if values.iter().find(is_unfit).is_some() => {
                format!("each of its values must be one line of 1 to {MAX_VALUE_BYTES} bytes")
            }
            _ if (1..values.len()).any(|at| values[..at].contains(&values[at])) => {
                "it lists a value twice; drop one".to_owned()
            }
            Sort::Choice(values) if values.is_empty() => {
                "its list is empty; give it at least one value".to_owned()
            }
            Sort::Range(low, high) if low > high => {
                format!("its range from {low} to {high} is empty; put the lower end first")
            }
            Sort::Range(low, high) if *low < -MAX_AMOUNT || *high > MAX_AMOUNT => {
                format!("its range goes past {MAX_AMOUNT}; narrow it")
            }
            Sort::Id { given_in, .. } if given_in.is_empty() => {
                "its given_in is empty; name a reply that hands one out".to_owned()
            }
            _ => return None,
        })
    }

    pub(crate) fn from_json(name: &str, json: &Json) -> Result<Self, String> {
        sort(json)
            .map(|sort| Self::new(name, sort))
            .ok_or_else(|| format!("{json} is no sort of value; {FORMS}"))
    }

    pub(crate) fn to_json(&self) -> Json {
        let listed: Vec<String> = self.constants().iter().map(Value::to_string).collect();
        match &self.sort {
            Sort::Text(_) if listed.is_empty() => json!("text"),
            Sort::Integer(_) if listed.is_empty() => json!("integer"),
            Sort::Text(_) => json!({"text": true, "also": listed}),
            Sort::Integer(_) => json!({"integer": true, "also": listed}),
            Sort::Choice(_) => json!(listed),
            Sort::Range(low, high) => json!({"range": [low, high]}),
            Sort::Id { given_in, unknown } => json!({"given_in": given_in, "unknown": unknown.to_string()}),
        }
    }
}

/// Whether `text` can name a parameter, a table or a column.
pub fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text != "_"
        && text.chars().all(crate::is_wordy)
}

fn sort(json: &Json) -> Option<Sort> {
    match json {
        Json::String(word) if word == "text" => Some(Sort::Text(Vec::new())),
        Json::String(word) if word == "integer" => Some(Sort::Integer(Vec::new())),
        Json::Array(_) => values(json).map(Sort::Choice),
        Json::Object(fields) => sort_of_fields(fields),
        _ => None,
    }
}

fn sort_of_fields(fields: &Map<String, Json>) -> Option<Sort> {
    let has_only =
        |keys: &[&str]| fields.contains_key(keys[0]) && fields.keys().all(|key| keys.contains(&key.as_str()));
    let also =
        |key: &str| fields.get("also").map_or(Some(Vec::new()), values).filter(|_| fields[key] == true);
    if has_only(&["text", "also"]) {
        also("text").map(Sort::Text)
    } else if has_only(&["integer", "also"]) {
        also("integer").map(Sort::Integer)
    } else if has_only(&["range"]) {
        serde_json::from_value(fields["range"].clone()).ok().map(|(low, high)| Sort::Range(low, high))
    } else if has_only(&["given_in", "unknown"]) {
        let given_in = serde_json::from_value(fields["given_in"].clone()).ok()?;
        Some(Sort::Id { given_in, unknown: value(fields.get("unknown")?)? })
    } else {
        None
    }
}

fn values(json: &Json) -> Option<Vec<Value>> {
    json.as_array()?.iter().map(value).collect()
}

fn value(json: &Json) -> Option<Value> {
    json.as_str().map(Value::of).or(json.as_i64().map(Value::Number))
}
