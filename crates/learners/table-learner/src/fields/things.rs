//! The things that have fields: their tables, their steps, and what the learned cells come to in a model.

use crate::record::view::Entity;
use std::collections::{BTreeMap, BTreeSet};

use coala_rules::DataModel;
use coala_rules::data::shapes::{Field, FieldOf, Setting, Thing, Type};
use coala_rules::data::syntax::{Atom, Change, Condition, Expr};
use coala_rules::data::{Names, State};
use coala_signature::{Value, looks_like_an_error};
use itertools::Itertools;

use super::assembly::Frame;
use super::cells::{Cell, Effect, Effects, Step, Timeline, Write};
use super::replay::Replay;
use crate::export::names::plural;
use crate::record::shape::Sort;
use coala_signature::Request;

/// The steps of all runs, as they bear on one kind of thing.
pub(super) struct History<'a> {
    pub timeline: Timeline<'a>,
    /// The number of each thing, by its run and its key.
    pub things: BTreeMap<(usize, Vec<Value>), usize>,
    /// For each run, the position of its first step.
    pub starts: Vec<usize>,
}

/// A field, and the settings that it needs in the rules of each kind. Their values are the kind's, by position.
pub(super) struct Declared {
    pub field: Field,
    pub settings: Vec<(usize, Setting)>,
}

