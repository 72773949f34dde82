//! Reads JSON, and what Python prints, with the place of every value.

use std::sync::Arc;

use super::{Content, Dialect, MAX_DEPTH, Member, Node, TUPLE, Tree, xml};
use crate::{Value, is_wordy, status};

struct Scanner<'a> {
    reply: &'a str,
    at: usize,
    dialect: Dialect,
}

pub(super) fn tree(reply: &str) -> Option<Tree> {
    let head_end = head_end(reply)?;
    let mut scanner = Scanner { reply, at: head_end, dialect: Dialect::Json };
    let headers: Vec<Member> = std::iter::from_fn(|| scanner.header()).collect();
    scanner.skip_spaces();
    let body = if scanner.rest().starts_with('<') {
        let root = xml::document(reply, scanner.at)?;
        (scanner.at, scanner.dialect) = (reply.len(), Dialect::Xml);
        Some(root)
    } else if scanner.sees_body() {
        scanner.node(0)
    } else {
        None
    };
    if body.is_none() && headers.is_empty() {
        return None;
    }
    let head = reply[..head_end].trim().to_owned();
    Some(Tree { head, headers, body, dialect: scanner.dialect, is_whole: scanner.rest().trim().is_empty() })
}

/// Where the first header or the body begins. Only JSON is looked for after more words than a status.
fn head_end(reply: &str) -> Option<usize> {
    let after_status = if status(reply).is_some() { reply.len().min(4) } else { 0 };
    let scanner = Scanner { reply, at: after_status, dialect: Dialect::Json };
    if scanner.sees_body() || scanner.rest().starts_with('<') {
        return Some(after_status);
    }
    let sign = reply.find(['"', '{', '['])?;
    match reply[..sign].strip_suffix('=') {
        Some(before) if reply[sign..].starts_with('"') => {
            Some(before.rfind(' ').map_or(0, |space| space + 1))
        }
        _ => Some(sign),
    }
}

/// The name with which `text` begins, and the rest.
fn name_of(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c| !is_wordy(c) && c != '.').unwrap_or(text.len()))
}

/// The class with which `text` begins, if it is a record such as `Post(id=1)`.
fn class_of(text: &str) -> Option<&str> {
    let (class, rest) = name_of(text);
    let (key, rest) = name_of(rest.strip_prefix('(')?);
    (!class.is_empty() && !key.is_empty() && rest.starts_with('=')).then_some(class)
}

impl<'a> Scanner<'a> {
    fn rest(&self) -> &'a str {
        &self.reply[self.at..]
    }

    fn skip_spaces(&mut self) {
        self.at = self.reply.len() - self.rest().trim_start().len();
    }

    fn eat(&mut self, sign: char) -> bool {
        self.skip_spaces();
        let sees = self.rest().starts_with(sign);
        self.at += usize::from(sees);
        sees
    }

    /// A word alone is a body only after a status, where it may be an id.
    fn sees_body(&self) -> bool {
        let rest = self.rest();
        let is_number = self.at > 0 && !rest.is_empty() && rest.bytes().all(|byte| byte.is_ascii_digit());
        rest.starts_with(['{', '[', '"', '(']) || is_number || class_of(rest).is_some()
    }

    fn header(&mut self) -> Option<Member> {
        self.skip_spaces();
        let name = &self.rest()[..self.rest().find(|c| !is_wordy(c) && c != '-')?];
        if name.is_empty() || !self.rest()[name.len()..].starts_with("=\"") {
            return None;
        }
        self.at += name.len() + 1;
        Some((name.into(), self.node(0)?))
    }

    fn node(&mut self, depth: usize) -> Option<Node> {
        self.skip_spaces();
        let start = self.at;
        let content = match self.rest().chars().next()? {
            _ if depth > MAX_DEPTH => return None,
            '"' | '\'' => Content::Quoted(self.quoted()?),
            '[' => Content::List(self.sequence(']', |scanner| scanner.node(depth + 1))?),
            '(' => self.tuple(depth)?,
            '{' if self.sees_dict() => Content::Record("".into(), self.members(':', '}', depth)?),
            _ => match class_of(self.rest()) {
                Some(class) => {
                    (self.at, self.dialect) = (self.at + class.len(), Dialect::Python);
                    Content::Record(class.into(), self.members('=', ')', depth)?)
                }
                None => self.bare()?,
            },
        };
        Some(Node { span: start..self.at, content })
    }

    /// The items after the bracket that comes next.
    fn sequence<T>(&mut self, close: char, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = Vec::new();
        self.at += 1;
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(',') && !self.rest().starts_with(close) {
                return None;
            }
        }
        Some(items)
    }

    fn tuple(&mut self, depth: usize) -> Option<Content> {
        self.dialect = Dialect::Python;
        let items = self.sequence(')', |scanner| scanner.node(depth + 1))?;
        let members = items.into_iter().enumerate().map(|(place, item)| (place.to_string().into(), item));
        Some(Content::Record(TUPLE.into(), members.collect()))
    }

    fn members(&mut self, sign: char, close: char, depth: usize) -> Option<Vec<Member>> {
        self.sequence(close, |scanner| {
            let key = scanner.key()?;
            if scanner.eat(sign) { Some((key, scanner.node(depth + 1)?)) } else { None }
        })
    }

    /// Braces may also hold a set.
    fn sees_dict(&self) -> bool {
        let mut ahead = Self { at: self.at + 1, ..*self };
        ahead.eat('}') || ahead.key().is_some() && ahead.eat(':')
    }

    fn key(&mut self) -> Option<Arc<str>> {
        self.skip_spaces();
        if self.rest().starts_with(['"', '\'']) {
            return self.quoted();
        }
        let (name, _) = name_of(self.rest());
        self.at += name.len();
        (!name.is_empty()).then(|| name.into())
    }

    fn quoted(&mut self) -> Option<Arc<str>> {
        let rest = self.rest();
        let mut is_escaped = false;
        let mark = rest.chars().next()?;
        let length = rest[1..].find(|c| {
            let is_end = c == mark && !is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            is_end
        })?;
        let inside = &rest[1..=length];
        self.at += length + 2;
        if mark == '\'' {
            self.dialect = Dialect::Python;
        }
        Some(if inside.contains('\\') { unescaped(inside, mark).into() } else { inside.into() })
    }

    /// All up to the comma or the bracket that ends it, with any brackets and quotes of its own.
    fn bare(&mut self) -> Option<Content> {
        let start = self.at;
        let mut open = 0_usize;
        while let Some(c) = self.rest().chars().next() {
            match c {
                '"' | '\'' => {
                    self.quoted()?;
                    continue;
                }
                '(' | '[' | '{' | '<' => open += 1,
                ',' | ')' | ']' | '}' if open == 0 => break,
                ')' | ']' | '}' | '>' => open = open.saturating_sub(1),
                _ => {}
            }
            self.at += c.len_utf8();
        }
        let text = self.reply[start..self.at].trim_end();
        self.at = start + text.len();
        match text {
            "" => None,
            "null" | "None" => Some(Content::Null),
            _ => Some(Content::Bare(Value::of(text))),
        }
    }
}

/// An escape that JSON lacks stays as it is written.
fn unescaped(inside: &str, mark: char) -> String {
    let as_json =
        if mark == '"' { inside.to_owned() } else { inside.replace("\\'", "'").replace('"', "\\\"") };
    serde_json::from_str(&format!("\"{as_json}\"")).unwrap_or_else(|_| inside.to_owned())
}
