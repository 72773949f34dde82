//! Holds a reply against a shape. Where the two differ, or no reply is at hand, it writes the one that is expected.

use coala_signature::{Content, Node, Output, Sort, Value};

use super::interpreter::Scope;
use super::shapes::{Base, Member, Others, Rows, Shape, TreeReply, Type, is_literal};
use super::state::FieldChange;
use super::syntax::{Column, Expr, Order, Piece, Term};

/// What stands for a member that a reply lacks.
static ABSENT: Node = Node { span: 0..0, content: Content::Null };

/// What should stand in a place. None if that is what the reply has.
type Correction = Option<Content>;

/// What a reply has come to.
pub(super) struct Matched {
    pub text: String,
    /// How many of its values the model did not know.
    pub unknown: usize,
    /// The opaque fields that it has shown.
    pub sightings: Vec<FieldChange>,
}

pub(super) struct Matcher<'a> {
    scope: Scope<'a>,
    unknown: usize,
    sightings: Vec<FieldChange>,
}

/// A row of a list, and the item of the reply that stands for it. A row without values is one of others.
type Pairing<'n> = (Option<Vec<Value>>, Option<&'n Node>);

/// The member by which an item is known, or None for the item itself, and the column that it shows.
type Identity<'a> = (Option<&'a str>, usize);

fn node(content: Content) -> Node {
    Node { span: 0..0, content }
}

fn corrected(correction: Correction, observed: Option<&Node>) -> Node {
    correction.map_or_else(|| observed.unwrap_or(&ABSENT).clone(), node)
}

/// Whether `text` has `parts` in this order, with anything between them and nothing around them.
fn has_parts(text: &str, parts: &[String]) -> bool {
    let [first, middle @ .., last] = parts else { return parts.concat() == text };
    let inner = text.strip_prefix(first.as_str()).and_then(|rest| rest.strip_suffix(last.as_str()));
    inner
        .and_then(|inner| middle.iter().try_fold(inner, |rest, part| Some(rest.split_once(part.as_str())?.1)))
        .is_some()
}

impl<'a> Matcher<'a> {
    pub fn reply(scope: Scope<'a>, reply: &'a TreeReply) -> Matched {
        let observed = scope.observed;
        let dialect = scope.model.schema.dialect;
        let tree = observed.and_then(Output::tree).filter(|tree| tree.head == reply.head && tree.is_whole);
        let mut matcher = Self { scope, unknown: 0, sightings: Vec::new() };
        let headers = tree.map(|tree| &tree.headers[..]);
        let body = tree.and_then(|tree| tree.body.as_ref());
        let other_headers = matcher.members(&reply.headers, headers);
        let other_body = reply.body.as_ref().map(|shape| matcher.shape(shape, body));
        let is_body_right = other_body.as_ref().map_or(body.is_none(), Option::is_none);
        let text = match observed.filter(|_| other_headers.is_none() && is_body_right) {
            Some(observed) => observed.spelt().to_owned(),
            None => {
                let headers = other_headers.unwrap_or_else(|| headers.unwrap_or_default().to_vec());
                let headers = headers.iter().map(|(name, value)| {
                    format!(" {name}={}", coala_signature::Dialect::Json.write(&value.content))
                });
                let body = other_body.map(|other| dialect.write(&corrected(other, body).content));
                format!("{}{} {}", reply.head, headers.collect::<String>(), body.unwrap_or_default())
                    .trim()
                    .to_owned()
            }
        };
        Matched { text, unknown: matcher.unknown, sightings: matcher.sightings }
    }

    fn shape(&mut self, shape: &'a Shape, observed: Option<&Node>) -> Correction {
        let is_null = observed.is_some_and(|node| node.content == Content::Null);
        match shape {
            Shape::Value(value) => self.value(value, false, observed),
            Shape::Text(_) if let Some(value) = shape.sole_value() => self.value(value, true, observed),
            Shape::Text(pieces) => self.text(pieces, observed),
            Shape::Any(kind) => self.any(*kind, observed),
            Shape::Record(class, members) => {
                let is_its =
                    |node: &&Node| matches!(&node.content, Content::Record(name, _) if **name == **class);
                let others = self.members(members, observed.filter(is_its).map(Node::members))?;
                Some(Content::Record(class.as_str().into(), others))
            }
            Shape::Named(record, arguments) => self.named(*record, arguments, observed),
            Shape::List(items) => {
                let is_its = |node: &&Node| matches!(&node.content, Content::List(shown) if shown.len() == items.len());
                let shown = |place: usize| observed.filter(is_its).map(|node| &node.items()[place]);
                let others: Vec<_> =
                    (0..items.len()).map(|place| self.shape(&items[place], shown(place))).collect();
                if observed.filter(is_its).is_some() && others.iter().all(Option::is_none) {
                    return None;
                }
                let items =
                    others.into_iter().enumerate().map(|(place, other)| corrected(other, shown(place)));
                Some(Content::List(items.collect()))
            }
            Shape::Rows(rows) => self.rows(rows, observed),
            Shape::OrNull(_) if is_null => {
                self.unknown += 1;
                None
            }
            Shape::OrNull(inner) => self.shape(inner, observed),
        }
    }