impl Frame<'_> {
    /// Finds for each kind of thing the table that has a row for it wherever it is shown, and names that after it.
    pub fn name_homes(&mut self, model: &DataModel, replay: &Replay) {
        let leaves = self.skeleton.leaves.iter().filter(|leaf| !leaf.context.is_failure);
        let by_entity = leaves
            .into_group_map_by(|leaf| leaf.context.entity())
            .into_iter()
            .sorted_by(|one, other| one.0.cmp(&other.0));
        for (entity, mut leaves) in by_entity {
            if leaves.iter().any(|leaf| leaf.context.is_shared()) {
                leaves.retain(|leaf| leaf.context.is_shared());
            }
            let leaves = leaves.into_iter().unique_by(|leaf| leaf.context.kind).collect_vec();
            let is_home = |&table: &usize| {
                let columns = &self.tables[table].columns;
                let sorts = columns.iter().map(|column| model.signature().parameter_of(&column.name));
                let has_row = |leaf: &&crate::skeleton::places::Leaf<'_>| {
                    let key = |locals: &[Value]| {
                        leaf.context.key.iter().map(|&local| locals[local].clone()).collect_vec()
                    };
                    replay
                        .samples(self, leaf)
                        .all(|(_, sample)| sample.state.has_row(table, columns.len(), &key(sample.locals)))
                };
                !entity.is_empty()
                    && sorts.take(entity.len()).eq(entity.iter().copied().map(Some))
                    && columns.iter().all(|column| column.words.is_empty())
                    && self.tables[table].default.as_ref().is_none_or(|default| *default == Value::Nothing)
                    && self.homes.values().all(|(_, other)| *other != Some(table))
                    && leaves.iter().all(has_row)
            };
            // Another table may have a row for a thing wherever that is shown, and yet not for every such thing.
            let occupancy = |table: usize| self.occupancy(table, entity.len(), replay);
            let fuller = |one, other| if occupancy(other) > occupancy(one) { other } else { one };
            let home = (0..self.tables.len()).filter(is_home).reduce(fuller);
            let name = match home.filter(|_| entity.len() > 1 && Request::new(model.signature(), 0).is_http())
            {
                // It is named after its path, and the end of its key may well be another kind of thing.
                Some(home) => self.tables[home].name.clone(),
                None => {
                    self.free_name_for(&entity, home);
                    self.name_for(&entity, home)
                }
            };
            if let Some(home) = home {
                self.rename_table(home, &name);
                // It is never asked for a row that it lacks, so it needs no default.
                self.tables[home].default = None;
            }
            self.homes.insert(entity, (name, home));
        }
    }

    /// How many keys of this `width` the rows of `table` have had, summed over all states.
    fn occupancy(&self, table: usize, width: usize, replay: &Replay) -> usize {
        let states = replay.runs.iter().flat_map(|run| &run.states);
        states.map(|state| self.keys_in(state, table, width).len()).sum()
    }

    /// The first `width` values of each row of `table`.
    fn keys_in<'s>(&self, state: &'s State, table: usize, width: usize) -> BTreeSet<&'s [Value]> {
        state.cells(table).chunks(self.tables[table].columns.len()).map(|row| &row[..width]).collect()
    }

    /// A table that only refers to things of this kind leaves their name to them, and becomes `issue_labels`.
    fn free_name_for(&mut self, entity: &Entity, home: Option<usize>) {
        let Some(&last) = entity.last().filter(|_| home.is_some()) else { return };
        let wish = plural(&self.skeleton.tracer.signature.parameters()[last].name);
        let is_in_the_way = |&table: &usize| Some(table) != home && self.tables[table].name == wish;
        let Some(table) = (0..self.tables.len()).find(is_in_the_way) else { return };
        let longer = format!("{}_{wish}", self.tables[table].columns[0].name);
        let is_home = self.homes.values().any(|(_, home)| *home == Some(table));
        if !is_home && self.tables.iter().all(|other| other.name != longer) {
            self.rename_table(table, &longer);
        }
    }

    fn name_for(&self, entity: &Entity, home: Option<usize>) -> String {
        let signature = self.skeleton.tracer.signature;
        let others =
            (0..self.tables.len()).filter(|&table| Some(table) != home).map(|table| &self.tables[table].name);
        let words = self.tables.iter().flat_map(|table| &table.columns).flat_map(|column| &column.words);
        let locals = self.base.rules().iter().flatten().flat_map(|rule| &rule.locals);
        let mut names = Names(
            others
                .chain(words)
                .chain(locals)
                .chain(self.homes.values().map(|(name, _)| name))
                .cloned()
                .collect(),
        );
        let nouns =
            entity.iter().map(|&parameter| signature.parameters()[parameter].name.as_str()).collect_vec();
        let wishes = [
            plural(nouns.last().unwrap_or(&"")),
            plural(&nouns.join("_")),
            format!("{}_data", nouns.join("_")),
        ];
        let is_free = |name: &str| signature.parameter_of(name).is_none();
        let wish = wishes.iter().find(|wish| !names.0.contains(wish) && is_free(wish)).unwrap_or(&wishes[2]);
        let name = names.add(if entity.is_empty() { "system" } else { wish }, |name| {
            name.ends_with("_2") || is_free(name)
        });
        names.0.swap_remove(name)
    }

    fn rename_table(&mut self, table: usize, name: &str) {
        let table = &mut self.tables[table];
        let old = std::mem::replace(&mut table.name, name.to_owned());
        table
            .columns
            .iter_mut()
            .filter(|column| column.name == old)
            .for_each(|column| name.clone_into(&mut column.name));
    }

    pub fn thing(&self, entity: &Entity) -> Thing {
        let (name, home) = self.homes.get(entity).cloned().unwrap_or_default();
        Thing { name, keys: self.key_names(entity).0, home, fields: Vec::new() }
    }

    pub fn key_names(&self, entity: &Entity) -> Names {
        let mut names = Names::default();
        entity.iter().for_each(|&parameter| _ = names.add_of(self.skeleton.tracer.signature, parameter));
        names
    }

    /// Whether `kind` takes away a thing whose name is only a part of the key of `entity`. That name may come back.
    fn ends_a_part_of(&self, entity: &Entity, kind: usize) -> bool {
        let lexicon = &self.fit.record.lexicon;
        let kind = &lexicon.kinds[kind];
        let Some(template) = lexicon.signature.templates().get(kind.input) else { return false };
        let request = Request::new(&lexicon.signature, kind.input);
        let taken = request.key.last().map(|&hole| template.holes()[hole]);
        request.is_taking()
            && !looks_like_an_error(&kind.shape.head)
            && taken.is_some_and(|taken| {
                entity.contains(&taken) && !lexicon.signature.parameters()[taken].is_id()
            })
            && !entity.iter().all(|part| template.holes().contains(part))
    }

    pub fn history<'r>(&self, entity: &Entity, replay: &'r Replay) -> History<'r> {
        let lexicon = &self.fit.record.lexicon;
        let home = self.homes.get(entity).and_then(|(_, home)| *home);
        let is_read = (0..lexicon.real_inputs())
            .map(|input| Request::new(&lexicon.signature, input).is_read())
            .collect_vec();
        let endings =
            self.fit.record.kinds().filter(|&kind| home.is_none() && self.ends_a_part_of(entity, kind));
        let timeline = Timeline { steps: Vec::new(), runs: Vec::new(), endings: endings.collect() };
        let mut history = History { timeline, things: BTreeMap::new(), starts: Vec::new() };
        for (run, played) in replay.runs.iter().enumerate() {
            history.starts.push(history.timeline.steps.len());
            for (step, states) in played.steps.iter().zip(played.states.windows(2)) {
                let kind = &lexicon.kinds[step.kind];
                let known = history.things.len();
                let sorts = &kind.fields[..step.values.len()];
                let places = entity.iter().map(|&parameter| {
                    sorts.iter().positions(|sort| *sort == lexicon.sort_of(parameter)).collect_vec()
                });
                let mut number = |key: Vec<Value>| history.number(run, played.steps.len(), key);
                let name = |places: Vec<usize>| {
                    let key = places.iter().map(|&place| step.values[place].clone()).collect();
                    (places, number(key))
                };
                let named = places.multi_cartesian_product().map(name).collect_vec();
                let (born, gone) = match home {
                    Some(home) if states[0].cells(home) == states[1].cells(home) => Default::default(),
                    Some(home) => {
                        let [before, after] = [0, 1].map(|at| self.keys_in(&states[at], home, entity.len()));
                        let born = after.difference(&before).map(|key| number(key.to_vec())).collect();
                        (born, before.difference(&after).map(|key| number(key.to_vec())).collect())
                    }
                    None => ((known..history.things.len()).collect(), Vec::new()),
                };
                let is_read = is_read[kind.input];
                let is_failure = looks_like_an_error(&kind.shape.head);
                let choice = sorts.iter().position(|sort| *sort != Sort::Word && lexicon.is_listed(*sort));
                let kind = step.kind;
                let values = &step.values[..];
                history.timeline.steps.push(Step {
                    kind,
                    values,
                    named,
                    born,
                    gone,
                    is_write: !is_read && !is_failure,
                    is_read,
                    choice,
                });
            }
        }
        history
    }
}

