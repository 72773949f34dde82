//! A race as a script, which tries it again and again with new names.

use std::ops::Range;

use coala_signature::{Sort, fields, status};

use super::{HEAD, Script, begun, filter};
use crate::clients::http::Settings;
use crate::system_file::SystemFile;

const RACE: &str = "#!/bin/sh
# It sends requests at once, again and again, and fails when it sees what no order gives. It needs curl and jq.
";

/// Two processes start less exactly together than CoalA's requests do, so a script needs more tries.
const RACE_TRIES: usize = 100;

/// What tells a race from both orders, beside the statuses: the values at a path in the reply to one step, or their number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Telling {
    pub step: usize,
    pub path: String,
    pub is_count: bool,
}

impl Script<'_> {
    /// Lines that give each made-up word of `trace` a new ending in each try.
    fn renaming(&mut self, trace: &[String]) -> String {
        let signature = &self.file.signature;
        let mut lines = String::new();
        for input in trace.iter().filter_map(|line| signature.input(line).ok()) {
            for (value, &hole) in input.arguments.iter().zip(signature.templates()[input.template].holes()) {
                let word = value.to_string();
                let parameter = &signature.parameters()[hole];
                let is_word =
                    matches!(parameter.sort, Sort::Text(_)) && parameter.made_up_parts(value).is_some();
                if is_word && word.chars().all(|c| c.is_ascii_alphanumeric()) && !self.ids.contains(&word) {
                    lines += &format!("{word}={word}x$$x$try\n");
                    self.ids.push(word);
                }
            }
        }
        lines
    }

    /// A line that adds what is `telling` in the last reply to what has been seen, and that as it is in `reply`.
    fn telling(&self, Telling { path, is_count, .. }: &Telling, reply: &str) -> (String, String) {
        let mut values: Vec<&str> = fields(reply)
            .into_iter()
            .filter(|field| field.path == *path)
            .map(|field| &reply[field.span])
            .collect();
        values.sort_unstable();
        let (ending, seen) = if *is_count {
            ("length", values.len().to_string())
        } else {
            ("sort | join(\" \")", values.join(" "))
        };
        let query = format!("[{}? | tostring] | {ending}", filter(path, &[reply]));
        (format!("echo \"$status $(jq -r {} \"$work/body\" 2>/dev/null)\"", self.word(&query)), seen)
    }
}

/// The script of a race, in which the steps of `group` are sent at once.
pub fn race_script(
    file: &SystemFile,
    settings: &Settings,
    [trace, outputs]: [&[String]; 2],
    group: Range<usize>,
    telling: Option<&Telling>,
) -> Option<String> {
    let mut script = begun(file, settings)?;
    let mut body = script.renaming(trace) + &script.beginning(settings);
    let mut seen = Vec::new();
    for (step, (line, output)) in trace.iter().zip(outputs).enumerate() {
        let lines = script.step(settings, line, output)?;
        if step < group.start {
            body += &lines;
            continue;
        }
        let status = status(output).unwrap_or(0);
        let (note, value) = match telling.filter(|telling| telling.step == step) {
            Some(telling) => {
                let (note, value) = script.telling(telling, output);
                (note, format!("{status} {value}"))
            }
            None => ("echo \"$status\"".to_owned(), status.to_string()),
        };
        let request = lines.lines().next().unwrap_or("");
        body += &format!(
            "(side {step}; {request}; {note} > \"$work/seen\"){}\n",
            if step < group.end { " &" } else { "" }
        );
        body.extend((step + 1 == group.end).then_some("wait\n"));
        seen.push((format!("\"$work/{step}/seen\""), value));
    }
    let (files, values): (Vec<_>, Vec<_>) = seen.into_iter().unzip();
    body += &format!(
        "if [ \"$(cat {} | tr '\\n' ,)\" = {} ]; then\n",
        files.join(" "),
        script.word(&(values.join(",") + ","))
    );
    body += "    echo \"the race happened in try $try\"; exit 1\nfi\n";
    let side = "side() { mkdir -p \"$work/$1\"; cp \"$work\"/cookies-* \"$work/$1\" 2>/dev/null || true; work=$work/$1; }\n";
    Some(format!("{RACE}{HEAD}{side}for try in $(seq {RACE_TRIES}); do\n{body}done\n"))
}
