//! A run as a shell script of `curl` lines, which needs no CoalA.

mod login;
mod race;

use std::collections::BTreeMap;

use coala_signature::{Field, Selector, Sort, Tree, fields, is_wordy, status, words};

pub use self::race::Telling;
use crate::clients::Protocol;
use crate::clients::http::Settings;
use crate::clients::http::call::Call;
use crate::system_file::SystemFile;

const REPLAY: &str = "#!/bin/sh
# It fails unless the last reply is the expected one. It needs curl and jq, and the service in its initial state.
";
const HEAD: &str = r#"# Usage: sh THIS_FILE BASE_URL
set -eu
base=${1:?give the base URL}
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
origin=$(echo "$base" | cut -d/ -f1-3)
send() {
    jar=$work/cookies-$1 method=$2 url=$3; shift 3
    if [ "$method" = HEAD ]; then set -- --head "$@"; else set -- -X "$method" "$@"; fi
    for _ in 0 1 2 3 4 5; do
        : > "$work/body"
        ending=$(curl -sS --globoff -b "$jar" -c "$jar" -D "$work/head" -o "$work/body" -w '%{http_code} %{redirect_url}' "$@" "$url")
        status=${ending%% *} url=${ending#* }
        # A redirect is followed if it keeps the request, and stays on the server.
        case $status:$method in 30[78]:* | 30[12]:GET | 30[12]:HEAD | 30[12]:OPTIONS) ;; *) break ;; esac
        case $url in "$origin"/*) ;; *) break ;; esac
    done
    echo "$status $(cat "$work/body")"
}
# The value of a header or a cookie in the last reply.
header() {
    tr -d '\r' < "$work/head" | awk -v name="$1" '{ key = tolower($1); sub(/^[^ ]* */, "") }
        key == tolower(name) ":" { print } key == "set-cookie:" && index($0, name "=") == 1 { sub(/^[^=]*=/, ""); sub(/;.*/, ""); print }'
}
"#;
const LOCATION: &str = r#"tr -d '\r' < "$work/head" | sed -n 's|/*$||; s|^[Ll]ocation:.*/||p'"#;

struct Script<'a> {
    file: &'a SystemFile,
    /// The stable names of the ids so far, which are also the names of their variables.
    ids: Vec<String>,
}

/// The number by which a script knows `client`.
fn seat(settings: &Settings, client: Option<&str>) -> usize {
    settings.clients.keys().position(|name| Some(name.as_str()) == client).map_or(0, |position| position + 1)
}

/// A path for `jq`, with every key in quotes, and with the spaces that it has in one of `replies`.
fn filter(path: &str, replies: &[&str]) -> String {
    let trees: Vec<Tree> = replies.iter().filter_map(|reply| Tree::parse(reply)).collect();
    let records = trees.iter().flat_map(Tree::nodes).flat_map(|(_, node)| node.members());
    let keys: Vec<&str> = records.map(|(key, _)| &**key).collect();
    let step = |step: &str| {
        let key = step.trim_end_matches("[]");
        let spaced =
            keys.iter().copied().find(|spelt| spelt.replace(' ', "_") == key && !keys.contains(&key));
        format!(
            "{}{}",
            if key.is_empty() {
                String::new()
            } else {
                format!("[{}]", serde_json::Value::from(spaced.unwrap_or(key)))
            },
            &step[key.len()..]
        )
    };
    format!(".{}", path.split('.').map(step).collect::<String>())
}

