//! A tree as its system would write it.

use super::{Content, Dialect, Member, Node, TUPLE};

impl Dialect {
    /// The text of a value, a record or a list.
    pub fn write(self, content: &Content) -> String {
        let written = |node: &Node| self.write(&node.content);
        match (self, content) {
            (_, Content::Bare(value)) => value.to_string(),
            (Self::Json, Content::Null) => "null".to_owned(),
            (Self::Python, Content::Null) => "None".to_owned(),
            (Self::Xml, Content::Null) => String::new(),
            (_, Content::Quoted(text)) => self.quoted(text),
            (Self::Xml, Content::List(items)) => items.iter().map(written).collect(),
            (Self::Xml, Content::Record(_, members)) => members.iter().map(elements).collect(),
            (_, Content::List(items)) => format!("[{}]", joined(items.iter().map(written))),
            (_, Content::Record(class, members)) => self.record(class, members),
        }
    }

    fn quoted(self, text: &str) -> String {
        let json = serde_json::Value::from(text).to_string();
        match self {
            Self::Xml => text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;"),
            Self::Python if !text.contains('\'') => {
                format!("'{}'", json[1..json.len() - 1].replace("\\\"", "\""))
            }
            Self::Python | Self::Json => json,
        }
    }

    fn record(self, class: &str, members: &[Member]) -> String {
        let values = members.iter().map(|(key, node)| (key, self.write(&node.content)));
        match class {
            "" => {
                format!("{{{}}}", joined(values.map(|(key, value)| format!("{}: {value}", self.quoted(key)))))
            }
            TUPLE if members.len() == 1 => format!("({},)", joined(values.map(|(_, value)| value))),
            TUPLE => format!("({})", joined(values.map(|(_, value)| value))),
            _ => format!("{class}({})", joined(values.map(|(key, value)| format!("{key}={value}")))),
        }
    }
}

fn joined(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

/// One element for a member, or one for each item of its list. An attribute is written with its element.
fn elements((tag, node): &Member) -> String {
    let element = |node: &Node| {
        let attribute = |(key, value): &Member| {
            Some(format!(" {}=\"{}\"", key.strip_prefix('@')?, Dialect::Xml.write(&value.content)))
        };
        let attributes: String = node.members().iter().filter_map(attribute).collect();
        format!("<{tag}{attributes}>{}</{tag}>", Dialect::Xml.write(&node.content))
    };
    match &node.content {
        _ if tag.starts_with('@') => String::new(),
        content if **tag == *"#text" => Dialect::Xml.write(content),
        Content::List(items) => items.iter().map(element).collect(),
        _ => element(node),
    }
}