    fn any(&mut self, kind: Type, observed: Option<&Node>) -> Correction {
        match observed.filter(|node| kind.admits(node)) {
            Some(node) => {
                self.unknown += node.size();
                None
            }
            None => Some(kind.stand_in(self.scope.model.schema.dialect)),
        }
    }

    fn value(&mut self, expr: &Expr, is_quoted: bool, observed: Option<&Node>) -> Correction {
        let Some(value) = self.known(expr) else { return self.opaque(expr, observed) };
        let signature = self.scope.model.signature();
        let output = self.scope.observed;
        if observed.zip(output).is_some_and(|(node, output)| shows(output, node, &value, is_quoted)) {
            return None;
        }
        Some(match &value {
            Value::Nothing => Content::Null,
            _ if is_quoted => Content::Quoted(value.to_string().into()),
            Value::Text(text) if !is_literal(text) && signature.id_of(&value).is_none() => {
                Content::Quoted(text.clone())
            }
            _ => Content::Bare(value),
        })
    }

    /// A field that this very reply has shown is known from there on.
    fn known(&self, expr: &Expr) -> Option<Value> {
        self.scope.known(expr).or_else(|| {
            let Expr::Field(place) = expr else { return None };
            let keys = self.scope.values(&place.keys);
            let is_its = |shown: &&FieldChange| {
                (shown.thing, shown.field, &shown.keys) == (place.thing, place.field, &keys)
            };
            self.sightings.iter().find(is_its)?.value.clone()
        })
    }

    /// A field that is not known takes the value that is shown.
    fn opaque(&mut self, expr: &Expr, observed: Option<&Node>) -> Correction {
        let anything = Type { base: Base::Value, is_nullable: true };
        let Expr::Field(place) = expr else { return self.any(anything, observed) };
        let kind = self.scope.model.schema.things[place.thing].fields[place.field].opaque;
        let correction = self.any(kind.unwrap_or(anything), observed);
        if let (None, Some(node), Some(output)) = (&correction, observed, self.scope.observed) {
            let keys = self.scope.values(&place.keys);
            let value = Some(node.value(output.spelt()));
            self.sightings.push(FieldChange::setting(place, keys, value));
        }
        correction
    }

    /// A small id stands as its number, but where it is handed out it has its name.
    fn text(&mut self, pieces: &[Piece], observed: Option<&Node>) -> Correction {
        let mut parts = vec![String::new()];
        let mut named = vec![String::new()];
        for piece in pieces {
            let spellings = match piece {
                Piece::Text(text) => Some([text.clone(), text.clone()]),
                Piece::Hole(expr) => self.known(expr).map(|value| {
                    let real = self.scope.observed.and_then(|output| output.spelling_of(&value));
                    [real.map_or_else(|| value.to_string(), str::to_owned), value.to_string()]
                }),
                Piece::Any | Piece::New { .. } | Piece::Tree(_) => None,
            };
            for (way, parts) in [&mut parts, &mut named].into_iter().enumerate() {
                match (&spellings, parts.last_mut()) {
                    (Some(spellings), Some(last)) => *last += &spellings[way],
                    _ => parts.push(String::new()),
                }
            }
        }
        let fits = |text: &str| has_parts(text, &parts) || has_parts(text, &named);
        if matches!(observed, Some(Node { content: Content::Quoted(text), .. }) if fits(text)) {
            self.unknown += usize::from(parts.len() > 1);
            return None;
        }
        Some(Content::Quoted(parts.join("#").into()))
    }