impl Script<'_> {
    /// `text` as one word, in which only ids and secrets are expanded.
    fn word(&self, text: &str) -> String {
        let text = self.file.secrets.hidden(text.to_owned());
        let mut out = String::new();
        let mut done = 0;
        let plain = |text: &str| {
            if text.is_empty() { String::new() } else { format!("'{}'", text.replace('\'', r"'\''")) }
        };
        for span in
            words(&text).filter(|span| text[span.clone()].chars().all(|c| c.is_ascii() && is_wordy(c)))
        {
            let is_secret =
                text[..span.start].ends_with('$') && self.file.secrets.has(&text[span.start - 1..span.end]);
            if is_secret || self.ids.iter().any(|id| *id == text[span.clone()]) {
                out += &format!(
                    "{}\"${}\"",
                    plain(&text[done..span.start - usize::from(is_secret)]),
                    &text[span.clone()]
                );
                done = span.end;
            }
        }
        Some(out + &plain(&text[done..]))
            .filter(|quoted| !quoted.is_empty())
            .unwrap_or_else(|| "''".to_owned())
    }

    fn request(&self, settings: &Settings, call: &Call) -> String {
        let seat = seat(settings, call.client.as_deref());
        let method = &call.method;
        let mut line = format!("send {seat} {method} \"$base\"{}", self.word(&call.target));
        let kept = self.credentials(settings, seat);
        for (name, value) in settings.headers_of(call) {
            let value = settings.login.filled(value, Some(&kept));
            line.extend(value.map(|value| format!(" -H {}", self.word(&format!("{name}: {value}")))));
        }
        line.extend((!call.body.is_empty()).then(|| format!(" --data-raw {}", self.word(&call.body))));
        line + "\n"
    }

    /// The lines of one step. None if it is no input of the file.
    fn step(&mut self, settings: &Settings, line: &str, output: &str) -> Option<String> {
        let input = self.file.signature.input(line).ok()?;
        let values: Vec<String> = input.arguments.iter().map(ToString::to_string).collect();
        Some(
            self.request(settings, &Call::new(&self.file.inputs[input.template], &values))
                + &self.captures(input.template, output),
        )
    }

    /// Lines that keep the ids which `reply` hands out for the first time.
    fn captures(&mut self, template: usize, reply: &str) -> String {
        let signature = &self.file.signature;
        let mut lines = String::new();
        for (span, parameter) in signature.handed_out(template, reply) {
            let Sort::Id { given_in, .. } = &signature.parameters()[parameter].sort else { continue };
            let id = &reply[span.clone()];
            let selectors = given_in.iter().filter_map(|text| Selector::of_handout(text));
            let is_its = |field: &Field| {
                field.span.start <= span.start
                    && span.end <= field.span.end
                    && selectors.clone().any(|selector| selector.names(&field.path))
            };
            let Some(field) =
                fields(reply).into_iter().find(is_its).filter(|_| !self.ids.iter().any(|known| known == id))
            else {
                continue;
            };
            let row = fields(&reply[..span.start])
                .iter()
                .filter(|earlier| earlier.path == field.path && earlier.span.end < field.span.start)
                .count();
            let query = format!(
                "jq -r {} \"$work/body\"",
                self.word(&format!("[{}][{row}]", filter(&field.path, &[reply])))
            );
            lines += &format!("{id}=$({})\n", if field.path.starts_with('.') { &query } else { LOCATION });
            self.ids.push(id.to_owned());
        }
        lines
    }

    /// A line that fails on `got`, and passes on `expected`.
    fn check(&self, got: &str, expected: Option<&str>) -> String {
        let Some(expected) = expected else { return "[ \"$status\" -lt 500 ]\n".to_owned() };
        let values = |reply: &str| {
            let mut values = BTreeMap::<String, Vec<String>>::new();
            let leaves = fields(reply).into_iter().filter(|field| field.path.starts_with('.'));
            leaves.for_each(|field| values.entry(field.path).or_default().push(reply[field.span].to_owned()));
            values
        };
        let (wanted, others) = (values(expected), values(got));
        let is_plain = |path: &&String| {
            [&wanted, &others]
                .iter()
                .flat_map(|by_path| by_path.get(*path))
                .flatten()
                .all(|value| !value.contains(['#', '\\']))
        };
        match wanted
            .keys()
            .chain(others.keys())
            .filter(is_plain)
            .find(|path| wanted.get(*path) != others.get(*path))
        {
            _ if status(expected) != status(got) => {
                format!("[ \"$status\" = {} ]\n", status(expected).unwrap_or(0))
            }
            Some(path) => {
                let query = format!("[{}? | tostring] | join(\" \")", filter(path, &[expected, got]));
                let wanted = wanted.get(path).cloned().unwrap_or_default();
                let absent = if wanted.is_empty() { " | sub(\"^null$\"; \"\")" } else { "" };
                format!(
                    "[ \"$(jq -r {} \"$work/body\")\" = {} ]\n",
                    self.word(&(query + absent)),
                    self.word(&wanted.join(" "))
                )
            }
            None => format!("[ \"$status $(cat \"$work/body\")\" = {} ]\n", self.word(expected)),
        }
    }
}

/// A script neither polls nor encodes, so there is none for a system that needs either.
fn begun<'a>(file: &'a SystemFile, settings: &Settings) -> Option<Script<'a>> {
    (settings.waits.is_empty() && file.encodings.is_empty()).then(|| Script { file, ids: Vec::new() })
}

/// None too if a line of `trace` is no input of `file`.
pub fn script(
    file: &SystemFile,
    settings: &Settings,
    trace: &[String],
    outputs: &[String],
    expected: Option<&str>,
) -> Option<String> {
    let mut script = begun(file, settings)?;
    let mut text = [REPLAY, HEAD].concat() + &script.beginning(settings);
    for (line, output) in trace.iter().zip(outputs) {
        text += &script.step(settings, line, output)?;
    }
    Some(text + &script.check(outputs.last()?, expected))
}

impl SystemFile {
    /// A run as a shell script of `curl` lines, if it speaks HTTP. The script fails unless the last reply is the
    /// `expected` one, or without that, if it is an error of the server.
    pub fn curl_script(
        &self,
        trace: &[String],
        outputs: &[String],
        expected: Option<&str>,
    ) -> Option<String> {
        let Protocol::Http(settings) = &self.protocol else { return None };
        script(self, settings, trace, outputs, expected)
    }

    /// The same for a race, in which the steps of `group` are sent at once. The script fails when it sees
    /// the statuses of `outputs`, and what is `telling` in them.
    #[doc(hidden)]
    pub fn race_script(
        &self,
        run: [&[String]; 2],
        group: std::ops::Range<usize>,
        telling: Option<&Telling>,
    ) -> Option<String> {
        let Protocol::Http(settings) = &self.protocol else { return None };
        race::race_script(self, settings, run, group, telling)
    }
}
