//! An input as an HTTP request: `METHOD /target body`, and a header in each further line.

use std::borrow::Cow;

use coala_signature::client_of;
use percent_encoding::utf8_percent_encode;

use crate::file::request::{Request, UNRESERVED, json_escaped};

const MULTIPART: &str = "multipart/form-data";
const BOUNDARY: &str = "coala-boundary";
const SMALL_FILE: &str = "A small file.\n";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub client: Option<String>,
    pub method: String,
    pub target: String,
    pub headers: Vec<(String, String)>,
    pub body: String,
}

fn is_json(body: &str) -> bool {
    body.starts_with(['{', '[', '"'])
}

/// As browsers write the name of a part or of its file.
fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "%22").replace('\r', "%0D").replace('\n', "%0A"))
}

fn is_form(body: &str) -> bool {
    !is_json(body) && body.contains('=') && !body.contains(' ')
}

/// A header's name and value, if `line` is one.
fn header(line: &str) -> Option<(String, String)> {
    let (name, value) = line.split_once(':').filter(|(name, _)| {
        !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "-_".contains(c))
    })?;
    Some((name.to_owned(), value.trim().to_owned()))
}

/// `value` as it must be written after `text`, so that it stays one value.
fn spelt(text: &str, value: &str) -> String {
    let call = Call::of_text(text);
    let is_in_header = text.rsplit_once('\n').is_some_and(|(_, line)| header(line).is_some());
    let is_in_target = call.body.is_empty() && !call.target.is_empty() && !text.ends_with(' ');
    if is_in_header {
        value.replace(['\r', '\n'], " ")
    } else if is_in_target || is_form(&call.body) {
        utf8_percent_encode(value, UNRESERVED).to_string()
    } else if is_json(&call.body)
        && call.body.replace("\\\\", "").replace("\\\"", "").matches('"').count() % 2 == 1
    {
        json_escaped(value)
    } else {
        value.replace(['\r', '\n'], " ")
    }
}

impl Call {
    pub fn new(request: &Request, values: &[String]) -> Self {
        Self::of_text(&request.filled(values, spelt)).with_parts()
    }

    /// A read whose URL is known otherwise.
    pub fn get(client: Option<String>) -> Self {
        Self { client, ..Self::of_text("GET /") }
    }

    /// A form that is said to be multipart is sent so. The value `@NAME` is a small file of that name.
    fn with_parts(mut self) -> Self {
        let is_multipart = |(name, value): &&mut (String, String)| {
            name.eq_ignore_ascii_case("content-type") && value == MULTIPART
        };
        let Some((_, kind)) = self.headers.iter_mut().find(is_multipart) else { return self };
        *kind = format!("{MULTIPART}; boundary={BOUNDARY}");
        let part = |(name, value): (Cow<'_, str>, Cow<'_, str>)| {
            let (file, content) = match value.strip_prefix('@') {
                Some(file) => {
                    (format!("; filename={}\r\nContent-Type: text/plain", quoted(file)), SMALL_FILE)
                }
                None => (String::new(), &*value),
            };
            format!(
                "--{BOUNDARY}\r\nContent-Disposition: form-data; name={}{file}\r\n\r\n{content}\r\n",
                quoted(&name)
            )
        };
        let parts: String = url::form_urlencoded::parse(self.body.as_bytes()).map(part).collect();
        Self { body: format!("{parts}--{BOUNDARY}--\r\n"), ..self }
    }

    pub fn of_text(text: &str) -> Self {
        let (client, text) =
            client_of(text).map_or((None, text), |(name, rest)| (Some(name.to_owned()), rest));
        let (first, lines) = text.split_once('\n').unwrap_or((text, ""));
        let mut words = first.trim_start().splitn(3, ' ').map(str::to_owned);
        let [method, target, body] = [(); 3].map(|()| words.next().unwrap_or_default());
        let more = lines.lines().filter(|line| header(line).is_none());
        let body = more.fold(body, |body, line| body + "\n" + line).trim_start().to_owned();
        Self { client, method, target, headers: lines.lines().filter_map(header).collect(), body }
    }

    pub fn path(&self) -> &str {
        self.target.split('?').next().unwrap_or("").trim_end_matches('/')
    }

    /// The value of its header `name`, in any case.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name))
            .map(|(_, value)| value.as_str())
    }

    pub fn is_read(&self) -> bool {
        ["GET", "HEAD", "OPTIONS"].contains(&self.method.as_str())
    }

    /// What its body looks like.
    pub fn content_type(&self) -> Option<&'static str> {
        match &self.body {
            body if body.is_empty() => None,
            body if is_json(body) => Some("application/json"),
            body if is_form(body) => Some("application/x-www-form-urlencoded"),
            _ => Some("text/plain; charset=utf-8"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::file::request::Reading;

    #[test]
    fn a_value_stays_one_value_wherever_it_stands() {
        let call = |text: &str| {
            let request =
                Request::new(text, Reading { has_holes: true, is_shell: false, declared: &|_| false })
                    .unwrap();
            Call::new(&request, &vec!["a/b \"c\"&\nd: e".to_owned(); 3])
        };
        let json = call("ann: PUT /x/{v} {\"k\": \"{v}\"}\nX-Token: {v}");
        let encoded = "a%2Fb%20%22c%22%26%0Ad%3A%20e";
        assert_eq!((json.client.as_deref(), json.path()), (Some("ann"), &*format!("/x/{encoded}")));
        assert_eq!(json.body, r#"{"k": "a/b \"c\"&\nd: e"}"#);
        assert_eq!(json.headers, [("X-Token".to_owned(), "a/b \"c\"& d: e".to_owned())]);
        assert_eq!(call("POST /x k={v}&l={v}").body, format!("k={encoded}&l={encoded}"));
    }
}