    fn members(
        &mut self,
        members: &'a [Member],
        observed: Option<&[coala_signature::Member]>,
    ) -> Option<Vec<coala_signature::Member>> {
        let mut corrections = Vec::with_capacity(members.len());
        let mut found = 0;
        for (place, member) in members.iter().enumerate() {
            let is_its = |(key, _): &&coala_signature::Member| **key == *member.key;
            let shown =
                observed.and_then(|all| all.get(place).filter(is_its).or_else(|| all.iter().find(is_its)));
            found += usize::from(shown.is_some());
            let shown = shown.map(|(_, node)| node);
            let stand_in = Some(&ABSENT).filter(|_| member.is_optional && observed.is_some());
            corrections.push((self.shape(&member.shape, shown.or(stand_in)), shown));
        }
        if observed.is_some_and(|all| all.len() == found)
            && corrections.iter().all(|(other, _)| other.is_none())
        {
            return None;
        }
        let written = |(member, (correction, shown)): (&Member, (Correction, Option<&Node>))| {
            let is_as_shown = correction.is_none() && shown.is_some();
            let node = corrected(correction, shown);
            let is_empty = node.content == Content::Null || node.content == Content::List(Vec::new());
            (is_as_shown || !(member.is_optional && is_empty)).then(|| (member.key.as_str().into(), node))
        };
        Some(members.iter().zip(corrections).filter_map(written).collect())
    }

    fn named(&mut self, record: usize, arguments: &[Expr], observed: Option<&Node>) -> Correction {
        let record = &self.scope.model.schema.records[record];
        let Some(mut locals) =
            arguments.iter().map(|argument| self.known(argument)).collect::<Option<Vec<_>>>()
        else {
            return self.any(Type { base: Base::Record, is_nullable: true }, observed);
        };
        if locals.contains(&Value::Nothing) {
            return Some(Content::Null).filter(|null| observed.is_none_or(|node| node.content != *null));
        }
        locals.resize(record.locals.len(), Value::Nothing);
        let outer = std::mem::replace(&mut self.scope.locals, locals);
        let correction = self.shape(&record.shape, observed);
        self.scope.locals = outer;
        correction
    }

    fn rows(&mut self, rows: &'a Rows, observed: Option<&Node>) -> Correction {
        // Many services write null for a list that is empty.
        let list = observed.filter(|node| matches!(node.content, Content::List(_) | Content::Null));
        let (pairings, is_same_rows) = self.paired(rows, list.map_or(&[], Node::items));
        let mut corrections = Vec::new();
        for (row, item) in &pairings {
            let Some(row) = row else {
                self.unknown += item.map_or(0, Node::size);
                corrections.push(None);
                continue;
            };
            self.scope.bind(&rows.pattern, row);
            corrections.push(self.shape(&rows.item, *item));
        }
        if list.is_some() && is_same_rows && corrections.iter().all(Option::is_none) {
            return None;
        }
        let items =
            corrections.into_iter().zip(pairings).map(|(correction, (_, item))| corrected(correction, item));
        Some(Content::List(items.collect()))
    }

