//! The masks that a model keeps: `mask` and `noise` lines in `model.rules`, and two keys in `model.json`.

use coala_signature::Masks;
use serde_json::Value;

use crate::Error;

/// `text` with a blank line for each of its masks, and those masks.
pub(crate) fn taken_from_rules(text: &str) -> Result<(String, Masks), Error> {
    let (mut rest, mut found) = (String::with_capacity(text.len()), Masks::default());
    for (line, number) in text.split_inclusive('\n').zip(1..) {
        let (list, quoted) = match line.split_once(' ').filter(|(_, quoted)| quoted.starts_with('"')) {
            Some(("mask", quoted)) => (&mut found.masks, quoted),
            Some(("noise", quoted)) => (&mut found.noise, quoted),
            _ => {
                rest += line;
                continue;
            }
        };
        let mut strings = serde_json::Deserializer::from_str(quoted).into_iter::<String>();
        let decoded = strings
            .next()
            .and_then(Result::ok)
            .filter(|_| quoted[strings.byte_offset()..].trim_start().chars().next().is_none_or(|c| c == '#'));
        list.push(
            decoded
                .ok_or_else(|| Error::at(number, "this needs one string as in JSON, with each \\ doubled"))?,
        );
        rest.push('\n');
    }
    Ok((rest, found))
}

/// The text of a `model.rules` with `masks` after its first statement.
pub fn rules_with_masks(text: &str, masks: &Masks) -> String {
    let lines = [("noise", &masks.noise), ("mask", &masks.masks)].map(|(word, list)| {
        list.iter().map(|pattern| format!("{word} {}\n", Value::from(pattern.as_str()))).collect::<String>()
    });
    let comments = text.split_inclusive('\n').take_while(|line| !line.starts_with("coala-rules"));
    let (comments, rest) = text.split_at(comments.map(str::len).sum());
    comments.to_owned() + &rest.replacen('\n', &format!("\n{}", lines.concat()), 1)
}

/// The text of a `model.json` with `masks` as its last keys.
pub fn json_with_masks(text: &str, masks: &Masks) -> String {
    let lists =
        [("masks", &masks.masks), ("noise", &masks.noise)].into_iter().filter(|(_, list)| !list.is_empty());
    let keys: String =
        lists.map(|(key, list)| format!(",\n  \"{key}\": {}", Value::from(list.clone()))).collect();
    text.strip_suffix("\n}\n").map_or_else(|| text.to_owned(), |open| format!("{open}{keys}\n}}\n"))
}
