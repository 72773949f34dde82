//! One input of a system file, as it is named and as it is sent.

use coala_signature::Template;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC};

use super::secrets::value_of;

/// What a value must not bring into a URL as it is.
pub const UNRESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub fn json_escaped(text: &str) -> String {
    let quoted = serde_json::Value::from(text).to_string();
    quoted[1..quoted.len() - 1].to_owned()
}

#[derive(Clone)]
enum Piece {
    Text(String),
    /// The value with this position.
    Hole(usize),
    Secret(String),
}

#[derive(Clone)]
pub struct Request {
    /// On one line, and without its secrets.
    pub name: String,
    /// The name of each hole's parameter.
    pub holes: Vec<String>,
    pieces: Vec<Piece>,
}

/// What braces mean in a request.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    /// A step of `reset` has none.
    pub has_holes: bool,
    /// `${NAME}` is then left to the shell.
    pub is_shell: bool,
    /// `${amount}` is a dollar and a hole, if `amount` is one of these.
    pub declared: &'a dyn Fn(&str) -> bool,
}

impl Request {
    pub fn new(text: &str, reading: Reading<'_>) -> Result<Self, String> {
        let mut request = Self { name: String::new(), holes: Vec::new(), pieces: Vec::new() };
        let mut rest = text.trim_matches(['\r', '\n']);
        while let Some((before, name, after)) = Template::first_hole(rest) {
            let whole = &rest[..rest.len() - after.len()];
            match before.strip_suffix('$').filter(|_| !(reading.declared)(name)) {
                Some(before) => {
                    request.name += &format!("{before}${name}");
                    request.pieces.extend(match reading.is_shell {
                        true => vec![Piece::Text(whole.to_owned())],
                        false => vec![Piece::Text(before.to_owned()), Piece::Secret(value_of(name)?)],
                    });
                }
                None if reading.has_holes => {
                    request.name += whole;
                    request.pieces.extend([Piece::Text(before.to_owned()), Piece::Hole(request.holes.len())]);
                    request.holes.push(name.to_owned());
                }
                None => request.push_text(whole),
            }
            rest = after;
        }
        request.push_text(rest);
        request.name = request.name.lines().collect::<Vec<_>>().join(" | ").replace('\r', " ");
        Ok(request)
    }

    fn push_text(&mut self, text: &str) {
        self.name += text;
        self.pieces.push(Piece::Text(text.to_owned()));
    }

    /// Its text with `values`. `spell` gets the text so far, and the value that comes next.
    pub fn filled(&self, values: &[String], mut spell: impl FnMut(&str, &str) -> String) -> String {
        self.pieces.iter().fold(String::new(), |text, piece| {
            let next = match piece {
                Piece::Text(literal) => literal.clone(),
                Piece::Hole(at) => spell(&text, values.get(*at).map_or("", String::as_str)),
                Piece::Secret(value) => spell(&text, value),
            };
            text + &next
        })
    }
}
