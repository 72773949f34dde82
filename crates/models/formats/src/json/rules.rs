//! Version 2 of `model.json`: variables and rules, with each index written out.

use std::collections::{BTreeMap, BTreeSet};

use coala_lts_core::script::{
    self, Block, Change, Clause, Declaration, MoveLine, Pattern, Place, RuleLine, Script,
};
use coala_lts_core::{Action, Alphabet, Behaviour, Condition, Move, MoveKind, RuleModel, Variable};
use serde::{Deserialize, Serialize};

use super::{FORMAT, compact, listed};
use crate::Error;

pub(super) const VERSION: u64 = 2;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File {
    format: String,
    version: u64,
    outputs: bool,
    initial_output: Option<String>,
    variables: Vec<Stored>,
    inputs: Vec<Input>,
    /// These two are read for every version alike.
    #[serde(default, rename = "masks", skip_serializing)]
    _masks: serde::de::IgnoredAny,
    #[serde(default, rename = "noise", skip_serializing)]
    _noise: serde::de::IgnoredAny,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    name: String,
    /// Absent for a counter.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    values: Vec<String>,
    initial: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    ceiling: Option<u64>,
    moves: Vec<Step>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Step {
    input: String,
    output: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    set: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    add: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    map: Option<Vec<u32>>,
    #[serde(rename = "if", default, skip_serializing_if = "Vec::is_empty")]
    conditions: Vec<Count>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Input {
    name: String,
    rules: Vec<Answer>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Answer {
    output: Option<String>,
    #[serde(rename = "if", default, skip_serializing_if = "Vec::is_empty")]
    conditions: Vec<Count>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Count {
    variables: Vec<usize>,
    /// From and to. The last may have no end.
    ranges: Vec<(u64, Option<u64>)>,
    least: usize,
    negated: bool,
}

fn count(Condition { variables, values, least, negated, .. }: &Condition) -> Count {
    let ranges =
        values.iter().map(|range| (*range.start(), Some(*range.end()).filter(|&end| end < u64::MAX)));
    Count { variables: variables.clone(), ranges: ranges.collect(), least: *least, negated: *negated }
}

/// The text of version 2, with one variable or input to a line.
pub(super) fn write(model: &RuleModel) -> String {
    let alphabet = model.alphabet();
    let output = |action: Action| alphabet.output(action).to_owned();
    let step = |action: Action, change: &Move, conditions: &[Condition]| {
        let (input, conditions) = (
            model.inputs().name(alphabet.stimulus(action)).to_owned(),
            conditions.iter().map(count).collect(),
        );
        let mut step = Step { input, output: output(action), conditions, ..Step::default() };
        match change.kind() {
            MoveKind::Set(value) => step.set = Some(value),
            MoveKind::Add(amount) => step.add = Some(amount),
            MoveKind::Map(targets) => step.map = Some(targets.to_vec()),
            MoveKind::Cases(_) => {}
        }
        step
    };
    let steps = |(action, change): &(Action, Move)| match change.cases() {
        [] => vec![step(*action, change, &[])],
        cases => {
            // Nothing applies after a case without conditions.
            let reachable = 1 + cases.iter().take_while(|case| !case.conditions.is_empty()).count();
            cases.iter().take(reachable).map(|case| step(*action, &case.change, &case.conditions)).collect()
        }
    };
    let variable = |Variable { name, values, initial, ceiling, moves, .. }: &Variable| Stored {
        name: name.clone(),
        values: values.clone(),
        initial: *initial as usize,
        ceiling: *ceiling,
        moves: moves.iter().flat_map(steps).collect(),
    };
    let input = |input: Action| {
        let answers = model.rules(input).iter().map(|rule| Answer {
            output: rule.action.map(output),
            conditions: rule.conditions.iter().map(count).collect(),
        });
        Input { name: model.inputs().name(input).to_owned(), rules: answers.collect() }
    };
    format!(
        "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {VERSION},\n  \"outputs\": {},\n  \"initial_output\": {},\n  \
         \"variables\": {},\n  \"inputs\": {}\n}}\n",
        alphabet.inputs().is_some(),
        compact(&alphabet.initial_output()),
        listed(model.variables().iter().map(variable)),
        listed(model.inputs().actions().map(input)),
    )
}

impl File {
    pub(super) fn into_model(self) -> Result<RuleModel, Error> {
        let names = Alphabet::new(self.inputs.iter().map(|input| &input.name))?;
        let block = |Input { name, rules }: &Input| {
            let rule = |Answer { output, conditions }: &Answer| {
                let conditions = conditions.iter().map(|count| self.clause(count)).collect::<Option<_>>()?;
                Some(RuleLine { output: output.clone(), conditions, place: Place::default() })
            };
            let cause =
                || Error::new(format!("a rule of {name:?} has a variable or a range that does not exist"));
            let rules = rules.iter().map(rule).collect::<Option<_>>().ok_or_else(cause)?;
            Ok::<_, Error>(Block { input: Pattern::plain(name), rules, place: Place::default() })
        };
        let declaration = |stored: &Stored| {
            let cause = "needs distinct values, and in each move one of \"set\", \"add\" and \"map\" that fits them, and only variables that exist";
            stored
                .declaration(&self, &names)
                .ok_or_else(|| Error::new(format!("the variable {:?} {cause}", stored.name)))
        };
        let script = Script {
            has_outputs: self.outputs,
            initial_output: self.initial_output.clone().filter(|_| self.outputs),
            indices: Vec::new(),
            variables: self.variables.iter().map(declaration).collect::<Result<_, _>>()?,
            inputs: self.inputs.iter().map(block).collect::<Result<_, _>>()?,
        };
        RuleModel::new(script, None).map_err(|mistake| Error::new(mistake.cause))
    }

    fn clause(&self, Count { variables, ranges, least, negated }: &Count) -> Option<Clause> {
        let counted: Vec<&Stored> =
            variables.iter().map(|&at| self.variables.get(at)).collect::<Option<_>>()?;
        let Some(first) = counted.first() else {
            // Nothing to count: the same truth, said of any variable.
            let always = Clause::on(&self.variables.first()?.name, self.variables[0].test(&[(0, None)])?);
            return Some(Clause { least: Some(1), negated: (*least == 0) == *negated, ..always });
        };
        let reference =
            |stored: &&Stored| script::Reference { name: stored.name.clone(), subscripts: Vec::new() };
        Some(Clause {
            least: Some(*least).filter(|_| (counted.len(), *least, *negated) != (1, 1, false)),
            negated: *negated,
            variables: counted.iter().map(reference).collect(),
            test: first.test(ranges)?,
            place: Place::default(),
        })
    }
}

impl Step {
    fn trigger(&self) -> script::Trigger {
        script::Trigger {
            input: Pattern::plain(&self.input),
            output: Some(self.output.clone()),
            place: Place::default(),
        }
    }
}

impl Stored {
    fn spell(&self, value: u64) -> Option<String> {
        if self.values.is_empty() {
            Some(value.to_string())
        } else {
            self.values.get(value as usize).cloned()
        }
    }

    fn test(&self, ranges: &[(u64, Option<u64>)]) -> Option<script::Test> {
        /// The most values of a counter that one condition may single out.
        const MAX_NAMED: u64 = 100_000;
        let passes =
            |value: &u64| ranges.iter().any(|&(from, to)| (from..=to.unwrap_or(u64::MAX)).contains(value));
        let named = |count: u64, wanted: bool| -> Option<Vec<String>> {
            (0..count).filter(|value| passes(value) == wanted).map(|value| self.spell(value)).collect()
        };
        Some(match *ranges {
            _ if !self.values.is_empty() => match named(self.values.len() as u64, true)? {
                none if none.is_empty() => script::Test::NotAmong(self.values.clone()),
                some => script::Test::Among(some),
            },
            [] => script::Test::Below(0),
            [(from, None)] => script::Test::AtLeast(from),
            [(0, Some(to))] => script::Test::Below(to.checked_add(1)?),
            [(from, Some(to))] if from == to => script::Test::Among(vec![from.to_string()]),
            [.., (from, None)] if from < MAX_NAMED => script::Test::NotAmong(named(from, false)?),
            [.., (_, Some(to))] if to < MAX_NAMED => script::Test::Among(named(to + 1, true)?),
            _ => return None,
        })
    }

    /// The line for a move with conditions.
    fn guarded_line(&self, file: &File, step: &Step) -> Option<MoveLine> {
        let change = match (step.set, step.add, &step.map) {
            (Some(value), None, None) => Change::Set(self.spell(value)?),
            (None, Some(amount), None) => Change::Add(amount),
            _ => return None,
        };
        let conditions = step.conditions.iter().map(|count| file.clause(count)).collect::<Option<_>>()?;
        Some(MoveLine { triggers: vec![step.trigger()], from: Vec::new(), change, conditions })
    }

    fn declaration(&self, file: &File, inputs: &Alphabet) -> Option<Declaration> {
        Alphabet::new(&self.values).ok()?;
        let mut lines = BTreeMap::<(Option<u64>, i64, Vec<u64>), Vec<script::Trigger>>::new();
        let (plain, guarded): (Vec<&Step>, Vec<_>) =
            self.moves.iter().partition(|step| step.conditions.is_empty());
        for step @ Step { set, add, map, .. } in plain {
            let keys = match (set, add, map) {
                (Some(value), None, None) => vec![(Some(*value), 0, Vec::new())],
                (None, Some(amount), None) => vec![(None, *amount, Vec::new())],
                (None, None, Some(map)) if map.len() == self.values.len() => {
                    let changes =
                        (0..).zip(map.iter().map(|&to| u64::from(to))).filter(|(from, to)| from != to);
                    changes.map(|(from, to)| (Some(to), 0, vec![from])).collect()
                }
                _ => return None,
            };
            keys.into_iter().for_each(|key| lines.entry(key).or_default().push(step.trigger()));
        }
        let mut set: BTreeSet<u64> =
            lines.keys().filter_map(|key| key.0).chain([self.initial as u64]).collect();
        // The values that only lines with conditions set come last. Any other needs a line to keep its place.
        let mut last: Vec<u64> = guarded.iter().filter_map(|step| step.set).collect();
        last.retain(|&value| set.insert(value));
        let others = self.values.len().saturating_sub(last.len()) as u64;
        if !last.iter().copied().eq(others..self.values.len() as u64) {
            set.retain(|value| !last.contains(value));
        }
        for value in (0..self.values.len() as u64).filter(|value| !set.contains(value)) {
            lines.insert((Some(value), 0, Vec::new()), Vec::new());
        }
        let line = |((target, amount, from), triggers): ((Option<u64>, i64, Vec<u64>), _)| {
            let change =
                target.map_or(Some(Change::Add(amount)), |value| self.spell(value).map(Change::Set))?;
            Some(MoveLine::new(
                triggers,
                from.into_iter().map(|v| self.spell(v)).collect::<Option<_>>()?,
                change,
            ))
        };
        let guarded = guarded.into_iter().map(|step| self.guarded_line(file, step));
        let mut declaration = Declaration {
            name: self.name.clone(),
            is_counter: self.values.is_empty(),
            initial: self.spell(self.initial as u64)?,
            ceiling: self.ceiling.map(u32::try_from).transpose().ok()?,
            moves: guarded.chain(lines.into_iter().map(line)).collect::<Option<_>>()?,
            ..Declaration::default()
        };
        declaration.keep_idle_lines(inputs);
        Some(declaration)
    }
}
