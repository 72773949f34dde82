//! Gives each field the strongest explanation that fits: a constant, a known value, a text of those, a cell, or its type.

use crate::record::view::{Entity, Site};
use std::collections::{BTreeMap, BTreeSet};

use coala_rules::DataModel;
use coala_rules::data::shapes::{FieldOf, Member, Shape, Type};
use coala_rules::data::syntax::{Expr, Piece};
use coala_rules::data::{Names, shows};
use coala_signature::{Content, Node, Value, clock_readings, words};
use itertools::Itertools;

use super::assembly::{Explanations, Frame};
use super::cells::{self, Shown};
use super::known::{Known, Sample, needs_quotes, showing};
use super::replay::Replay;
use super::texts;
use super::things::History;
use crate::record::shape::Sort;
use crate::skeleton::places::Leaf;
use crate::skeleton::tracing::Sighting;

/// A time with one of these in its name tells when its thing began, and tests may show that writes keep it. Of any
/// other time they cannot show that, since two writes are often made within one tick.
const BEGINNINGS: [&str; 6] = ["creat", "birth", "start", "since", "added", "insert"];
/// A word of so many characters, with a digit among them, is a token or a hash.
const TOKEN_LENGTH: usize = 20;

pub(super) struct Explainer<'a> {
    frame: &'a Frame<'a>,
    replay: &'a Replay,
    /// The fields that are to stay open.
    open: &'a BTreeSet<Site>,
    /// With the frame's tables, and no fields.
    model: DataModel,
    histories: BTreeMap<Entity, History<'a>>,
    found: Explanations,
    /// The leaves that have been given one explanation.
    groups: Vec<Vec<usize>>,
}

/// The sightings of some leaves that show one field.
struct Group<'a> {
    leaf: &'a Leaf<'a>,
    /// Whether it is one leaf, and others show the same field otherwise.
    is_split: bool,
    sightings: Vec<(&'a Leaf<'a>, &'a Sighting<'a>)>,
    samples: Vec<Sample<'a>>,
}

fn is_whole(shape: &Shape) -> bool {
    !matches!(shape, Shape::Any(_)) && !matches!(shape, Shape::Text(pieces) if pieces.contains(&Piece::Any))
}

/// No write sets a field to one token, though a service may keep its own for as long as it runs.
fn is_token(value: &Value) -> bool {
    let text = value.to_string();
    words(&text).any(|word| word.len() >= TOKEN_LENGTH && text[word].contains(|c: char| c.is_ascii_digit()))
}

fn constant(node: &Node) -> Shape {
    let member = |(key, node): &coala_signature::Member| Member {
        key: key.to_string(),
        shape: constant(node),
        is_optional: false,
    };
    match &node.content {
        Content::Null => Shape::Value(Expr::Constant(Value::Nothing)),
        Content::Bare(value) => Shape::Value(Expr::Constant(value.clone())),
        Content::Quoted(text) => {
            Shape::Text(Vec::from_iter((!text.is_empty()).then(|| Piece::Text(text.to_string()))))
        }
        Content::Record(class, members) => {
            Shape::Record(class.to_string(), members.iter().map(member).collect())
        }
        Content::List(items) => Shape::List(items.iter().map(constant).collect()),
    }
}

impl<'a> Group<'a> {
    fn new(frame: &'a Frame<'a>, replay: &'a Replay, leaves: &[usize]) -> Self {
        let leaves = leaves.iter().map(|&leaf| &frame.skeleton.leaves[leaf]).collect_vec();
        let seen = leaves.iter().flat_map(|&leaf| {
            replay.samples(frame, leaf).map(move |(sighting, sample)| ((leaf, sighting), sample))
        });
        let (sightings, samples) = seen.unzip();
        let context = &leaves[0].context;
        let namesakes = frame.skeleton.leaves.iter().filter(|leaf| leaf.context.site == context.site);
        let is_split = leaves.len() == 1 && context.is_shared() && namesakes.count() > 1;
        Self { leaf: leaves[0], is_split, sightings, samples }
    }

    fn key(&self) -> &str {
        self.leaf.context.site.path().rsplit('.').next().unwrap_or("").trim_end_matches(['(', ')', '[', ']'])
    }