impl History<'_> {
    /// The number of a thing in a run of so many steps.
    pub fn number(&mut self, run: usize, steps: usize, key: Vec<Value>) -> usize {
        let next = self.things.len();
        *self.things.entry((run, key)).or_insert_with(|| {
            self.timeline.runs.push(self.starts[run]..self.starts[run] + steps);
            next
        })
    }

    /// What `cell` comes to, as the field at `place`, whose keys do not count. `kind` is what it may be while not known.
    pub fn declare(&self, cell: &Cell, name: String, place: &FieldOf, kind: Type) -> Declared {
        let is_making = |write: &Write| self.timeline.is_making(write);
        let initial = cell.initial.clone().or_else(|| self.initial_of_makers(cell));
        let is = |left: Expr, value: &Value| Atom::Among {
            left,
            right: vec![Expr::Constant(value.clone())],
            is: true,
        };
        let mut settings = Vec::new();
        for (write, effects) in cell.writes.iter().filter(|(write, _)| !self.timeline.is_ending(write)) {
            let cases = match effects {
                Effects::Always(effect) => vec![(Vec::new(), effect)],
                Effects::By(choice, effects) => {
                    let case = |(value, effect)| (vec![is(Expr::Local(*choice), value)], effect);
                    effects.iter().map(case).collect()
                }
            };
            let at = |key: &[usize]| FieldOf {
                keys: key.iter().copied().map(Expr::Local).collect(),
                ..place.clone()
            };
            let written = at(write.1.as_deref().unwrap_or_default());
            let mut set = |atoms: Vec<Atom>, change| {
                settings.push((
                    write.0,
                    Setting { place: written.clone(), change, condition: Condition::all(atoms) },
                ));
            };
            for (atoms, effect) in cases {
                let is_new = is_making(write);
                let change = match effect {
                    Effect::Keep if !is_new || cell.initial == initial => continue,
                    Effect::Keep | Effect::Forget if is_new && initial.is_none() => continue,
                    Effect::Constant(Change::Set, value) if is_new && initial.as_ref() == Some(value) => {
                        continue;
                    }
                    Effect::Keep | Effect::Forget => None,
                    Effect::Constant(change, value) => Some((*change, Expr::Constant(value.clone()))),
                    Effect::Value(change, local, None) => Some((*change, Expr::Local(*local))),
                    Effect::Value(change, local, Some(function)) => {
                        Some((*change, Expr::Call(*function, Expr::Local(*local).into())))
                    }
                    Effect::Copy(key) => Some((Change::Set, Expr::Field(at(key)))),
                    Effect::Moves(moves) => {
                        for (from, to) in moves {
                            let atoms = [&atoms[..], &[is(Expr::Field(written.clone()), from)]].concat();
                            set(atoms, Some((Change::Set, Expr::Constant(to.clone()))));
                        }
                        continue;
                    }
                };
                set(atoms, change);
            }
        }
        let is_ever_unknown =
            initial.is_none() || settings.iter().any(|(_, setting)| setting.change.is_none());
        Declared { field: Field { name, initial, opaque: is_ever_unknown.then_some(kind) }, settings }
    }

    /// Where every thing is given a value as it is made, a constant among those is the field's first, or else nothing.
    fn initial_of_makers(&self, cell: &Cell) -> Option<Value> {
        let sets = |effects: &Effects| {
            let is_set = |effect: &&Effect| {
                matches!(
                    effect,
                    Effect::Constant(Change::Set, _) | Effect::Value(Change::Set, ..) | Effect::Copy(_)
                )
            };
            effects.all().iter().all(is_set)
        };
        let is_set = |step: &Step<'_>, thing: usize| {
            let mut keys = step.named.iter().filter(|(_, named)| *named == thing);
            keys.any(|(key, _)| cell.writes.get(&(step.kind, Some(key.clone()))).is_some_and(sets))
        };
        let mut births = self
            .timeline
            .steps
            .iter()
            .flat_map(|step| step.born.iter().map(move |&thing| (step, thing)))
            .peekable();
        births.peek()?;
        // Without a table, a thing seems to come to be whenever it is first named.
        if !births.all(|(step, thing)| is_set(step, thing) || !step.is_write) {
            return None;
        }
        let constant = |(write, effects): (&Write, &Effects)| match effects {
            Effects::Always(Effect::Constant(Change::Set, value)) if self.timeline.is_making(write) => {
                Some(value.clone())
            }
            _ => None,
        };
        Some(cell.writes.iter().find_map(constant).unwrap_or_default())
    }
}
