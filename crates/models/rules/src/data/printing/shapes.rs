//! The text of what version 3 adds: trees, records and fields.

use coala_signature::{Dialect, Value, is_name};

use super::{LINE_WIDTH, Printer, joined, plain, quoted, wrapped};
use crate::data::shapes::{
    FieldOf, Member, Others, Record, Rows, Setting, Shape, Store, Thing, TreeReply, is_flag,
};
use crate::data::syntax::{Change, Expr};
use crate::data::{DataModel, is_keyword};

/// What a line may still take is counted as if it were indented so far.
const USUAL_INDENT: usize = 12;
/// A line is cut past so many characters.
const PAGE_WIDTH: usize = 120;

/// `items` between brackets: on one line if they fit, and else on as few indented lines as they do.
fn bracketed(open: &str, items: Vec<String>, close: &str) -> String {
    let line = format!("{open}{}{close}", items.join(", "));
    if line.chars().count() + USUAL_INDENT <= LINE_WIDTH && !line.contains('\n') {
        return line;
    }
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        let has_room = |last: &&mut String| {
            !last.contains('\n')
                && !item.contains('\n')
                && last.len() + item.len() + USUAL_INDENT <= LINE_WIDTH
        };
        match lines.last_mut().filter(has_room) {
            Some(last) => *last += &format!(" {item},"),
            None => lines.push(item + ","),
        }
    }
    format!("{open}\n  {}\n{close}", lines.join("\n").replace('\n', "\n  "))
}

/// `text` with a `\` and a line break wherever a line would be wider than a page.
pub(super) fn within_page(text: &str) -> String {
    let mut out = String::new();
    for line in text.lines() {
        let indent = " ".repeat((line.len() - line.trim_start().len()).min(PAGE_WIDTH / 2) + 4);
        let mut rest = line;
        let mut room = PAGE_WIDTH;
        while let Some((end, _)) =
            rest.char_indices().nth(room - 1).filter(|_| rest.chars().nth(room).is_some())
        {
            // The next line's indent is dropped, so it must not begin with a space of the text's own.
            let is_fit =
                |&cut: &usize| rest.is_char_boundary(cut) && !rest[cut..].starts_with(char::is_whitespace);
            let mut cuts = (end / 2..=end).rev().filter(is_fit);
            let Some(cut) = cuts.clone().find(|&cut| rest[..cut].ends_with(' ')).or(cuts.next()) else {
                break;
            };
            out += &format!("{}\\\n{indent}", &rest[..cut]);
            (rest, room) = (&rest[cut..], PAGE_WIDTH - indent.len());
        }
        out += rest;
        out.push('\n');
    }
    out
}

/// The members in which `record` differs from `other`, if it has the same keys, and most of them alike.
fn changed_members<'a>(other: &Record, record: &'a Record) -> Option<Vec<&'a Member>> {
    let (Shape::Record(class, members), Shape::Record(other_class, others)) = (&record.shape, &other.shape)
    else {
        return None;
    };
    let is_like = (class, &record.locals, record.parameters)
        == (other_class, &other.locals, other.parameters)
        && record.locals.len() == record.parameters
        && members.iter().map(|member| &member.key).eq(others.iter().map(|member| &member.key));
    let changed: Vec<&Member> = members
        .iter()
        .zip(others)
        .filter(|(member, same)| member != same)
        .map(|(member, _)| member)
        .collect();
    (is_like && 2 * changed.len() < members.len()).then_some(changed)
}

impl DataModel {
    /// The lines after those of the parameters.
    pub(super) fn manners(&self) -> Vec<String> {
        let dialect = match self.schema.dialect {
            Dialect::Json => None,
            Dialect::Python => Some("dialect python".to_owned()),
            Dialect::Xml => Some("dialect xml".to_owned()),
        };
        let varied = self.schema.varied.iter().map(|&at| self.signature.parameters()[at].name.clone());
        let varied =
            Some(format!("vary {}", wrapped(varied, ", ", "  "))).filter(|_| !self.schema.varied.is_empty());
        varied.into_iter().chain(dialect).collect()
    }

    pub(super) fn thing(&self, Thing { name, keys, fields, .. }: &Thing) -> String {
        let printer = Printer::new(self, &[]);
        let fields = fields.iter().map(|field| {
            let opaque = field.opaque.map(|kind| format!(": opaque {kind}"));
            let initial =
                field.initial.as_ref().filter(|value| **value != Value::Nothing || opaque.is_some());
            let initial = initial.map(|value| format!(" = {}", printer.constant(value)));
            format!("{}{}{}", field.name, opaque.unwrap_or_default(), initial.unwrap_or_default())
        });
        let keys = if keys.is_empty() { String::new() } else { format!("[{}]", keys.join(", ")) };
        bracketed(&format!("fields {name}{keys} {{"), fields.collect(), "}")
    }

    pub(super) fn record(&self, record: &Record) -> String {
        let printer = Printer { record: Some(record), ..Printer::new(self, &record.locals) };
        let parameters = record.locals[..record.parameters].join(", ");
        let subject = record.subject.as_ref().map(|subject| format!(" of {subject}")).unwrap_or_default();
        let earlier = self.schema.records.iter().take_while(|other| other.name != record.name);
        let variants = earlier.filter_map(|other| Some((other, changed_members(other, record)?)));
        let shape = match variants.min_by_key(|(_, changed)| changed.len()) {
            Some((other, changed)) => {
                let members = changed.into_iter().map(|member| printer.member(member)).collect();
                bracketed(&format!("{} with {{", other.name), members, "}")
            }
            None => printer.shape(&record.shape),
        };
        format!("record {}({parameters}){subject} = {shape}", record.name)
    }
}

