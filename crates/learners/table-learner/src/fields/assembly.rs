//! Puts the rules of the skeleton and the explanations of the fields together as one model.

use crate::record::view::Entity;
use std::collections::BTreeMap;

use coala_rules::DataModel;
use coala_rules::data::shapes::{
    self, Base, Function, Others, Record, Rows, Schema, Setting, Shape, Thing, TreeReply, Type,
};
use coala_rules::data::syntax::{Definition, Expr, Pattern, Piece, Rule, Table, Term};
use coala_rules::data::{Names, Part};
use coala_signature::Value;
use itertools::Itertools;

use super::known::{needs_quotes, showing};
use super::replay::Replay;
use super::wording::without_idle_fields;
use crate::export::{self, Origin};
use crate::skeleton::places::{Leaf, List, Member, Spot, Subject};
use crate::skeleton::tracing::Sighting;
use crate::skeleton::{Skeleton, TreeKind};
use crate::theory::fit::Fit;

/// A record with no more members is written where it stands.
const INLINE_MEMBERS: usize = 2;

/// All that the search has found.
pub(super) struct Frame<'a> {
    pub fit: &'a Fit,
    pub skeleton: &'a Skeleton<'a>,
    /// With rules for the views too.
    pub base: DataModel,
    pub origins: Vec<Vec<Origin>>,
    pub tables: Vec<Table>,
    /// For each kind of thing, its name, and its table if it has one.
    pub homes: BTreeMap<Entity, (String, Option<usize>)>,
    /// For each list, the most items that it shows.
    pages: Vec<Option<usize>>,
    varied: Vec<usize>,
}

/// What the fields have come to.
#[derive(Clone, Default)]
pub(super) struct Explanations {
    /// For each leaf, over the values at hand there.
    pub shapes: Vec<Shape>,
    pub things: Vec<(Entity, Thing)>,
    /// Each with the kind in whose rules it stands.
    pub settings: Vec<(usize, Setting)>,
}

/// Writes the shapes of one rule or one record.
struct Writer<'w> {
    frame: &'w Frame<'w>,
    explanations: &'w Explanations,
    records: &'w mut Vec<Record>,
    locals: Names,
}

