//! The text of a system file.

use crate::Wishes;
use crate::description::Description;
use crate::inputs::Inputs;
use crate::sorts::Sort;

/// `text` as a TOML string on one line.
pub fn quoted(text: &str) -> String {
    match text.contains('"') && !text.contains(|c: char| c == '\'' || c.is_control()) {
        true => format!("'{text}'"),
        false => serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f"),
    }
}

fn list(items: &[String]) -> String {
    format!("[{}]", items.iter().map(|item| quoted(item)).collect::<Vec<_>>().join(", "))
}

fn comment(text: &str) -> String {
    format!("# {}\n", text.replace(char::is_control, " "))
}

fn sort(sort: &Sort) -> Option<String> {
    Some(match sort {
        Sort::Text => return None,
        Sort::Integer => quoted("integer"),
        Sort::Choice(values) => list(values),
        Sort::Range(low, high) => format!("{{ range = [{low}, {high}] }}"),
        Sort::Id { given_in, unknown } => {
            format!("{{ given_in = {}, unknown = {} }}", list(given_in), quoted(unknown))
        }
    })
}

/// The line for `start`, or a comment that shows one.
pub fn start(wishes: &Wishes, example: &str) -> String {
    match &wishes.start {
        Some(line) => format!("start = {}\n", quoted(line)),
        None => {
            comment(&format!("start = {}  # CoalA then starts and stops it, on a free port", quoted(example)))
        }
    }
}

/// Where the service listens. `server` is where its description says that it does, which may well be production.
pub fn base(wishes: &Wishes, server: &str) -> String {
    let rest = server.split_once("//").map(|(_, rest)| rest);
    let (host, path) = rest.map_or(("", server), |rest| rest.split_at(rest.find('/').unwrap_or(rest.len())));
    let is_local = ["localhost", "127.0.0.1"].contains(&host.split(':').next().unwrap_or(""));
    wishes.base.clone().unwrap_or_else(|| match &wishes.start {
        Some(line) if line.contains("{port}") => format!("http://127.0.0.1:{{port}}{path}"),
        _ if is_local => server.to_owned(),
        _ => format!("http://127.0.0.1:8000{path}"),
    })
}

pub fn file(
    description: &Description,
    inputs: &Inputs,
    left_out: &[(String, String)],
    wishes: &Wishes,
) -> String {
    let title = description.0["info"]["title"].as_str().unwrap_or("A service");
    let mut text = comment(&format!(
        "{title}, from its OpenAPI description. Edit it freely: fewer inputs are learned sooner."
    ));
    text += &format!("version = 1\n{}", start(wishes, "python3 service.py {port}"));
    text += &match inputs.reset.is_empty() {
        true => comment(
            "reset = [\"POST /reset\"]  # without it, CoalA deletes what a run created, or restarts the service",
        ),
        false => format!("reset = {}\n", list(&inputs.reset)),
    };
    text += "inputs = [\n";
    text.extend(inputs.lines.iter().map(|line| format!("  {},\n", quoted(line))));
    text.extend(
        inputs
            .withheld
            .iter()
            .map(|(line, why)| format!("  {}", comment(&format!("{},  # {why}", quoted(line))))),
    );
    text += "]\n";
    text += &format!("\n[http]\nbase = {}\n", quoted(&base(wishes, &description.server())));
    let headers: Vec<String> =
        inputs.headers.iter().map(|(name, value)| format!("{} = {}", quoted(name), quoted(value))).collect();
    text.extend((!headers.is_empty()).then(|| {
        format!("headers = {{ {} }}  # each ${{...}} comes from the environment\n", headers.join(", "))
    }));
    text += "\n[parameters]  # those not named here are made-up words\n";
    for (name, own) in &inputs.parameters {
        let is_used = matches!(own, Sort::Id { .. })
            || inputs.lines.iter().any(|line| line.contains(&format!("{{{name}}}")));
        text.extend(sort(own).map(|sort| format!("{}{name} = {sort}\n", if is_used { "" } else { "# " })));
    }
    text.extend((!left_out.is_empty()).then_some("\n# Left out:\n"));
    text.extend(left_out.iter().map(|(operation, why)| comment(&format!("  {operation}: {why}"))));
    text
}
