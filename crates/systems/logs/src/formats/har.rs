//! HAR, as browsers and proxies write it. Its replies read as those of a live system over HTTP do.

use base64::Engine;
use coala_signature::{http_reply, json_line, one_line};
use itertools::Itertools;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::json::not_json;
use super::{Lines, Visit};
use crate::Error;

/// A page's parts, which are no steps of a service.
const ASSETS: [&str; 6] = ["image/", "font/", "text/css", "javascript", "video/", "audio/"];

#[derive(Deserialize)]
struct File<'a> {
    #[serde(borrow)]
    log: Entries<'a>,
}

#[derive(Deserialize)]
struct Entries<'a> {
    #[serde(borrow)]
    entries: Vec<&'a RawValue>,
}

pub(super) fn is_one(text: &str) -> bool {
    text.contains("\"entries\"")
}

fn text_of(json: &Value) -> &str {
    json.as_str().unwrap_or("")
}

/// A URL's origin, and the rest without any fragment.
fn parts(entry: &Value) -> (&str, &str) {
    let url = text_of(&entry["request"]["url"]).split('#').next().unwrap_or("");
    url.split_at(url.match_indices('/').nth(2).map_or(url.len(), |(at, _)| at))
}

/// The body of a request. That of a form may have been recorded field by field.
fn sent(entry: &Value) -> String {
    let data = &entry["request"]["postData"];
    let pairs = data["params"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|field| (text_of(&field["name"]), text_of(&field["value"])));
    match text_of(&data["text"]) {
        "" => one_line(&pairs.map(|(name, value)| format!("{name}={value}")).join("&")),
        text => json_line(text).unwrap_or_else(|| one_line(text)),
    }
}

fn header<'a>(entry: &'a Value, name: &str) -> Option<&'a str> {
    let mut headers = entry["response"]["headers"].as_array()?.iter();
    headers
        .find(|header| text_of(&header["name"]).eq_ignore_ascii_case(name))
        .map(|header| text_of(&header["value"]))
}

/// Whether a response may have had a body that the file lacks. Some tools then give its size as 0.
fn lacks_body(entry: &Value) -> bool {
    let content = &entry["response"]["content"];
    let status = entry["response"]["status"].as_u64();
    let is_bare = matches!(status, Some(204 | 300..400)) || entry["request"]["method"] == "HEAD";
    let has_type =
        text_of(&content["mimeType"]).contains('/') && header(entry, "content-length") != Some("0");
    !content["text"].is_string() && !is_bare && (has_type || content["size"].as_i64() > Some(0))
}

/// Some services give their JSON the type of a script.
fn is_asset(entry: &Value) -> bool {
    let content = &entry["response"]["content"];
    ASSETS.iter().any(|kind| text_of(&content["mimeType"]).contains(kind))
        && json_line(text_of(&content["text"])).is_none()
}

/// Whether `next` is the same request again, after a redirect that a live run would have followed.
fn is_redirected(entry: &Value, next: &Value) -> bool {
    let status = entry["response"]["status"].as_u64();
    let method = &entry["request"]["method"];
    let is_read = method == "GET" || method == "HEAD";
    let keeps_request = matches!(status, Some(307 | 308)) || matches!(status, Some(301 | 302)) && is_read;
    let target = header(entry, "location").unwrap_or(text_of(&entry["response"]["redirectURL"]));
    keeps_request
        && next["request"]["method"] == *method
        && text_of(&next["request"]["url"]).ends_with(target.trim_start_matches(['.', '/']))
}

fn input(entry: &Value) -> Option<String> {
    let method = entry["request"]["method"].as_str()?;
    let body = sent(entry);
    Some(
        format!("{method} {} {body}", Some(parts(entry).1).filter(|path| !path.is_empty()).unwrap_or("/"))
            .trim_end()
            .to_owned(),
    )
}

/// None if there was no response, or if its body was not recorded.
fn output(entry: &Value) -> Option<String> {
    let response = &entry["response"];
    let origin = parts(entry).0;
    let mut body = text_of(&response["content"]["text"]).to_owned();
    if response["content"]["encoding"] == "base64" {
        body = String::from_utf8_lossy(&base64::engine::general_purpose::STANDARD.decode(&body).ok()?)
            .into_owned();
    }
    let location =
        Vec::from_iter(header(entry, "location").map(|url| ("Location".to_owned(), url.replace(origin, ""))));
    let status =
        response["status"].as_u64().and_then(|code| u16::try_from(code).ok()).filter(|&code| code > 0)?;
    (!lacks_body(entry)).then(|| http_reply(status, &location, &body.replace(origin, "")))
}

/// Each page is a run. Only the server with the most requests counts.
pub(super) fn each(text: &str, visit: Visit<'_>) -> Result<(), Error> {
    let file = serde_json::from_str::<File<'_>>(text).map_err(not_json)?;
    let mut lines = Lines::new(text);
    let entries = file
        .log
        .entries
        .iter()
        .map(|raw| (lines.of(raw.get()), serde_json::from_str::<Value>(raw.get()).unwrap_or_default()));
    let entries = entries
        .filter(|(_, entry)| !is_asset(entry) && entry["request"]["method"] != "OPTIONS")
        .collect_vec();
    let server = entries
        .iter()
        .map(|(_, entry)| parts(entry).0)
        .counts()
        .into_iter()
        .max_by_key(|&(origin, count)| (count, origin));
    let of_server = entries
        .iter()
        .filter(|(_, entry)| server.is_some_and(|(origin, _)| [origin, ""].contains(&parts(entry).0)))
        .collect_vec();
    of_server.chunk_by(|(_, entry), (_, next)| is_redirected(entry, next)).all(|hops| {
        let (line, entry) = hops[0];
        let (_, last) = hops[hops.len() - 1];
        let page = Some(entry["pageref"].as_str().unwrap_or("all").to_owned());
        let fields = [
            ("run", page),
            ("input", input(entry)),
            ("output", output(last)),
            ("time", entry["startedDateTime"].as_str().map(str::to_owned)),
        ];
        visit(*line, Some(&fields.into_iter().filter_map(|(name, value)| Some((name, value?))).collect_vec()))
    });
    Ok(())
}