/// A visitor that puts `values` in the place of the first local names.
fn substitute(values: &[Expr]) -> impl FnMut(Part<'_>) + '_ {
    move |part| {
        if let Part::Expr(expr) = part
            && let Expr::Local(local) = expr
            && let Some(value) = values.get(*local)
        {
            // What it is replaced by has no parts, so nothing is replaced twice.
            *expr = value.clone();
        }
    }
}

/// The items of `list` that no run has made. Only those within a thing of the run are counted, since others come and go.
fn others(list: &List, is_paged: bool) -> Others {
    let counts = list.showings.iter().map(|shown| shown.length - shown.rows.len() / list.listed.len());
    match counts.dedup().at_most_one() {
        Ok(None | Some(0)) => Others::None,
        Ok(Some(count)) if !is_paged && !list.context.entity().is_empty() => {
            u8::try_from(count).map_or(Others::Any, Others::Exactly)
        }
        _ => Others::Any,
    }
}

impl<'a> Frame<'a> {
    pub fn new(fit: &'a Fit, skeleton: &'a Skeleton<'a>, varied: Vec<usize>) -> Self {
        let (base, origins) = export::with_origins(fit, true);
        let pages = skeleton.lists.iter().map(|list| skeleton.page(&list.view())).collect();
        Self {
            fit,
            skeleton,
            tables: base.tables().to_vec(),
            base,
            origins,
            homes: BTreeMap::new(),
            pages,
            varied,
        }
    }

    /// The position of a leaf's value among those of its step, if it is a slot, or the key of a record that is one of those.
    pub fn at_hand(&self, number: usize) -> Option<usize> {
        let leaf = &self.skeleton.leaves[number];
        let tracer = &self.skeleton.tracer;
        let kind = &self.skeleton.kinds[leaf.context.kind];
        let known = leaf.context.sorts.len() + kind.given.len();
        if let Some(slot) = kind.slots.iter().position(|(slot, _)| *slot == number) {
            return Some(known + slot);
        }
        let parameter = leaf.names.filter(|_| !leaf.context.is_shared())?;
        (0..known).find(|&place| {
            leaf.sightings.iter().all(|sighting| {
                let given = tracer.exchange(sighting.moment).output.given.iter().map(|(_, id)| id);
                sighting.locals.iter().chain(given).nth(place)
                    == tracer.traced(sighting.moment, sighting.node, parameter).as_ref()
            })
        })
    }

    /// The part of its record's key that a leaf repeats. Rows are known by those.
    fn key_part(&self, leaf: &Leaf<'_>) -> Option<usize> {
        let is_it = |&part: &usize| {
            leaf.sightings.iter().all(|Sighting { moment, node, locals }| {
                self.skeleton.tracer.traced(*moment, node, leaf.context.sorts[part]).as_ref()
                    == Some(&locals[part])
            })
        };
        (0..leaf.context.sorts.len()).filter(|_| leaf.context.is_shared()).find(is_it)
    }

    /// `value`, in upper or lower case if that is how `leaf` shows the words of its runs.
    fn in_its_case(&self, leaf: &Leaf<'_>, value: Expr) -> Expr {
        let tracer = &self.skeleton.tracer;
        let words = tracer.signature.parameters().iter().positions(|parameter| !parameter.is_id());
        let change = |Sighting { moment, node, .. }: &Sighting<'_>| {
            let shown = tracer.value(*moment, node);
            let sent = words.clone().find_map(|parameter| tracer.traced(*moment, node, parameter))?;
            Function::ALL.into_iter().find(|function| sent != shown && function.of(&sent) == shown)
        };
        match leaf.sightings.iter().find_map(change) {
            Some(function) => Expr::Call(function, value.into()),
            None => value,
        }
    }

    /// Every field is open but for those of the skeleton, and those that repeat a key.
    pub fn bare(&self) -> Explanations {
        let shape = |(number, leaf): (usize, &Leaf<'_>)| {
            let nodes = leaf.sightings.iter().map(|sighting| sighting.node);
            let Some(place) = self.at_hand(number).or_else(|| self.key_part(leaf)) else {
                return Shape::Any(Type::of(nodes));
            };
            // The key of a record says which thing it is about, however the record then shows that.
            let value = Expr::Local(place);
            let value = if leaf.names.is_some() { value } else { self.in_its_case(leaf, value) };
            showing(value, needs_quotes(self.skeleton.tracer.signature, nodes))
        };
        let shapes = self.skeleton.leaves.iter().enumerate().map(shape).collect();
        Explanations { shapes, ..Explanations::default() }
    }

    /// The rule of the view of `list`, and its definition.
    fn listing(&self, list: &List) -> Option<(&Rule, &Definition)> {
        let rule = self.base.rules().get(self.fit.record.lexicon.input_of(&list.view())?)?.first()?;
        Some((rule, &rule.definitions.first()?.1))
    }

    /// A list has pages only if some reply has left out a row.
    pub fn drop_idle_pages(&mut self, model: &DataModel, replay: &Replay) {
        let leaves_out = |list: &List| {
            let Some((_, Definition::List { pattern, .. })) = self.listing(list) else { return false };
            let count = Expr::Count(pattern.clone());
            let is_before = self.skeleton.kinds[list.context.kind].is_before;
            list.showings.iter().any(|showing| {
                let rows = replay
                    .state(showing.moment, is_before)
                    .and_then(|state| model.evaluate(&count, state, &showing.locals));
                rows.is_some_and(|rows| rows.number() as usize * list.listed.len() > showing.rows.len())
            })
        };
        let paged = self.skeleton.lists.iter().filter(|list| leaves_out(list)).map(List::view).collect_vec();
        for (page, list) in self.pages.iter_mut().zip(&self.skeleton.lists) {
            *page = page.filter(|_| paged.contains(&list.view()));
        }
    }

    pub fn assemble(&self, explanations: &Explanations) -> DataModel {
        without_idle_fields(self.assemble_with_all_fields(explanations))
    }

    /// The fields keep their positions.
    pub fn assemble_with_all_fields(&self, explanations: &Explanations) -> DataModel {
        let signature = self.skeleton.tracer.signature;
        let mut records = Vec::new();
        let mut rules = self.base.rules()[..signature.templates().len()].to_vec();
        for (rule, origin) in
            rules.iter_mut().zip(&self.origins).flat_map(|(rules, origins)| rules.iter_mut().zip(origins))
        {
            let mut settings = explanations.settings.iter().filter(|(kind, _)| *kind == origin.kind);
            let mut assembled = Rule {
                settings: settings.by_ref().map(|(_, setting)| setting.clone()).collect(),
                ..Rule::default()
            };
            assembled.visit(&mut substitute(&origin.values));
            rule.settings = assembled.settings;
            let known = &self.fit.record.lexicon.kinds[origin.kind];
            match self
                .skeleton
                .kinds
                .iter()
                .find(|kind| kind.input == known.input && kind.shape == known.shape)
            {
                Some(kind) => {
                    let locals = Names(std::mem::take(&mut rule.locals));
                    Writer { frame: self, explanations, records: &mut records, locals }.reply(
                        rule,
                        kind,
                        &origin.values,
                    );
                }
                None => *rule = export::inlined(std::mem::take(rule)),
            }
        }
        let things = explanations.things.iter().map(|(_, thing)| thing.clone()).collect();
        let schema = Schema { dialect: self.skeleton.dialect, varied: self.varied.clone(), things, records };
        DataModel::new(signature.clone(), true, self.tables.clone(), rules).with_schema(schema)
    }
}