    fn may_be_constant(&self, frame: &Frame<'_>, sample: usize) -> bool {
        let Sample { node, output, .. } = self.samples[sample];
        let text = node.value(output.spelt()).to_string();
        let is_named = self.leaf.names.is_some() && node.content != Content::Null;
        !is_named
            && !frame.skeleton.tracer.has_own_word(self.sightings[sample].1.moment, &text)
            && clock_readings(&text).is_empty()
            && !words(&text)
                .any(|word| matches!(node.content, Content::Quoted(_)) && self.may_be_an_id(&text[word]))
    }

    /// Whether `word` is a number in an error that only one run has had. It may be of a thing that the run has made.
    fn may_be_an_id(&self, word: &str) -> bool {
        self.leaf.context.is_failure
            && word.parse::<u64>().is_ok_and(|number| number > 0)
            && self.sightings.iter().map(|(_, sighting)| sighting.moment.0).all_equal()
    }

    fn constant(&self, frame: &Frame<'_>) -> Option<Shape> {
        let mut values = self.samples.iter().map(|sample| {
            (std::mem::discriminant(&sample.node.content), sample.node.value(sample.output.spelt()))
        });
        (values.all_equal_value().is_ok() && self.may_be_constant(frame, 0))
            .then(|| constant(self.samples[0].node))
    }

    /// The thing that a sample names, if this is the key of a record.
    fn named(&self, frame: &Frame<'_>, sample: usize) -> Option<Value> {
        let Sighting { moment, node, .. } = self.sightings[sample].1;
        Some(frame.skeleton.tracer.traced(*moment, node, self.leaf.names?).unwrap_or_default())
    }

    /// A shape of the values that `model` knows, and of these `fields`. It may leave a part of a text open.
    fn by_known(&self, frame: &Frame<'_>, model: &DataModel, fields: &[(usize, usize)]) -> Option<Shape> {
        let context = &self.leaf.context;
        let kind = &frame.skeleton.kinds[self.leaf.context.kind];
        let slots = kind
            .slots
            .iter()
            .map(|(_, sort)| if let Sort::Parameter(parameter) = sort { Some(*parameter) } else { None });
        let replied = kind.given.iter().copied().map(Some).chain(slots).filter(|_| !context.is_shared());
        let known =
            Known::new(model, &context.sorts.iter().copied().map(Some).chain(replied).collect_vec(), fields);
        let whole = match self.leaf.names {
            Some(_) => known
                .find(&self.samples, |sample, value| self.named(frame, sample).as_ref() == Some(value))
                .map(Shape::Value),
            None => known.whole(&self.samples),
        };
        let is_own = |word: &str| {
            frame.skeleton.tracer.has_own_word(self.sightings[0].1.moment, word) || self.may_be_an_id(word)
        };
        whole.or_else(|| texts::pieces(&known, &self.samples, is_own).map(Shape::Text))
    }

    fn is_clock(&self) -> bool {
        let is_time = |sample: &Sample<'_>| {
            !clock_readings(&sample.node.value(sample.output.spelt()).to_string()).is_empty()
        };
        // A time that is null until some write sets it shows which writes those are.
        is_time(&self.samples[0])
            && self.samples.iter().all(|sample| sample.node.content != Content::Null)
            && !self.is_beginning()
    }

    /// Whether it is a time or a count of a thing that other inputs are about. Writes move those that do not name that
    /// thing, and a time shows this only if a tick falls in between.
    fn is_foreign(&self, frame: &Frame<'_>) -> bool {
        let context = &self.leaf.context;
        let is_number = |sample: &Sample<'_>| matches!(sample.node.content, Content::Bare(Value::Number(_)));
        let is_count = !self.key().ends_with("id") && self.samples.iter().any(is_number);
        context.is_shared()
            && (is_count || self.is_clock())
            && (frame.skeleton.outlined.contains(&context.entity()) || self.is_beside_an_inner_id(frame))
    }

    fn is_beside_an_inner_id(&self, frame: &Frame<'_>) -> bool {
        let context = &self.leaf.context;
        let record = context.site.path().rsplit_once('.').map_or("", |(record, _)| record);
        let id = format!("{record}.id");
        let is_its_id = |leaf: &Leaf<'_>| leaf.context.kind == context.kind && leaf.context.site.path() == id;
        !record.is_empty() && frame.skeleton.leaves.iter().any(is_its_id)
    }

    /// Outside a record about its thing, such a time may be that of some other thing, which the step has just made.
    fn is_beginning(&self) -> bool {
        self.leaf.context.is_shared()
            && BEGINNINGS.iter().any(|word| self.key().to_lowercase().contains(word))
    }
}

