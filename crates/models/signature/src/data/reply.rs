//! Replies as lines, alike for a live system and for a log.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

use serde_json::Value as Json;
use serde_json::value::RawValue;

/// What is hidden in a system's replies, since it varies for no reason that matters.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Masks {
    /// Regular expressions. Of one with a group named `hide`, only that is hidden.
    pub masks: Vec<String>,
    /// Fields, each as a [`Selector`](crate::Selector).
    pub noise: Vec<String>,
}

impl Masks {
    /// Takes those of `other` that it lacks. Returns whether there were any.
    pub fn add(&mut self, other: &Self) -> bool {
        let before = self.masks.len() + self.noise.len();
        for (list, others) in [(&mut self.masks, &other.masks), (&mut self.noise, &other.noise)] {
            others.iter().for_each(|new| list.extend(Some(new.clone()).filter(|new| !list.contains(new))));
        }
        self.masks.len() + self.noise.len() > before
    }
}

/// Any other number that stands alone is likelier to be a count.
const BARE_STATUSES: &[u16] = &[
    200, 201, 202, 204, 205, 301, 302, 303, 304, 400, 401, 403, 404, 405, 406, 409, 410, 412, 415, 422, 423,
    429, 500, 501, 502, 503, 504,
];

/// The status with which a reply begins, as in HTTP, SMTP and FTP.
pub fn status(reply: &str) -> Option<u16> {
    let (code, rest) = reply.split_at_checked(3)?;
    let code = code.parse().ok()?;
    let is_status =
        if rest.is_empty() { BARE_STATUSES.contains(&code) } else { rest.starts_with([' ', '-']) };
    (is_status && (100..600).contains(&code)).then_some(code)
}

/// Whether a reply has the status by which HTTP says that something has been created.
#[doc(hidden)]
pub fn says_created(reply: &str) -> bool {
    status(reply) == Some(201)
}

/// Whether a reply has the status of an error.
pub fn is_error(reply: &str) -> bool {
    status(reply).is_some_and(|status| status >= 400)
}

/// The same, or whether it begins with the name of an exception.
pub fn looks_like_an_error(reply: &str) -> bool {
    let name = reply.split([' ', ':', '(']).next().unwrap_or("");
    is_error(reply) || name.ends_with("Error") || name.ends_with("Exception")
}

/// `text` with ` | ` between its lines, and single spaces between its words.
pub fn one_line(text: &str) -> String {
    let lines = text.split(['\n', '\r']).map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
    lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" | ")
}

/// JSON on one line, with its keys in order. None if `text` is no JSON.
pub fn json_line(text: &str) -> Option<String> {
    let parts = |items: Vec<String>| items.join(", ");
    Some(match serde_json::from_str(text).ok()? {
        Json::Array(_) => {
            let items: Vec<&RawValue> = serde_json::from_str(text).ok()?;
            format!("[{}]", parts(items.iter().map(|item| json_line(item.get())).collect::<Option<_>>()?))
        }
        Json::Object(_) => {
            let fields: BTreeMap<String, &RawValue> = serde_json::from_str(text).ok()?;
            let field = |(key, value): (String, &RawValue)| {
                Some(format!("{}: {}", Json::from(key), json_line(value.get())?))
            };
            format!("{{{}}}", parts(fields.into_iter().map(field).collect::<Option<_>>()?))
        }
        // A whole number may be too long for any type.
        Json::Number(_) if !text.contains(['.', 'e', 'E']) => text.trim().to_owned(),
        leaf => leaf.to_string(),
    })
}

/// An HTTP response: its status, each header as `Name="value"`, and its body. Of a web page only the title stays.
pub fn http_reply(status: u16, headers: &[(String, String)], body: &str) -> String {
    let start: String = body.trim_start().chars().take(9).flat_map(char::to_lowercase).collect();
    let body = match json_line(body.trim_start_matches('\u{feff}')) {
        Some(line) => line,
        None if start == "<!doctype" || start.starts_with("<html") => {
            let title = body.split_once("<title>").and_then(|(_, rest)| rest.split_once("</title>"));
            format!("<html> {}", one_line(title.map_or("", |(title, _)| title)))
        }
        None => one_line(body),
    };
    let headers: String =
        headers.iter().map(|(name, value)| format!(" {name}={}", Json::from(value.as_str()))).collect();
    format!("{status}{headers} {body}").trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_response_is_one_line_however_the_server_lays_it_out() {
        assert_eq!(
            http_reply(200, &[], "[ 12345678901234567890123,1.50]"),
            "200 [12345678901234567890123, 1.5]"
        );
        let location = [("Location".to_owned(), "/a/1".to_owned())];
        assert_eq!(
            http_reply(201, &location, "{\n \"b\":[1,2],\"a\":\"x\"}"),
            r#"201 Location="/a/1" {"a": "x", "b": [1, 2]}"#
        );
        assert_eq!(http_reply(500, &[], "<!DOCTYPE html><title>Oh</title>at line 7"), "500 <html> Oh");
        assert_eq!([http_reply(204, &[], ""), http_reply(200, &[], "a  b\r\nc\n")], ["204", "200 a b | c"]);
    }
}