    /// The items that are expected, and whether each of `items` stands for one of them, in that order.
    fn paired<'n>(&self, rows: &'a Rows, items: &'n [Node]) -> (Vec<Pairing<'n>>, bool) {
        let identities = self.identities(rows);
        let is_row = |item: &Node, row: &[Value]| {
            identities.iter().all(|identity| self.is_shown(item, *identity, row))
        };
        let is_other = |item: &Node| rows.others != Others::None && !self.is_ours(item, rows, &identities);
        let mut left = self.scope.ordered(&rows.pattern, rows.order);
        let mut pairings: Vec<Pairing<'n>> = Vec::new();
        let mut others_left = if let Others::Exactly(count) = rows.others { Some(count) } else { None };
        for item in items {
            if is_other(item) {
                pairings.extend((others_left != Some(0)).then_some((None, Some(item))));
                others_left = others_left.map(|count| count.saturating_sub(1));
            } else if !left.is_empty() {
                // A database promises no order among rows that are level.
                let may_be_next = |row: &[Value]| match rows.order {
                    Order::Rising(column) | Order::Falling(column) => row[column] == left[0][column],
                    order => order == Order::Any,
                };
                let place = left.iter().position(|row| may_be_next(row) && is_row(item, row));
                let row = left.remove(place.unwrap_or(0));
                pairings.push((Some(row.to_vec()), Some(item).filter(|item| is_row(item, row))));
            }
        }
        pairings.extend(left.into_iter().map(|row| (Some(row.to_vec()), None)));
        pairings.extend((0..others_left.unwrap_or(0)).map(|_| (Some(self.stand_in(rows)), None)));
        pairings.truncate(rows.limit.unwrap_or(usize::MAX));
        let is_same_rows = pairings.len() == items.len();
        (pairings, is_same_rows)
    }

    /// A row for one of the others that a list must have, with values that no run makes.
    fn stand_in(&self, rows: &Rows) -> Vec<Value> {
        let signature = self.scope.model.signature();
        let sort = |name: &str| Some(&signature.parameters()[signature.parameter_of(name)?].sort);
        let value = |column: &Column| match sort(&column.name) {
            Some(Sort::Id { unknown, .. }) => unknown.clone(),
            _ => Value::of("other"),
        };
        self.scope.model.tables[rows.pattern.table].columns.iter().map(value).collect()
    }

    /// The places of an item that show a column of its row.
    fn identities(&self, rows: &'a Rows) -> Vec<Identity<'a>> {
        let column = |expr: &Expr| {
            let Expr::Local(local) = expr else { return None };
            rows.pattern.terms.iter().position(|term| *term == Term::Bind(*local))
        };
        let (shape, arguments) = match &rows.item {
            Shape::Named(record, arguments) => {
                (&self.scope.model.schema.records[*record].shape, Some(arguments))
            }
            shape => (shape, None),
        };
        let shown = |shape: &Shape| match (shape.sole_value()?, arguments) {
            (Expr::Local(parameter), Some(arguments)) => column(arguments.get(*parameter)?),
            (value, None) => column(value),
            _ => None,
        };
        match shape {
            Shape::Record(_, members) => members
                .iter()
                .filter_map(|member| Some((Some(member.key.as_str()), shown(&member.shape)?)))
                .collect(),
            _ => Vec::from_iter(shown(shape).map(|column| (None, column))),
        }
    }

    fn word_of(&self, item: &Node, key: Option<&str>) -> Option<String> {
        Some(key.map_or(Some(item), |key| item.get(key))?.value(self.scope.observed?.spelt()).to_string())
    }

    fn is_shown(&self, item: &Node, (key, column): Identity<'_>, row: &[Value]) -> bool {
        let word = self.word_of(item, key).zip(self.scope.observed);
        word.is_some_and(|(word, output)| output.means(&word, &row[column].to_string()))
    }

    /// Whether an item has an id that this run was given, or a name that it has sent.
    fn is_ours(&self, item: &Node, rows: &Rows, identities: &[Identity<'_>]) -> bool {
        let signature = self.scope.model.signature();
        let table = &self.scope.model.tables[rows.pattern.table];
        let is_ours = |&(key, column): &Identity<'_>| {
            let parameter = signature.parameter_of(&table.columns[column].name)?;
            let word = self.word_of(item, key).unwrap_or_default();
            let output = self.scope.observed?;
            match signature.parameters()[parameter].sort {
                Sort::Id { .. } => Some(output.id_in(&word, parameter, signature).is_some()),
                Sort::Text(_) | Sort::Integer(_) => Some(self.scope.state.sent.contains(&Value::of(&word))),
                _ => None,
            }
        };
        identities.iter().filter_map(is_ours).reduce(|one, other| one || other).unwrap_or(true)
    }
}

/// Whether `node` of `output` has `value`, in quotes or as such a value is usually written.
pub fn shows(output: &Output, node: &Node, value: &Value, is_quoted: bool) -> bool {
    match (&node.content, value) {
        (Content::Null, _) | (_, Value::Nothing) => node.content == Content::Null && *value == Value::Nothing,
        (Content::Quoted(shown), Value::Text(text)) if shown == text => true,
        (Content::Quoted(shown), _) => is_quoted && output.means(shown, &value.to_string()),
        _ if is_quoted => false,
        (Content::Bare(shown), _) if shown == value => true,
        (Content::Bare(shown), Value::Text(text)) => output.means(&shown.to_string(), text),
        (Content::Record(..) | Content::List(_), Value::Text(text)) => {
            output.spelt()[node.span.clone()] == **text
        }
        (_, Value::Number(_)) => false,
    }
}

#[cfg(test)]
mod tests {
    use super::has_parts;

    #[test]
    fn an_open_part_stands_for_any_text_and_no_more() {
        let fits = |text: &str, parts: &[&str]| {
            has_parts(text, &Vec::from_iter(parts.iter().map(|part| part.to_string())))
        };
        assert!(
            fits("no a at 7; go", &["no a at ", "; go"])
                && fits("ab", &["ab"])
                && fits("a-b-c", &["", "-", "c"])
        );
        assert!(!fits("aba", &["ab", "ba"]) && !fits("abc", &["ab"]) && !fits("a-c", &["a", "+", "c"]));
    }
}
