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

fn input(entry: &Value) -> Option<String> {
    let (method, body) =
        (entry["request"]["method"].as_str()?, text_of(&entry["request"]["postData"]["text"]));
    let body = serde_json::from_str(body).map_or_else(|_| one_line(body), |json| json_line(&json));
    Some(
        format!("{method} {} {body}", Some(parts(entry).1).filter(|own| !own.is_empty()).unwrap_or("/"))
            .trim_end()
            .to_owned(),
    )
}

/// None if there was no response.
fn output(entry: &Value) -> Option<String> {
    let (response, origin) = (&entry["response"], parts(entry).0);
    let mut body = text_of(&response["content"]["text"]).to_owned();
    if response["content"]["encoding"] == "base64" {
        body = String::from_utf8_lossy(&base64::engine::general_purpose::STANDARD.decode(&body).ok()?)
            .into_owned();
    }
    let headers = response["headers"]
        .as_array()
        .into_iter()
        .flatten()
        .filter(|own| text_of(&own["name"]).eq_ignore_ascii_case("location"));
    let location = headers
        .take(1)
        .map(|own| ("Location".to_owned(), text_of(&own["value"]).replace(origin, "")))
        .collect_vec();
    let status =
        response["status"].as_u64().and_then(|own| u16::try_from(own).ok()).filter(|&own| own > 0)?;
    Some(http_reply(status, &location, &body.replace(origin, "")))
}

/// Each page is a run. Only the server with the most requests counts.
pub(super) fn each(text: &str, visit: Visit<'_>) -> Result<(), Error> {
    let (file, mut lines) = (serde_json::from_str::<File<'_>>(text).map_err(not_json)?, Lines::new(text));
    let entries = file
        .log
        .entries
        .iter()
        .map(|raw| (lines.of(raw.get()), serde_json::from_str::<Value>(raw.get()).unwrap_or_default()));
    let is_asset = |entry: &Value| {
        ASSETS.iter().any(|kind| text_of(&entry["response"]["content"]["mimeType"]).contains(kind))
    };
    let entries = entries
        .filter(|(_, entry)| !is_asset(entry) && entry["request"]["method"] != "OPTIONS")
        .collect_vec();
    let server = entries
        .iter()
        .map(|(_, entry)| parts(entry).0)
        .counts()
        .into_iter()
        .max_by_key(|&(origin, count)| (count, origin));
    let mut own = entries
        .iter()
        .filter(|(_, entry)| server.is_some_and(|(origin, _)| [origin, ""].contains(&parts(entry).0)));
    own.all(|(line, entry)| {
        let page = Some(entry["pageref"].as_str().unwrap_or("all").to_owned());
        let fields = [
            ("run", page),
            ("input", input(entry)),
            ("output", output(entry)),
            ("time", entry["startedDateTime"].as_str().map(str::to_owned)),
        ];
        visit(*line, Some(&fields.into_iter().filter_map(|(name, value)| Some((name, value?))).collect_vec()))
    });
    Ok(())
}
