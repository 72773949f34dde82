//! Models in one form: slots that hold numbers, and events that have guards and move slots.

use std::ops::RangeInclusive;

use coala_lts_core::{
    Action, Alphabet, Behaviour, Component, Condition, Form, Lts, Model, Move, MoveKind, RuleModel,
};
use rustc_hash::FxHashMap;

use crate::Limit;

/// A component or a variable. Two that are alike always hold the same value, and so share one slot.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Slot {
    pub initial: u64,
    /// Its largest value, where that is known.
    pub ceiling: Option<u64>,
    /// By event, ascending. Their conditions speak of slots.
    pub moves: Vec<(usize, Move)>,
}

impl Slot {
    fn new(initial: u64, ceiling: Option<u64>, moves: impl Iterator<Item = (usize, Move)>) -> Self {
        let mut moves: Vec<_> = moves.collect();
        moves.sort_by_key(|(event, _)| *event);
        Self { initial, ceiling, moves }
    }

    /// Its moves, and those of their cases.
    pub fn changes(&self) -> impl Iterator<Item = &Move> {
        let moves = self.moves.iter().map(|(_, change)| change);
        moves.clone().chain(moves.flat_map(Move::cases).map(|case| &case.change))
    }
}

#[derive(Clone)]
pub(crate) enum Guard {
    /// At least so many of the slots have one of the values.
    Count(usize, Vec<usize>, Vec<RangeInclusive<u64>>),
    Not(Box<Guard>),
    All(Vec<Guard>),
    Any(Vec<Guard>),
}

impl Guard {
    pub const NEVER: Self = Self::Any(Vec::new());

    /// That all `conditions` hold, where `slot` gives each variable's.
    pub fn of(conditions: &[Condition], slot: impl Fn(usize) -> usize) -> Self {
        let condition = |Condition { variables, values, least, negated, .. }: &Condition| {
            Self::Count(*least, variables.iter().copied().map(&slot).collect(), values.clone())
                .unless(*negated)
        };
        Self::All(conditions.iter().map(condition).collect())
    }

    fn unless(self, negated: bool) -> Self {
        if negated { Self::Not(Box::new(self)) } else { self }
    }

    fn collect_slots(&self, into: &mut Vec<usize>) {
        match self {
            Self::Count(_, slots, _) => into.extend(slots),
            Self::Not(guard) => guard.collect_slots(into),
            Self::All(guards) | Self::Any(guards) => {
                guards.iter().for_each(|guard| guard.collect_slots(into))
            }
        }
    }
}

/// Systems that run in step. An event is the name of an action, and happens where every side allows it.
pub(crate) struct Plan {
    pub events: Alphabet,
    pub slots: Vec<Slot>,
    numbers: FxHashMap<Slot, usize>,
    pub sides: Vec<Side>,
}

pub(crate) struct Side {
    /// For each event.
    pub guards: Vec<Guard>,
    /// Of a rule model, each variable's slot.
    slots: Vec<usize>,
}

impl Plan {
    pub fn new(systems: &[&dyn Behaviour]) -> Result<Self, Limit> {
        let mut events = Alphabet::default();
        systems.iter().flat_map(|system| system.alphabet().names()).for_each(|name| _ = events.intern(name));
        let mut plan = Self { events, slots: Vec::new(), numbers: FxHashMap::default(), sides: Vec::new() };
        for system in systems {
            let names = system.alphabet().names().iter();
            let events: Vec<usize> = names.filter_map(|name| Some(plan.events.find(name)?.index())).collect();
            let side = match system.form() {
                Form::Components(model) => plan.components(model, &events),
                Form::Rules(rules) => plan.rules(rules, &events),
                Form::Opaque => return Err(Limit::Unsupported),
            };
            plan.sides.push(side);
        }
        Ok(plan)
    }

    fn add(&mut self, slot: Slot) -> usize {
        self.slots.push(slot);
        self.slots.len() - 1
    }

    /// The number of a slot that is like `slot`.
    fn share(&mut self, slot: Slot) -> usize {
        *self.numbers.entry(slot).or_insert_with_key(|slot| {
            self.slots.push(slot.clone());
            self.slots.len() - 1
        })
    }

    fn components(&mut self, model: &Model, events: &[usize]) -> Side {
        let mut demands = vec![Vec::new(); events.len()];
        for component in model.components() {
            self.demands(component, events)
                .into_iter()
                .for_each(|(action, guard)| demands[action.index()].push(guard));
        }
        let mut guards = vec![Guard::NEVER; self.events.len()];
        events.iter().zip(demands).for_each(|(&event, demands)| guards[event] = Guard::All(demands));
        Side { guards, slots: Vec::new() }
    }

