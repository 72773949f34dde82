//! A `model.rules` in parts. After a line `part NAME`, the text is that of a model by itself.

use coala_lts_core::{Part, PartsModel, TableModel};

use crate::masks::{rules_with_masks, taken_from_rules};
use crate::{Document, Error};

const UNTESTED: &str = "untested";
/// The most parts of a model.
const MAX_PARTS: usize = 5000;

fn is_statement(line: &str) -> bool {
    !line.trim().is_empty() && !line.trim_start().starts_with('#')
}

fn is_heading(line: &str) -> bool {
    line.starts_with("part ") && !line.split('#').next().unwrap_or(line).trim_end().ends_with([':', ','])
}

/// Whether `text` is in parts.
pub(crate) fn has_parts(text: &str) -> bool {
    text.lines().filter(|line| is_statement(line)).nth(1).is_some_and(is_heading)
}

/// The text of `model.rules`.
pub fn parts_to_rules(model: &PartsModel) -> String {
    let replies = if model.parts()[0].model.data().has_outputs() { "outputs" } else { "refusals" };
    let mut text = format!("coala-rules 3 {replies}\n");
    for part in model.parts() {
        text += &format!(
            "\npart {}{}\n",
            part.name,
            if part.is_tested { String::new() } else { format!(" {UNTESTED}") }
        );
        text.extend(part.followed.iter().map(|input| format!("follows {input}\n")));
        text.extend(part.shared.iter().map(|input| format!("shares {input}\n")));
        let whole = rules_with_masks(&part.model.to_string(), &part.masks);
        let body = whole.lines().skip_while(|line| !line.starts_with("coala-rules")).skip(1);
        text += body.map(|line| format!("{line}\n")).collect::<String>().trim_end();
        text.push('\n');
    }
    text
}

pub(crate) fn read(text: &str) -> Result<Document, Error> {
    let lines: Vec<&str> = text.lines().collect();
    let header = lines.iter().copied().find(|line| is_statement(line)).unwrap_or_default();
    let starts: Vec<usize> = (0..lines.len()).filter(|&line| is_heading(lines[line])).collect();
    if starts.len() > MAX_PARTS {
        return Err(Error::new(format!("a model may have at most {MAX_PARTS} parts")));
    }
    let mut parts: Vec<Part> = Vec::new();
    for (&start, end) in starts.iter().zip(starts.iter().skip(1).copied().chain([lines.len()])) {
        let part = read_part(header, &lines[start..end]).map_err(|error| error.below(start))?;
        let is_answered =
            |input: &&String| parts.iter().any(|other| other.answered().any(|name| name == *input));
        if parts.iter().any(|other| other.name == part.name) {
            return Err(Error::at(start + 1, format!("there are two parts {:?}; rename one", part.name)));
        } else if let Some(input) = part.answered().find(is_answered) {
            return Err(Error::at(
                start + 1,
                format!("an earlier part answers {input:?} too; in one, write `follows {input}`"),
            ));
        }
        parts.push(part);
    }
    Ok(Document { text: Some(text.to_owned()), ..Document::of_parts(PartsModel::new(parts)?) })
}

/// `lines` begin with the part's heading, and an error counts lines from there.
fn read_part(header: &str, lines: &[&str]) -> Result<Part, Error> {
    let words: Vec<&str> = lines[0].split('#').next().unwrap_or("").split_whitespace().collect();
    let (name, is_tested) = match words[..] {
        [_, name] => (name, true),
        [_, name, UNTESTED] => (name, false),
        _ => return Err(Error::at(1, format!("write `part NAME`, or `part NAME {UNTESTED}`"))),
    };
    if !name.chars().all(|c| c.is_alphanumeric() || c == '_') {
        return Err(Error::at(1, "the name of a part has only letters, digits and _; rename it"));
    }
    let listed = |word: &'static str| {
        lines.iter().zip(1..).filter_map(move |(line, number)| Some((line.strip_prefix(word)?, number)))
    };
    let is_listing = |line: &str| line.starts_with("follows ") || line.starts_with("shares ");
    // What is taken out leaves blank lines, so that mistakes keep their places.
    let written = [header].into_iter().chain(lines[1..].iter().copied());
    let blanked: String =
        written.clone().map(|line| format!("{}\n", if is_listing(line) { "" } else { line })).collect();
    let (rules, masks) = taken_from_rules(&blanked)?;
    let kept: String = written
        .zip(rules.lines())
        .filter(|(written, read)| written == read)
        .map(|(line, _)| format!("{line}\n"))
        .collect();
    let mut part = Part::new(name, TableModel::from(coala_rules::data::parse(&rules)?).written_as(&kept));
    let inputs = |word: &'static str| {
        let known = |(input, number): (&str, usize)| {
            let mut names = part.signature().inputs().names().iter();
            let name = names.find(|name| name.trim() == input.trim()).cloned();
            name.ok_or_else(|| {
                Error::at(number, format!("the part has no rules for {input:?}; write it as the system does"))
            })
        };
        listed(word).map(known).collect::<Result<Vec<_>, _>>()
    };
    (part.followed, part.shared, part.is_tested, part.masks) =
        (inputs("follows ")?, inputs("shares ")?, is_tested, masks);
    Ok(part)
}
