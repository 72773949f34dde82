//! Writes one variable with its moves.

use std::collections::BTreeMap;

use coala_lts_core::script::{Block, Change, Clause, Declaration, MoveLine, Place, Subscript, Test, Trigger};

use super::{Exporter, LETTERS};
use crate::record::shape::{Relation, Stance};
use crate::theory::VariableId;
use crate::theory::features::{Atom, Values};
use crate::theory::list::Literal;
use crate::theory::variable::{Column, Guard, Kind, Symbol, Variable};

impl Exporter<'_> {
    /// How a copy of `variable` names one index of the inputs that stand in `relation` to it.
    fn mover(&self, variable: &Variable, relation: Relation, sort: usize) -> Subscript {
        let dimensions = (0..self.sorts(variable).len()).filter(|&at| self.sorts(variable)[at] == sort);
        let nearest = dimensions.min_by_key(|&at| relation.stance(at) == Stance::Other);
        let Some(at) = nearest else { return Subscript::Letter(LETTERS[sort][0].to_owned()) };
        let subscript = match relation.stance(at) {
            Stance::Own => Subscript::Letter,
            Stance::Other => Subscript::Other,
            Stance::Next => Subscript::Previous,
            Stance::Previous => Subscript::Next,
        };
        subscript(self.letter(variable, at))
    }

    /// The same with a letter in place of `other`, so that a guard can speak of that very value.
    fn named_mover(&self, variable: &Variable, relation: Relation, sort: usize) -> Subscript {
        match self.mover(variable, relation, sort) {
            Subscript::Other(_) => Subscript::Letter(LETTERS[sort][1].to_owned()),
            subscript => subscript,
        }
    }

    /// The exchanges of `verb` that happen in the model.
    fn given(&self, verb: usize, blocks: &[Block]) -> Vec<usize> {
        let is_given = |&e: &usize| blocks[verb].rules.iter().any(|rule| rule.output == self.output(e));
        self.record.movers(verb).filter(is_given).collect()
    }

    pub(super) fn declaration(&self, id: VariableId, blocks: &[Block]) -> Declaration {
        let variable = &self.theory.tracks[&id].variable;
        let (initial, ceiling, wraps) = match variable.kind {
            Kind::Automaton { .. } => (0, None, false),
            Kind::Counter { initial, ceiling, wraps } => {
                (initial, (ceiling < u16::MAX).then_some(ceiling.into()), wraps)
            }
        };
        let (name, initial) = (|value: u8| value.to_string(), initial.to_string());
        let line = |effect: Effect, triggers: Vec<Trigger>| match effect {
            Effect::From(to, from) => {
                MoveLine::new(triggers, from.into_iter().map(name).collect(), Change::Set(name(to)))
            }
            Effect::Set(_, to) => MoveLine::new(triggers, Vec::new(), Change::Set(name(to))),
            Effect::Add(_, amount) => MoveLine::new(triggers, Vec::new(), Change::Add(amount.into())),
            Effect::Restart => MoveLine::new(triggers, Vec::new(), Change::Set(initial.clone())),
        };
        let mut moves: Vec<MoveLine> = self
            .plain_lines(variable, blocks)
            .into_iter()
            .map(|(effect, triggers)| line(effect, triggers))
            .collect();
        for (&symbol, (guard, column)) in &variable.guarded {
            let Some(trigger) = self.guarded_trigger(variable, symbol, blocks) else { continue };
            for (column, negated) in [(column, false), (&variable.column(symbol), true)] {
                let conditions = vec![self.guard(variable, symbol, *guard, negated)];
                let effects =
                    Some(column).filter(|column| !column.is_idle()).map(effects).unwrap_or_default();
                moves.extend(effects.into_iter().map(|effect| MoveLine {
                    conditions: conditions.clone(),
                    ..line(effect, vec![trigger.clone()])
                }));
            }
        }
        for value in 1..variable.values().unwrap_or(0) as u8 {
            if !moves.iter().any(|line| line.change == Change::Set(name(value))) {
                moves.push(line(Effect::From(value, Vec::new()), Vec::new()));
            }
        }
        let letters = (0..self.sorts(variable).len()).map(|at| self.letter(variable, at)).collect();
        let (name, is_counter, place) = (id.to_string(), variable.values().is_none(), Place::default());
        let mut declaration = Declaration { name, letters, is_counter, moves, initial, ceiling, place };
        if wraps {
            declaration.moves.splice(..0, wrapping(&declaration));
        }
        declaration.keep_idle_lines(self.inputs);
        declaration
    }

    /// The triggers of each effect, for the symbols without a guard.
    fn plain_lines(&self, variable: &Variable, blocks: &[Block]) -> BTreeMap<Effect, Vec<Trigger>> {
        let mut lines = BTreeMap::<Effect, Vec<Trigger>>::new();
        for (verb, relation) in variable.groups(self.record) {
            let exchanges = self.given(verb, blocks);
            let column = |&exchange: &usize| {
                variable
                    .moves
                    .get(&(exchange, relation))
                    .filter(|_| !variable.guarded.contains_key(&(exchange, relation)))
            };
            let are_alike = exchanges.iter().all(|exchange| column(exchange) == column(&exchanges[0]));
            for exchange in exchanges.iter().take(if are_alike { 1 } else { usize::MAX }) {
                let input = self.pattern(verb, |sort| self.mover(variable, relation, sort));
                let trigger = Trigger {
                    input,
                    output: self.output(*exchange).filter(|_| !are_alike),
                    place: Place::default(),
                };
                for effect in column(exchange).map(effects).unwrap_or_default() {
                    lines.entry(effect).or_default().push(trigger.clone());
                }
            }
        }
        lines
    }

    /// None if no rule gives the exchange.
    fn guarded_trigger(
        &self,
        variable: &Variable,
        (exchange, relation): Symbol,
        blocks: &[Block],
    ) -> Option<Trigger> {
        let verb = self.record.exchanges[exchange].verb;
        let given = self.given(verb, blocks);
        given.contains(&exchange).then(|| Trigger {
            input: self.pattern(verb, |sort| self.named_mover(variable, relation, sort)),
            output: self.output(exchange).filter(|_| given.len() > 1),
            place: Place::default(),
        })
    }

    fn guard(
        &self,
        variable: &Variable,
        (exchange, relation): Symbol,
        guard: Guard,
        negated: bool,
    ) -> Clause {
        let atom = Atom { relation: Relation::OWN, values: Values::Among(guard.values), least: 1 };
        let literal = Literal { variable: guard.source, atom, negated };
        let mut clause = self.clause(self.record.exchanges[exchange].verb, &literal);
        let sorts = self.sorts(&self.theory.tracks[&guard.source].variable);
        clause.variables[0].subscripts =
            sorts.iter().map(|&sort| self.named_mover(variable, relation, sort)).collect();
        clause
    }
}

