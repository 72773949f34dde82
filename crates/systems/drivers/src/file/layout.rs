//! The keys of a system file.

use std::collections::BTreeMap;

use serde::Deserialize;
use toml::Spanned;

pub type Text = Spanned<String>;
pub type Pairs = BTreeMap<String, Text>;

/// Read first and alone, since a later version may have other keys.
#[derive(Deserialize)]
pub struct Stamp {
    pub version: Option<Spanned<i64>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Layout {
    #[serde(rename = "version")]
    _version: Option<i64>,
    pub title: Option<String>,
    pub openapi: Option<String>,
    pub start: Option<Text>,
    pub reset: Option<Vec<Text>>,
    pub inputs: Vec<Text>,
    pub tick: Option<Text>,
    pub mask: Vec<Text>,
    pub noise: Vec<String>,
    pub cmd: Option<Text>,
    pub http: Option<Http>,
    pub tcp: Option<Tcp>,
    pub shell: Option<Shell>,
    pub parameters: BTreeMap<String, Spanned<serde_json::Value>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Http {
    pub base: Text,
    #[serde(default)]
    pub headers: Pairs,
    #[serde(default)]
    pub reply_headers: Vec<String>,
    #[serde(default)]
    pub clients: BTreeMap<String, Pairs>,
    pub ca: Option<Text>,
    #[serde(default)]
    pub login: Vec<Text>,
    #[serde(default)]
    pub keep: Pairs,
    #[serde(default)]
    pub wait: Vec<Wait>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Wait {
    pub after: Option<String>,
    pub poll: Option<Text>,
    pub field: Option<Text>,
    pub busy: Vec<String>,
    pub failed: Vec<String>,
    pub limit: Option<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tcp {
    pub address: Text,
    pub greeting: Option<bool>,
    pub reply_ends: Option<Text>,
    pub line_end: Option<String>,
    #[serde(default)]
    pub resp: bool,
    #[serde(default)]
    pub connections: Vec<String>,
    pub silence: Option<Text>,
    #[serde(default)]
    pub then: Pairs,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Shell {
    #[serde(default)]
    pub env: Pairs,
}