impl Printer<'_> {
    pub(super) fn tree(&self, TreeReply { head, headers, body, is_before }: &TreeReply) -> String {
        let needs_no_head =
            matches!(body, Some(Shape::Record(..) | Shape::Named(..) | Shape::Rows(_) | Shape::List(_)));
        let head = match Value::of(head) {
            Value::Number(_) => Some(head.clone()),
            _ if head.is_empty() && needs_no_head => None,
            _ => Some(quoted([(head.as_str(), false)])),
        };
        let headers = headers.iter().map(|header| format!("{},", self.keyed_shape(header)));
        let parts = head.into_iter().chain(headers).chain(body.iter().map(|body| self.shape(body)));
        let text = joined(parts, " ");
        format!("{}{}", text.trim_end_matches(','), if *is_before { " as before" } else { "" })
    }

    fn shape(&self, shape: &Shape) -> String {
        match shape {
            Shape::Value(Expr::Constant(Value::Text(text))) if !is_flag(text) => {
                format!("bare {}", quoted([(&**text, false)]))
            }
            Shape::Value(value) => self.expr(value),
            Shape::Text(pieces) => self.text(pieces),
            Shape::Any(kind) => format!("any {kind}"),
            Shape::Record(class, members) => bracketed(
                &format!("{class}{{"),
                members.iter().map(|member| self.member(member)).collect(),
                "}",
            ),
            Shape::Named(record, arguments) => {
                format!("{}({})", self.model.schema.records[*record].name, self.exprs(arguments, ", "))
            }
            Shape::List(items) => bracketed("[", items.iter().map(|item| self.shape(item)).collect(), "]"),
            Shape::Rows(rows) => self.rows(rows),
            Shape::OrNull(inner) => format!("{} or null", self.shape(inner)),
        }
    }

    fn keyed_shape(&self, Member { key, shape, is_optional }: &Member) -> String {
        // Only these two words would be misread before a colon.
        let key =
            if is_name(key) && !["if", "for"].contains(&key.as_str()) { key.clone() } else { plain(key) };
        format!("{key}{}: {}", if *is_optional { "?" } else { "" }, self.shape(shape))
    }

    fn member(&self, member: &Member) -> String {
        match &member.shape {
            Shape::Value(value) if is_name(&member.key) && self.expr(value) == member.key => {
                format!("{}{}", member.key, if member.is_optional { "?" } else { "" })
            }
            _ => self.keyed_shape(member),
        }
    }

    fn rows(&self, Rows { item, pattern, order, limit, others }: &Rows) -> String {
        let which = limit.map_or("each".to_owned(), |limit| format!("first {limit}"));
        let rows = self.pattern(pattern);
        let order = self.order(*order, pattern.table);
        let others = match others {
            Others::None => String::new(),
            Others::Any => ", others".to_owned(),
            Others::Exactly(1) => ", 1 other".to_owned(),
            Others::Exactly(count) => format!(", {count} others"),
        };
        format!("[{} for {which} {rows}{order}{others}]", self.shape(item))
    }

    /// The name of the table or the thing, and that of the column or the field.
    pub(super) fn names_of(&self, store: Store) -> (&str, &str) {
        match store {
            Store::Column(table, column) => {
                (&self.tables[table].name, &self.tables[table].columns[column].name)
            }
            Store::Field(thing, field) => {
                let thing = &self.model.schema.things[thing];
                (&thing.name, &thing.fields[field].name)
            }
        }
    }

    /// In a record, the name alone of what its subject stores.
    pub(super) fn of_subject(&self, store: Store, keys: &[Expr]) -> Option<String> {
        let record = self.record?;
        let (owner, name) = self.names_of(store);
        let is_subject = record.subject.as_deref() == Some(owner)
            && keys.iter().cloned().eq((0..record.parameters).map(Expr::Local));
        let is_free = !is_keyword(name)
            && !is_flag(name)
            && name != "null"
            && !self.locals.iter().any(|local| local == name);
        (is_subject && is_free).then(|| name.to_owned())
    }

    pub(super) fn field(&self, FieldOf { thing, keys, field }: &FieldOf) -> String {
        let (owner, name) = self.names_of(Store::Field(*thing, *field));
        match &keys[..] {
            [] if self.model.schema.things[*thing].keys.is_empty() => format!("{owner}.{name}"),
            [] => format!("{owner}[_].{name}"),
            _ => format!("{owner}[{}].{name}", self.exprs(keys, ", ")),
        }
    }

    pub(super) fn setting(&self, Setting { place, change, condition }: &Setting) -> String {
        let line = match change {
            None => format!("forget {}", self.field(place)),
            Some((change, value)) => {
                let sign = match change {
                    Change::Set => "=",
                    Change::Raise => "+=",
                    Change::Lower => "-=",
                };
                format!("{} {sign} {}", self.field(place), self.expr(value))
            }
        };
        line + &self.proviso(condition)
    }
}
