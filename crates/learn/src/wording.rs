//! Names and numbers as people read them.

/// Names as shell words, so that a trace can be pasted after `coala run FILE`.
pub fn words<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let word = |name: S| {
        let name = name.as_ref();
        let plain = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_-.,:/+@%".contains(c));
        if plain { name.to_owned() } else { format!("'{}'", name.replace('\'', r"'\''")) }
    };
    let words: Vec<String> = names.into_iter().map(word).collect();
    if words.is_empty() { "(none)".to_owned() } else { words.join(" ") }
}

/// `3 states` or `1 state`.
pub fn count(number: impl ToString, noun: &str) -> String {
    let number = number.to_string();
    match noun.strip_suffix('y') {
        _ if number == "1" => format!("1 {noun}"),
        Some(stem) => format!("{number} {stem}ies"),
        None => format!("{number} {noun}s"),
    }
}
