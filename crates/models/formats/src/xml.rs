//! XML with limits, and PNML's labels in all their spellings.

use roxmltree::{Node, ParsingOptions};

use crate::error::{Error, line_of};

const MAX_DEPTH: usize = 256;

/// Parses `text`, which starts with its first tag.
pub(crate) fn parse(text: &str) -> Result<roxmltree::Document<'_>, Error> {
    let mut depth = 0usize;
    let mut rest = text;
    // Both limits are checked before any tree is built.
    while let Some(start) = rest.find('<') {
        rest = &rest[start..];
        let fail = |cause: &str| Error::at(line_of(text.as_bytes(), text.len() - rest.len()), cause);
        let end = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<!", "!"), ("<?", "?>")]
            .into_iter()
            .find(|(open, _)| rest.starts_with(open));
        let length = rest.find(end.map_or(">", |(_, close)| close)).unwrap_or(rest.len());
        if rest.starts_with("<!ENTITY") {
            return Err(fail(
                "entity declarations are not read, since they can expand without bound; write the text out",
            ));
        } else if rest.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if end.is_none() && !rest[..length].ends_with('/') {
            depth += 1;
        }
        if depth > MAX_DEPTH {
            return Err(fail(&format!("elements are nested deeper than the limit of {MAX_DEPTH}")));
        }
        rest = &rest[length..];
    }
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    roxmltree::Document::parse_with_options(text, options).map_err(|error| {
        use roxmltree::Error::{UnclosedRootNode, UnexpectedEndOfStream};
        let cut_short = matches!(error, UnclosedRootNode | UnexpectedEndOfStream);
        let line = if cut_short { text.lines().count() } else { error.pos().row as usize };
        Error::at(line, format!("this is not well-formed XML: {error}"))
    })
}

pub(crate) fn fail(node: Node<'_, '_>, cause: impl Into<String>) -> Error {
    Error::at(line_of(node.document().input_text().as_bytes(), node.range().start), cause)
}

pub(crate) fn tag<'a>(node: Node<'a, '_>) -> &'a str {
    node.tag_name().name()
}

pub(crate) fn elements<'a, 'i>(node: Node<'a, 'i>) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(Node::is_element)
}

pub(crate) fn child<'a, 'i>(node: Node<'a, 'i>, name: &str) -> Option<Node<'a, 'i>> {
    elements(node).find(|&child| tag(child) == name)
}

/// The text of a label: in `<text>`, in `<value>`, in a `value` attribute, bare, or as an attribute of `node`.
pub(crate) fn raw_label(node: Node<'_, '_>, name: &str) -> Option<String> {
    let Some(label) = child(node, name) else { return node.attribute(name).map(str::to_owned) };
    let holder = child(label, "text").or_else(|| child(label, "value"));
    if let (None, Some(value)) = (holder, label.attribute("value")) {
        return Some(value.to_owned());
    }
    Some(holder.unwrap_or(label).children().filter(Node::is_text).filter_map(|text| text.text()).collect())
}

/// The same, trimmed, and none if it is blank.
pub(crate) fn label(node: Node<'_, '_>, name: &str) -> Option<String> {
    raw_label(node, name).map(|text| text.trim().to_owned()).filter(|text| !text.is_empty())
}

/// Text as XML character data, or none if it has a character that XML 1.0 cannot hold.
pub(crate) fn escape(text: &str) -> Option<String> {
    let escaped = |c: char| match c {
        '<' | '>' | '&' | '"' | '\t' | '\n' | '\r' => Some(format!("&#{};", u32::from(c))),
        '\0'..'\u{20}' | '\u{fffe}' | '\u{ffff}' => None,
        _ => Some(c.to_string()),
    };
    text.chars().map(escaped).collect()
}