impl<'a> Explainer<'a> {
    pub fn new(frame: &'a Frame<'a>, replay: &'a Replay, open: &'a BTreeSet<Site>) -> Self {
        let found = frame.bare();
        Self {
            frame,
            replay,
            open,
            model: frame.assemble(&found),
            histories: BTreeMap::new(),
            found,
            groups: Vec::new(),
        }
    }

    pub fn explain(mut self) -> Explanations {
        let skeleton = self.frame.skeleton;
        let is_own =
            |leaf: &usize| !skeleton.leaves[*leaf].context.is_shared() && self.frame.at_hand(*leaf).is_none();
        let alone = (0..skeleton.leaves.len()).filter(is_own).map(|leaf| vec![leaf]).collect_vec();
        for leaves in skeleton.shared_leaves().into_values().chain(alone) {
            self.explain_apart(leaves);
        }
        self.use_fields();
        self.found
    }

    /// Leaves with one site share an explanation. If none fits, those that are constant leave, and then all others.
    fn explain_apart(&mut self, leaves: Vec<usize>) {
        if self.explain_together(&leaves) || leaves.len() == 1 {
            return self.groups.push(leaves);
        }
        let is_constant =
            |leaf: &usize| Group::new(self.frame, self.replay, &[*leaf]).constant(self.frame).is_some();
        let (constant, varied): (Vec<_>, Vec<_>) = leaves.iter().partition(|leaf| is_constant(leaf));
        if constant.is_empty() && !self.is_any_better_alone(&varied) {
            return self.groups.push(leaves);
        }
        let (alone, together) = if constant.is_empty() { (varied, Vec::new()) } else { (constant, varied) };
        let parts =
            alone.into_iter().map(|leaf| vec![leaf]).chain([together]).filter(|part| !part.is_empty());
        parts.for_each(|part| self.explain_apart(part));
    }

    /// A record should not have two shapes only because a field that is open in each has another type there.
    fn is_any_better_alone(&mut self, leaves: &[usize]) -> bool {
        let before = self.found.clone();
        let is_better = leaves.iter().any(|&leaf| self.explain_together(&[leaf]));
        self.found = before;
        is_better
    }

    /// Tells whether it leaves nothing open.
    fn explain_together(&mut self, leaves: &[usize]) -> bool {
        let group = Group::new(self.frame, self.replay, leaves);
        let nodes = leaves
            .iter()
            .flat_map(|&leaf| &self.frame.skeleton.leaves[leaf].sightings)
            .map(|sighting| sighting.node);
        let kind = Type::of(nodes);
        let is_open = group.samples.is_empty() || self.open.contains(&group.leaf.context.site);
        let shape = if is_open { None } else { self.strongest(&group, kind) }.unwrap_or(Shape::Any(kind));
        leaves.iter().for_each(|&leaf| self.found.shapes[leaf] = shape.clone());
        is_whole(&shape) || is_open
    }

    fn strongest(&mut self, group: &Group<'a>, kind: Type) -> Option<Shape> {
        match group.constant(self.frame).or_else(|| group.by_known(self.frame, &self.model, &[])) {
            Some(shape) if is_whole(&shape) => Some(shape),
            partly if group.leaf.context.is_failure || group.is_foreign(self.frame) => partly,
            partly => self.cell(group, kind).or(partly),
        }
    }