    /// Gives `component` a slot, and returns what it asks of its actions.
    fn demands(&mut self, component: &Component, events: &[usize]) -> Vec<(Action, Guard)> {
        let Some(counter) = component.as_counter() else {
            return component.as_lts().map_or(Vec::new(), |lts| self.demands_of_automaton(lts, events));
        };
        let changing = counter.effects().filter(|(_, effect)| effect.give != effect.take);
        let moves = changing
            .map(|(action, e)| (events[action.index()], Move::Add(i64::from(e.give) - i64::from(e.take))));
        let slot = self.share(Slot::new(counter.initial().into(), None, moves));
        let taking = counter.effects().filter(|(_, effect)| effect.take > 0);
        taking
            .map(|(action, effect)| {
                (action, Guard::Count(1, vec![slot], vec![effect.take.into()..=u64::MAX]))
            })
            .collect()
    }

    fn demands_of_automaton(&mut self, lts: &Lts, events: &[usize]) -> Vec<(Action, Guard)> {
        let staying: Vec<u32> = (0..lts.states() as u32).collect();
        let mut columns = vec![(staying.clone(), Vec::new()); lts.actions().len()];
        for (source, action, target) in lts.transitions() {
            let (targets, sources) = &mut columns[lts.actions().partition_point(|&other| other < action)];
            targets[source.index()] = target.index() as u32;
            sources.push(source.index() as u64..=source.index() as u64);
        }
        let moving = lts.actions().iter().zip(&columns).filter(|(_, column)| column.0 != staying);
        let moves = moving.map(|(action, column)| (events[action.index()], Move::Map(column.0.clone())));
        let slot = self.share(Slot::new(0, Some(lts.states() as u64 - 1), moves));
        let refusing = lts.actions().iter().zip(columns).filter(|(_, column)| column.1.len() < lts.states());
        refusing.map(|(&action, column)| (action, Guard::Count(1, vec![slot], column.1))).collect()
    }

    fn rules(&mut self, model: &RuleModel, events: &[usize]) -> Side {
        let mut side = Side { guards: vec![Guard::NEVER; self.events.len()], slots: Vec::new() };
        for variable in model.variables() {
            let ceiling = (variable.values.len() as u64).checked_sub(1).or(variable.ceiling);
            let moves =
                variable.moves.iter().map(|(action, change)| (events[action.index()], change.clone()));
            let slot = Slot::new(variable.initial, ceiling, moves);
            // Cases speak of their own side's variables, so two that look alike need not be.
            side.slots.push(if variable.has_cases() { self.add(slot) } else { self.share(slot) });
        }
        for &slot in &side.slots {
            for (_, change) in &mut self.slots[slot].moves {
                let Move::Cases(cases) = change else { continue };
                let consulted = cases
                    .iter_mut()
                    .flat_map(|case| &mut case.conditions)
                    .flat_map(|condition| &mut condition.variables);
                consulted.for_each(|variable| *variable = side.slots[*variable]);
            }
        }
        for input in model.inputs().actions() {
            for action in model.alphabet().answers_to(input) {
                let giving = (0..).zip(model.rules(input)).filter(|(_, rule)| rule.action == Some(action));
                let guard =
                    Guard::Any(giving.map(|(position, _)| side.firing(model, input, position)).collect());
                side.guards[events[action.index()]] = guard;
            }
        }
        side
    }

    /// For each event, the slots that it reads or moves, ascending.
    pub fn supports(&self) -> Vec<Vec<usize>> {
        let mut supports = vec![Vec::new(); self.events.len()];
        for (number, slot) in self.slots.iter().enumerate() {
            slot.moves
                .iter()
                .for_each(|(event, change)| supports[*event].extend(change.consulted().chain([number])));
        }
        for (event, support) in supports.iter_mut().enumerate() {
            self.sides.iter().for_each(|side| side.guards[event].collect_slots(support));
            support.sort_unstable();
            support.dedup();
        }
        supports
    }

    /// The bits that each slot starts with.
    pub fn widths(&self) -> Vec<u32> {
        let numbers = |slot: &Slot| {
            let given = slot.changes().map(|change| match change.kind() {
                MoveKind::Set(value) => value,
                MoveKind::Add(amount) => amount.unsigned_abs(),
                MoveKind::Map(_) | MoveKind::Cases(_) => 0,
            });
            given.fold(slot.initial, u64::max)
        };
        let largest = self.slots.iter().filter(|slot| slot.ceiling.is_none()).map(numbers).max().unwrap_or(0);
        self.slots.iter().map(|slot| slot.ceiling.unwrap_or(largest).max(1).ilog2() + 1).collect()
    }
}

impl Side {
    /// That the rule at `position` is the first of `input` to hold.
    pub fn firing(&self, model: &RuleModel, input: Action, position: usize) -> Guard {
        let rules = (0..).zip(&model.rules(input)[..=position]);
        Guard::All(
            rules
                .map(|(at, rule)| {
                    Guard::of(&rule.conditions, |variable| self.slots[variable]).unless(at < position)
                })
                .collect(),
        )
    }
}
