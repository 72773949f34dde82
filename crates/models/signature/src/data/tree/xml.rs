//! An XML body as records: a member for each attribute and each tag, and a list where a tag repeats.

use super::{Content, MAX_DEPTH, Member, Node};

/// The record whose one member is the root element, which begins at `start` of `reply`.
pub(super) fn document(reply: &str, start: usize) -> Option<Node> {
    // A reply has bars between its lines. Spaces in their place keep every span.
    let text = reply[start..].replace("> | ", ">   ").replace(" | <", "   <");
    if depth(&text) > MAX_DEPTH {
        return None;
    }
    let document = roxmltree::Document::parse(&text).ok()?;
    let root = document.root_element();
    let members = vec![(root.tag_name().name().into(), element(root, start))];
    Some(Node { span: start..reply.len(), content: Content::Record("".into(), members) })
}

/// At least how deep its elements nest. The parser recurses, so it must not see more.
fn depth(text: &str) -> usize {
    let depths = text.split('<').skip(1).scan(0_usize, |depth, tag| {
        let is_empty = tag.trim_end().ends_with("/>") && tag.matches('>').count() == 1;
        if tag.starts_with('/') {
            *depth = depth.saturating_sub(1);
        } else if !is_empty && !tag.starts_with(['?', '!']) {
            *depth += 1;
        }
        Some(*depth)
    });
    depths.max().unwrap_or(0)
}

fn element(node: roxmltree::Node<'_, '_>, offset: usize) -> Node {
    let shifted = |span: std::ops::Range<usize>| span.start + offset..span.end + offset;
    let tag = node.tag_name().name();
    let attribute = |attribute: roxmltree::Attribute<'_, '_>| {
        let content = Content::Quoted(attribute.value().into());
        (format!("@{}", attribute.name()).into(), Node { span: shifted(attribute.range_value()), content })
    };
    let mut members: Vec<Member> = node.attributes().map(attribute).collect();
    for child in node.children().filter(roxmltree::Node::is_element) {
        add_child(&mut members, tag, child.tag_name().name(), element(child, offset));
    }
    let text = node
        .children()
        .find(|child| child.text().is_some_and(|text| child.is_text() && !text.trim().is_empty()));
    let text = text.map(|text| Node {
        span: shifted(text.range()),
        content: Content::Quoted(text.text().unwrap_or("").into()),
    });
    let span = shifted(node.range());
    match text {
        Some(text) if members.is_empty() => text,
        // An empty `<items/>` is a collection, and any other empty element a text.
        None if members.is_empty() && !tag.ends_with('s') => {
            Node { span, content: Content::Quoted("".into()) }
        }
        _ => {
            members.extend(text.map(|text| ("#text".into(), text)));
            Node { span, content: Content::Record("".into(), members) }
        }
    }
}

/// An `<item>` in `<items>` is a list even where it is alone.
fn add_child(members: &mut Vec<Member>, parent: &str, tag: &str, child: Node) {
    let Some((_, earlier)) = members.iter_mut().find(|(key, _)| **key == *tag) else {
        let is_item = parent.ends_with('s') && parent != tag && parent.starts_with(tag.trim_end_matches('y'));
        let node = if is_item {
            Node { span: child.span.clone(), content: Content::List(vec![child]) }
        } else {
            child
        };
        return members.push((tag.into(), node));
    };
    if !matches!(earlier.content, Content::List(_)) {
        earlier.content = Content::List(vec![earlier.clone()]);
    }
    earlier.span.end = child.span.end;
    if let Content::List(items) = &mut earlier.content {
        items.push(child);
    }
}
