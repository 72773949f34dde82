//! What an input is about, as far as its text suggests. Tests decide whether that is so.

use crate::{Signature, Sort, client_of};

/// Verbs of inputs whose reply shows a thing as it was before it went.
const TAKING: [&str; 8] = ["delete", "del", "remove", "pop", "take", "drop", "discard", "popitem"];
const METHODS: [&str; 7] = ["GET", "HEAD", "OPTIONS", "POST", "PUT", "PATCH", "DELETE"];
/// The last words of a path to which a POST only asks something. Those such as `query` and `list` write too often.
const SEARCHING: [&str; 6] = ["search", "_search", "filter", "paginate", "count", "find"];

/// The parts of an input that say what it does.
pub struct Request<'a> {
    /// Its first word, which over HTTP is its method.
    pub verb: &'a str,
    /// The positions of the holes in its path and its query.
    pub target: Vec<usize>,
    /// The positions of the holes that name the thing that it is about.
    pub key: Vec<usize>,
    /// Whether it is a POST that seems only to ask, as `POST /flows/filter` does.
    pub is_search: bool,
}

/// Whether a request with this method and target seems only to ask, though it is a POST.
pub fn is_search(method: &str, target: &str) -> bool {
    let path = target.split('?').next().unwrap_or(target).trim_end_matches('/');
    method == "POST" && path.rsplit('/').next().is_some_and(|last| SEARCHING.contains(&last))
}

/// Why the HTTP input `name` may harm what a service holds already, if nothing in its target is a run's own.
/// `is_listed` tells whether a parameter takes values that no run has made up.
pub fn hazard(name: &str, is_listed: impl Fn(&str) -> bool) -> Option<&'static str> {
    let mut words = client_of(name).map_or(name, |(_, rest)| rest).split(' ');
    let method = words.next()?;
    let target = words.next()?;
    let holes: Vec<&str> =
        target.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0)).collect();
    match method {
        "DELETE" if holes.is_empty() => Some("it deletes what no run has made, perhaps a whole collection"),
        "POST" | "PUT" | "PATCH" | "DELETE"
            if !holes.is_empty() && holes.iter().all(|hole| is_listed(hole)) =>
        {
            Some("it changes what a listed value names, which may be there already")
        }
        _ => None,
    }
}

impl<'a> Request<'a> {
    /// That of the input at this position.
    pub fn new(signature: &'a Signature, input: usize) -> Self {
        let name = &signature.inputs().names()[input];
        let template = &signature.templates()[input];
        let line = client_of(name).map_or(name.as_str(), |(_, rest)| rest);
        let verb = line.split(|c: char| !c.is_alphanumeric()).next().unwrap_or("");
        let sort = |hole: &usize| &signature.parameters()[template.holes()[*hole]].sort;
        let in_client = name[..name.len() - line.len()].matches('{').count();
        let holes = in_client..template.holes().len();
        let in_target = if METHODS.contains(&verb) {
            line.split(' ').nth(1).map_or(0, |target| target.matches('{').count())
        } else {
            0
        };
        let target: Vec<usize> =
            holes.clone().take(in_target).filter(|hole| !matches!(sort(hole), Sort::Range(..))).collect();
        let is_id = |hole: &usize| matches!(sort(hole), Sort::Id { .. });
        let is_name =
            |hole: &usize| !METHODS.contains(&verb) && matches!(sort(hole), Sort::Text(_) | Sort::Integer(_));
        let key = match target.iter().rposition(is_id) {
            // An id needs no parent to say which thing it is.
            Some(last_id) => target[last_id..].to_vec(),
            None if target.is_empty() => {
                Vec::from_iter(holes.clone().find(is_id).or(holes.clone().find(is_name)))
            }
            None => target.clone(),
        };
        let is_search = line.split(char::is_whitespace).nth(1).is_some_and(|target| is_search(verb, target))
            && signature.given_by(input).is_empty();
        Self { verb, target, key, is_search }
    }

    /// Whether it begins with a method of HTTP.
    pub fn is_http(&self) -> bool {
        METHODS.contains(&self.verb)
    }

    /// Whether that method only reads, or it is a search.
    pub fn is_read(&self) -> bool {
        METHODS[..3].contains(&self.verb) || self.is_search
    }

    /// Whether its verb says that it takes a thing away.
    pub fn is_taking(&self) -> bool {
        TAKING.contains(&self.verb.to_lowercase().as_str())
    }
}

/// The name of `input` without its body, which the variants of an operation of HTTP share.
pub fn operation(signature: &Signature, input: usize) -> &str {
    let name = &signature.inputs().names()[input];
    let target = name.find(" /").filter(|_| Request::new(signature, input).is_http());
    let end = target.and_then(|start| Some(start + 1 + name[start + 1..].find(char::is_whitespace)?));
    &name[..end.unwrap_or(name.len())]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Alphabet;

    #[test]
    fn the_key_of_an_input_is_the_end_of_its_path_or_else_its_first_id() {
        let cases: [(&str, &[usize]); 6] = [
            ("GET /orgs/{name}/items/{item}", &[1]),
            ("PUT /items/{item}/slots/{name} {\"note\": \"{note}\"}", &[0, 1]),
            ("POST /items {\"name\": \"{name}\"}", &[]),
            ("POST /rename {\"name\": \"{name}\", \"id\": {item}}", &[1]),
            ("put({name}, {note})", &[0]),
            ("{name}: GET /items/{item}", &[1]),
        ];
        let parameters = serde_json::json!({"name": "text", "note": "text", "item": {"given_in": ["made {item}"], "unknown": "0"}});
        let signature =
            Signature::declared(Alphabet::new(cases.map(|(input, _)| input)).unwrap(), &parameters).unwrap();
        for (input, (_, key)) in cases.iter().enumerate() {
            assert_eq!(Request::new(&signature, input).key, *key);
        }
    }
}