impl Writer<'_> {
    fn reply(mut self, rule: &mut Rule, kind: &TreeKind, values: &[Expr]) {
        for piece in rule.reply.iter().flatten() {
            if let Piece::New { local, parameter } = piece {
                // Later values may have been worked out from it.
                let place = rule.definitions.partition_point(|(other, _)| other < local);
                rule.definitions.insert(place, (*local, Definition::New(*parameter)));
            }
        }
        let headers = self.members(&kind.headers, values);
        let body = Some(self.shape(&kind.body, values));
        let is_before = kind.is_before && !(rule.statements.is_empty() && rule.settings.is_empty());
        rule.reply =
            Some(vec![Piece::Tree(TreeReply { head: kind.head.clone(), headers, body, is_before }.into())]);
        rule.locals = self.locals.0;
    }

    fn members(&mut self, members: &[Member], values: &[Expr]) -> Vec<shapes::Member> {
        let member = |Member { key, place, is_optional }: &Member| shapes::Member {
            key: key.clone(),
            shape: self.shape(place, values),
            is_optional: *is_optional,
        };
        members.iter().map(member).collect()
    }

    /// `values` are what the values at hand at `place` are called here.
    fn shape(&mut self, place: &Spot, values: &[Expr]) -> Shape {
        match place {
            Spot::Leaf(leaf) => {
                let mut shape = self.explanations.shapes[*leaf].clone();
                shape.visit(&mut substitute(values));
                shape
            }
            Spot::List(list) => self.list(*list, values),
            Spot::Items(items) => Shape::List(items.iter().map(|item| self.shape(item, values)).collect()),
            Spot::Record { class, members, is_nullable } => {
                let record = Shape::Record(class.clone(), self.members(members, values));
                if *is_nullable { Shape::OrNull(record.into()) } else { record }
            }
            Spot::Subject { key, subject, .. } => match self.shape(&Spot::Leaf(*key), values) {
                Shape::Any(kind) => Shape::Any(Type { base: Base::Record, ..kind }),
                key => self.subject(subject, values, key.sole_value().cloned().into_iter().collect()),
            },
        }
    }

    /// `rest` is the end of its key.
    fn subject(&mut self, subject: &Subject, values: &[Expr], rest: Vec<Expr>) -> Shape {
        let key = subject.parents.iter().map(|&local| values[local].clone()).chain(rest).collect_vec();
        let is_plain = key.iter().all(|part| matches!(part, Expr::Local(_)));
        let class = match &*subject.place {
            Spot::Record { class, members, .. } if members.len() > INLINE_MEMBERS || !is_plain => class,
            place => return self.shape(place, &key),
        };
        let locals = self.frame.key_names(&subject.entity);
        let mut writer =
            Writer { frame: self.frame, explanations: self.explanations, records: self.records, locals };
        let shape = writer.shape(&subject.place, &(0..key.len()).map(Expr::Local).collect_vec());
        let locals = writer.locals.0;
        let is_same = |record: &Record| record.shape == shape && record.locals == locals;
        let number = self.records.iter().position(is_same).unwrap_or(self.records.len());
        if number == self.records.len() {
            let mut names = Names(self.records.iter().map(|record| record.name.clone()).collect());
            let name = names.add(
                &if class.is_empty() { capitalised(&locals[key.len() - 1]) } else { class.clone() },
                |_| true,
            );
            let subject = self.frame.homes.get(&subject.entity).map(|(name, _)| name.clone());
            self.records.push(Record {
                name: names.0.swap_remove(name),
                locals,
                parameters: key.len(),
                subject,
                shape,
            });
        }
        Shape::Named(number, key)
    }

    fn list(&mut self, number: usize, values: &[Expr]) -> Shape {
        let frame = self.frame;
        let list = &self.frame.skeleton.lists[number];
        let Some((view, Definition::List { item, pattern, order, .. })) = frame.listing(list) else {
            return Shape::List(Vec::new());
        };
        let mut names = values[..list.context.sorts.len()].to_vec();
        names.resize(view.locals.len(), Expr::Constant(Value::Nothing));
        let mut terms = pattern.terms.clone();
        for term in &mut terms {
            if let Term::Bind(local) = term {
                let is_free = |name: &str| frame.tables.iter().all(|table| table.name != name);
                let new = self.locals.add(&view.locals[*local], is_free);
                (names[*local], *local) = (Expr::Local(new), new);
            }
        }
        let holes = item.iter().filter(|piece| **piece != Piece::Text(" ".to_owned())).cloned().collect();
        let pattern = Pattern { terms, ..*pattern };
        let limit = frame.pages[number];
        let others = others(list, limit.is_some());
        let mut rows =
            Shape::Rows(Rows { item: Shape::Text(holes), pattern, order: *order, limit, others }.into());
        rows.visit(&mut substitute(&names));
        if let Shape::Rows(rows) = &mut rows
            && let Shape::Text(holes) = &rows.item
        {
            let key = holes
                .iter()
                .filter_map(|hole| if let Piece::Hole(value) = hole { Some(value.clone()) } else { None });
            rows.item = self.subject(&list.item, values, key.collect());
        }
        rows
    }
}

/// `OrderLine` for `order_line`.
fn capitalised(name: &str) -> String {
    let word = |word: &str| {
        word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect::<String>()
    };
    name.split('_').map(word).collect()
}
