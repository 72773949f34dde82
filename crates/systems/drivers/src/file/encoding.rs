//! A parameter that the service takes in base64 or in hex. Models have its values as they are.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Deserialize;

/// A shorter spelling may stand in a reply by chance.
const SHORTEST: usize = 4;

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Encoding {
    Base64,
    Hex,
}

impl Encoding {
    pub fn apply(self, value: &str) -> String {
        match self {
            Self::Base64 => STANDARD.encode(value),
            Self::Hex => value.bytes().map(|byte| format!("{byte:02x}")).collect(),
        }
    }
}

/// The values that a run has sent, each after its encoded spelling.
#[derive(Default)]
pub struct Encoded(Vec<[String; 2]>);

impl Encoded {
    pub fn note(&mut self, encoding: Encoding, value: &str) -> String {
        let pair = [encoding.apply(value), value.to_owned()];
        if pair[0].len() >= SHORTEST && !self.0.contains(&pair) {
            self.0.push(pair.clone());
            // One spelling may begin with another.
            self.0.sort_by_key(|[spelling, _]| std::cmp::Reverse(spelling.len()));
        }
        let [spelling, _] = pair;
        spelling
    }

    pub fn decoded(&self, reply: String) -> String {
        self.0.iter().fold(reply, |reply, [spelling, value]| reply.replace(spelling, value))
    }
}