    fn cell(&mut self, group: &Group<'a>, kind: Type) -> Option<Shape> {
        let frame = self.frame;
        let replay = self.replay;
        let entity = group.leaf.context.entity();
        let history = self.histories.entry(entity.clone()).or_insert_with(|| frame.history(&entity, replay));
        let is_quoted = group.leaf.names.is_none()
            && needs_quotes(self.model.signature(), group.samples.iter().map(|sample| sample.node));
        let shown =
            |(number, (&(leaf, sighting), sample)): (usize, (&(&Leaf<'_>, &Sighting<'_>), &Sample<'a>))| {
                let (run, step) = sighting.moment;
                let &Sample { node, output, locals, .. } = sample;
                let key = leaf.context.key.iter().map(|&local| locals[local].clone()).collect();
                let named = group.named(frame, number);
                Shown {
                    step: history.starts[run] + step,
                    is_before: frame.skeleton.kinds[leaf.context.kind].is_before,
                    thing: history.number(run, replay.runs[run].steps.len(), key),
                    value: named.clone().unwrap_or_else(|| node.value(output.spelt())),
                    shows: Box::new(move |value| {
                        named
                            .as_ref()
                            .map_or_else(|| shows(output, node, value, is_quoted), |named| named == value)
                    }),
                }
            };
        let shown = group.sightings.iter().zip(&group.samples).enumerate().map(shown).collect_vec();
        let cell = cells::learn(&history.timeline, &shown, group.is_clock(), &|sample| {
            group.may_be_constant(frame, sample) && !is_token(&shown[sample].value)
        })?;
        let things = &mut self.found.things;
        let thing = things.iter().position(|(known, _)| *known == entity).unwrap_or(things.len());
        let fields = things.get(thing).map_or(&[][..], |(_, declared)| &declared.fields);
        let columns = frame
            .thing(&entity)
            .home
            .into_iter()
            .flat_map(|home| &frame.tables[home].columns)
            .map(|column| &column.name);
        let mut names = Names(fields.iter().map(|field| &field.name).chain(columns).cloned().collect());
        let wish = group.leaf.context.site.path().trim_end_matches("()").trim_start_matches('.');
        let name = names.add(if wish.is_empty() { "value" } else { wish }, |_| true);
        let place = FieldOf {
            thing,
            keys: group.leaf.context.key.iter().copied().map(Expr::Local).collect(),
            field: fields.len(),
        };
        let declared = history.declare(&cell, names.0.swap_remove(name), &place, kind);
        // A record cannot be about a thing that is known only by how it was shown. Nor is it likely that a field
        // stays as one input has shown it, if that does not hold among several.
        if (group.leaf.names.is_some() || group.is_split) && declared.field.opaque.is_some() {
            return None;
        }
        things.resize_with(things.len().max(thing + 1), || (entity.clone(), frame.thing(&entity)));
        things[thing].1.fields.push(declared.field);
        self.found.settings.extend(declared.settings);
        Some(showing(Expr::Field(place), is_quoted))
    }

    /// Explains by the fields that are always known those that follow from them, such as a copy, a length or a total.
    fn use_fields(&mut self) {
        let frame = self.frame;
        let field_of = |found: &Explanations, leaves: &[usize]| match found.shapes[leaves[0]].sole_value() {
            Some(Expr::Field(place)) => Some((place.thing, place.field)),
            _ => None,
        };
        let is_exact = |found: &Explanations, (thing, field): (usize, usize)| {
            found.things[thing].1.fields[field].opaque.is_none()
        };
        let mut groups = std::mem::take(&mut self.groups);
        groups.retain(|leaves| {
            field_of(&self.found, leaves).is_some() || !is_whole(&self.found.shapes[leaves[0]])
        });
        // A field that is set to just what an input sends is what others are made of.
        groups.sort_by_cached_key(|leaves| {
            let Some(place) = field_of(&self.found, leaves).filter(|place| is_exact(&self.found, *place))
            else {
                return 3;
            };
            let mut settings = self
                .found
                .settings
                .iter()
                .filter(|(_, setting)| (setting.place.thing, setting.place.field) == place);
            let name = &self.found.things[place.0].1.fields[place.1].name;
            let is_derived = settings.any(|(_, setting)| matches!(setting.change, Some((_, Expr::Call(..)))));
            if is_derived { 2 } else { u8::from(self.model.signature().parameter_of(name).is_none()) }
        });
        if groups.len() < 2
            || !field_of(&self.found, &groups[0]).is_some_and(|place| is_exact(&self.found, place))
        {
            return;
        }
        let model = frame.assemble_with_all_fields(&self.found);
        let replay = Replay::new(frame, &model);
        let mut exact = Vec::new();
        for leaves in groups {
            let group = Group::new(frame, &replay, &leaves);
            let is_open =
                exact.is_empty() || group.samples.is_empty() || self.open.contains(&group.leaf.context.site);
            match if is_open { None } else { group.by_known(frame, &model, &exact).filter(is_whole) } {
                Some(shape) => leaves.iter().for_each(|&leaf| self.found.shapes[leaf] = shape.clone()),
                None => {
                    exact.extend(field_of(&self.found, &leaves).filter(|place| is_exact(&self.found, *place)))
                }
            }
        }
    }
}