/// The lines by which `counter` goes from one of its ends to the other.
fn wrapping(counter: &Declaration) -> Vec<MoveLine> {
    let (last, subscripts) =
        (counter.ceiling.unwrap_or(0), counter.letters.iter().cloned().map(Subscript::Letter));
    let wrap = |line: &MoveLine| {
        let Change::Add(amount) = line.change else { return None };
        let [from, to] = if amount > 0 { [last, 0] } else { [0, last] };
        let mut end = Clause::on(&counter.name, Test::Among(vec![from.to_string()]));
        end.variables[0].subscripts.extend(subscripts.clone());
        let conditions = line.conditions.iter().cloned().chain([end]).collect();
        Some(MoveLine { change: Change::Set(to.to_string()), conditions, ..line.clone() })
    };
    counter.moves.iter().filter_map(wrap).collect()
}

/// What one line of a variable does, in the order of the lines: exceptions must come before what they except, and
/// the flags put going back and going down last.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Effect {
    From(u8, Vec<u8>),
    Set(bool, u8),
    Add(bool, i8),
    Restart,
}

fn effects(column: &Column) -> Vec<Effect> {
    let targets = match column {
        Column::Add(amount) => return vec![Effect::Add(*amount < 0, *amount)],
        Column::Restart => return vec![Effect::Restart],
        Column::Map(targets) => targets,
    };
    let (constant, mut sources) = (Column::constant(targets), BTreeMap::<u8, Vec<u8>>::new());
    for (&to, from) in targets.iter().zip(0..).filter(|&(&to, from)| to != constant.unwrap_or(from)) {
        sources.entry(to).or_default().push(from);
    }
    let exceptions = sources.into_iter().map(|(to, from)| Effect::From(to, from));
    exceptions.chain(constant.map(|to| Effect::Set(to == 0, to))).collect()
}
