//! The text of a system file.

use std::path::absolute;

use crate::Wishes;
use crate::inputs::{Inputs, Line};
use crate::service::{Headers, Http, Service, Wait};
use crate::sorts::Sort;

/// So many texts of a given form are listed: enough for two things and one that is missing.
const LISTED_SAMPLES: usize = 3;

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
        Sort::Base64 => "{ text = true, encode = \"base64\" }".to_owned(),
        Sort::Choice(values) => list(values),
        Sort::Samples(values) => list(&values[..values.len().min(LISTED_SAMPLES)]),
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

fn table(pairs: &Headers) -> String {
    let pairs: Vec<String> =
        pairs.iter().map(|(name, value)| format!("{} = {}", quoted(name), quoted(value))).collect();
    format!("{{ {} }}", pairs.join(", "))
}

fn wait(wait: &Wait) -> String {
    let mut text = "\n[[http.wait]]  # a step ends when the work that it began has ended\n".to_owned();
    for (key, value) in [("after", &wait.after), ("poll", &wait.poll), ("field", &wait.field)] {
        text.extend(value.iter().map(|value| format!("{key} = {}\n", quoted(value))));
    }
    for (key, words) in [("busy", &wait.busy), ("failed", &wait.failed)] {
        if !words.is_empty() {
            text += &format!("{key} = {}\n", list(words));
        }
    }
    text
}

pub fn http(http: &Http) -> String {
    let mut text = format!("\n[http]\nbase = {}\n", quoted(&http.base));
    if !http.headers.is_empty() {
        let has_secrets = http.headers.values().any(|value| value.contains("${"));
        let note = if has_secrets { "  # each ${...} comes from the environment" } else { "" };
        text += &format!("headers = {}{note}\n", table(&http.headers));
    }
    if !http.unused_headers.is_empty() {
        text += &comment(&format!(
            "The description asks for these headers too, which were not set: {}",
            table(&http.unused_headers)
        ));
    }
    for (key, items) in [("reply_headers", &http.reply_headers), ("login", &http.login)] {
        if !items.is_empty() {
            text += &format!("{key} = {}\n", list(items));
        }
    }
    if !http.keep.is_empty() {
        text += &format!("keep = {}\n", table(&http.keep));
    }
    text + &http.waits.iter().map(wait).collect::<String>()
}

/// The lines of one resource stand together.
fn input_list(service: &Service, inputs: &Inputs) -> String {
    let resource = |line: &Line| {
        let plan = &service.plans[line.operation];
        let shape = plan.shape();
        let is_collection =
            service.plans.iter().any(|other| other.shape().starts_with(&format!("{shape}/{{}}")));
        let thing = if is_collection || plan.depth() == 0 { shape } else { plan.shape_within(plan.depth()) };
        thing.trim_end_matches(['{', '}', '/']).to_owned()
    };
    let mut lines: Vec<(String, &Line)> = inputs.lines.iter().map(|line| (resource(line), line)).collect();
    lines.sort_by(|(one, _), (other, _)| one.cmp(other));
    let spelt = |(_, line): &(String, &Line)| match &line.excuse {
        Some(excuse) => format!("  {}", comment(&format!("{},  # {excuse}", quoted(&line.text)))),
        None => format!("  {},\n", quoted(&line.text)),
    };
    let mut text = "inputs = [\n".to_owned();
    let mut was_long = false;
    for (at, group) in lines.chunk_by(|(one, _), (other, _)| one == other).enumerate() {
        let is_long = group.len() > 2;
        text += if at > 0 && (is_long || was_long) { "\n" } else { "" };
        text.extend(group.iter().map(spelt));
        was_long = is_long;
    }
    text + "]\n"
}

fn parameters(inputs: &Inputs) -> String {
    let mut text = "\n[parameters]  # those not named here are made-up words\n".to_owned();
    for (name, values) in &inputs.parameters {
        let hole = format!("{{{name}}}");
        let is_used = inputs.taken().any(|line| line.text.contains(&hole));
        text.extend(sort(values).map(|sort| format!("{}{name} = {sort}\n", if is_used { "" } else { "# " })));
    }
    text
}

/// The path of the description, from the file's folder if it lies in that.
fn description(wishes: &Wishes) -> Option<String> {
    let path = absolute(wishes.description_path.as_ref()?).ok()?;
    let file = absolute(&wishes.file_path).ok()?;
    Some(path.strip_prefix(file.parent()?).unwrap_or(&path).to_str()?.to_owned()).filter(|_| path.is_file())
}

/// `summary` says how the service was tried.
pub fn file(service: &Service, inputs: &Inputs, summary: Option<&str>, wishes: &Wishes) -> String {
    let title = Some(service.title.trim()).filter(|title| !title.is_empty()).unwrap_or("A service");
    let mut text = comment(&format!("{title}, from its OpenAPI description. Edit it freely."));
    text += &comment(summary.unwrap_or("Nothing here was tried on the service: the links are guesses."));
    text += &format!("version = 1\ntitle = {}\n", quoted(title));
    text.extend(description(wishes).map(|path| format!("openapi = {}\n", quoted(&path))));
    text += &start(wishes, "python3 service.py {port}");
    let resets: Vec<String> = service.resets.iter().map(|plan| plan.text(&mut |_| String::new())).collect();
    text += &match resets.is_empty() {
        true => comment(
            "reset = [\"POST /reset\"]  # without it, CoalA deletes what a run created, or restarts the service",
        ),
        false => format!("reset = {}\n", list(&resets)),
    };
    text += &input_list(service, inputs);
    text += &http(&Http { reply_headers: inputs.headers(), ..service.http.clone() });
    text += &parameters(inputs);
    text.extend((!service.left_out.is_empty()).then_some("\n# Left out:\n"));
    text.extend(service.left_out.iter().map(|(operation, why)| comment(&format!("  {operation}: {why}"))));
    text
}
