//! Labels as Graphviz shows them: backslash escapes, character entities, and line breaks.

/// Text as the inside of a quoted label that shows exactly that text. `also` are to be written as entities.
pub(super) fn escape(text: &str, also: &[char]) -> String {
    let mut escaped = String::new();
    for (at, c) in text.char_indices() {
        let at_edge = at == 0 || at + c.len_utf8() == text.len();
        let looks_like_entity = c == '&' && entity_name(&text[at..]).is_some();
        if c == '\\' {
            escaped += "\\\\";
        } else if c == '"'
            || c.is_control()
            || looks_like_entity
            || also.contains(&c)
            || (c.is_whitespace() && at_edge)
        {
            escaped += &format!("&#{};", u32::from(c));
        } else {
            escaped.push(c);
        }
    }
    escaped
}

/// Whether a backslash starts something that is no escape of Graphviz's, or the line end of a network protocol.
pub(super) fn has_foreign_escape(label: &str) -> bool {
    let mut rest = label;
    while let Some((_, after)) = rest.split_once('\\') {
        let mut characters = after.chars();
        if characters.next().is_some_and(|c| c.is_ascii_alphanumeric() && !"nlr".contains(c))
            || after.starts_with("r\\n")
        {
            return true;
        }
        rest = characters.as_str();
    }
    false
}

/// The first field of a record's label, and the rest. Escapes are resolved, unless the writer knew of none.
pub(super) fn record_fields(label: &str) -> Option<(&str, String)> {
    let label = label.trim();
    let (name, rest) =
        label.strip_prefix('{').and_then(|inner| inner.strip_suffix('}')).unwrap_or(label).split_once('|')?;
    Some((name, unescaped(rest)))
}

/// One text that is not meant to have lines, with its escapes resolved, unless the writer knew of none.
pub(super) fn unescaped(text: &str) -> String {
    match lines(text).as_slice() {
        [line] if !has_foreign_escape(text) => line.clone(),
        _ => text.to_owned(),
    }
}

/// The lines of a quoted label, with its backslash escapes resolved and its entities still in place.
pub(super) fn lines(label: &str) -> Vec<String> {
    let (mut text, mut characters) = (String::new(), label.chars());
    while let Some(c) = characters.next() {
        text.push(
            match if c == '\\' { characters.next().map(|next| (true, next)) } else { Some((false, c)) } {
                Some((true, 'n' | 'l' | 'r')) => '\n',
                Some((_, other)) => other,
                None => c,
            },
        );
    }
    text.lines().map(str::trim).filter(|line| !line.is_empty()).map(str::to_owned).collect()
}

/// The lines of an HTML label, without its tags and with its entities still in place.
pub(super) fn html_lines(label: &str) -> Vec<String> {
    let mut pieces = label.split('<');
    let mut lines = vec![pieces.next().unwrap_or("").to_owned()];
    for (tag, text) in pieces.filter_map(|piece| piece.split_once('>')) {
        match lines.last_mut().filter(|_| !tag.trim_end_matches(['/', ' ']).eq_ignore_ascii_case("br")) {
            Some(line) => *line += text,
            None => lines.push(text.to_owned()),
        }
    }
    lines
}

/// Trims `text`, and resolves its entities.
pub(super) fn plain(text: &str) -> String {
    let (mut rest, mut plain) = (text.trim(), String::new());
    while let Some(at) = rest.find('&') {
        plain += &rest[..at];
        let known = entity_name(&rest[at..]).and_then(|name| Some((entity(name)?, name.len() + 2)));
        let (text, length) = known.unwrap_or(("&".to_owned(), 1));
        plain += &text;
        rest = &rest[at + length..];
    }
    plain + rest
}

fn entity_name(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('&')?;
    let end = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '#')?;
    rest[end..].starts_with(';').then(|| &rest[..end])
}

fn entity(name: &str) -> Option<String> {
    let Some(number) = name.strip_prefix('#') else {
        return String::from_utf8(htmlize::ENTITIES.get(format!("&{name};").as_bytes())?.to_vec()).ok();
    };
    let code =
        number.strip_prefix(['x', 'X']).map_or_else(|| number.parse(), |hex| u32::from_str_radix(hex, 16));
    char::from_u32(code.ok()?).map(String::from)
}
