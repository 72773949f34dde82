//! One of several like inputs, or one value of an index, that is treated unlike the rest.

use coala_lts_core::{Action, DataModel, Sort, Value};
use coala_rules::data::Part;
use coala_rules::data::syntax::{Atom, Effect, Expr, Rule};
use coala_signature::{Argument, Step, words};
use itertools::Itertools;

use super::{against, changed, named};
use crate::replies::looks_like_a_failure;
use crate::tuning::{LEAST_ALIKE, LEAST_VALUES, SWAPPED_DRAFTS};
use crate::witness::{Stage, Suspicion};

/// A rule that only turns a call away.
fn is_check(model: &DataModel, rule: &Rule) -> bool {
    let is_failure = rule.reply.is_none()
        || model.lines(rule)[0]
            .split(" if ")
            .next()
            .is_some_and(|reply| looks_like_a_failure(reply.trim_matches(['"', '`'])));
    is_failure && !rule.condition.0.is_empty() && rule.statements.is_empty() && rule.definitions.is_empty()
}

/// `check` over the arguments of `target`, if that has all which it needs, with the tables that it reads.
fn transplanted(check: &Rule, target: &[String]) -> Option<(Rule, Vec<usize>, bool)> {
    let mut moved = Rule { locals: target.to_vec(), ..check.clone() };
    let mut tables = Vec::new();
    let mut fits = true;
    let mut has_argument = false;
    moved.visit(&mut |part| match part {
        Part::Expr(Expr::Local(local)) => {
            let place = target.iter().position(|name| *name == check.locals[*local]);
            (fits, has_argument, *local) = (fits && place.is_some(), true, place.unwrap_or(0));
        }
        Part::Expr(Expr::Lookup(cell)) => tables.push(cell.table),
        Part::Pattern(rows) => tables.push(rows.table),
        _ => {}
    });
    fits.then_some((moved, tables, has_argument))
}

/// A check that several inputs make, and that just one other, which could, does not.
pub(crate) fn missing_checks(stage: &Stage<'_>, model: &DataModel) -> Vec<Suspicion> {
    let all = model
        .rules()
        .iter()
        .enumerate()
        .flat_map(|(input, rules)| rules.iter().map(move |rule| (input, rule)));
    let groups =
        all.filter(|(_, rule)| is_check(model, rule)).into_group_map_by(|(_, rule)| model.lines(rule));
    let groups = groups.into_iter().sorted_by(|one, other| one.0.cmp(&other.0)).map(|(_, group)| group);
    let suspicion = |group: Vec<(usize, &Rule)>| {
        let lacks = |input: usize| {
            let rules = &model.rules()[input];
            let (check, tables, has_argument) = transplanted(
                group[0].1,
                &rules[0].locals[..model.signature().templates()[input].holes().len()],
            )?;
            let mut effects =
                rules.iter().flat_map(|rule| &rule.statements).map(|statement| &statement.effect).peekable();
            let is_harmless = effects.peek().is_none()
                && (has_argument || tables.iter().any(|&table| model.tables()[table].default.is_none()));
            let wants_fewer =
                check.condition.0.concat().iter().all(|atom| {
                    matches!(atom, Atom::Rows { exist: true, .. } | Atom::Below { is: false, .. })
                });
            // The inputs that make the check pass cannot have it themselves.
            let opens = effects.any(|effect| {
                matches!(effect, Effect::Add { .. } | Effect::Assign { .. } | Effect::Copy { .. })
                    && tables.contains(&effect.table())
                    || matches!(effect, Effect::Remove(..)) && wants_fewer && tables.contains(&effect.table())
            });
            let negated = coala_rules::data::syntax::Condition::all(
                check.condition.0.concat().into_iter().map(|atom| atom.negated()).collect(),
            );
            let has_its_own =
                rules.iter().any(|rule| [&check.condition, &negated].contains(&&rule.condition));
            (!is_harmless && !opens && !has_its_own).then_some((input, check))
        };
        let (input, check) = (0..model.rules().len()).filter_map(lacks).exactly_one().ok()?;
        let reason = format!(
            "{} lacks a check that {} other inputs make: {}.",
            named(stage.model, input),
            group.len(),
            model.lines(&check)[0]
        );
        against(stage, &changed(model, input, |rules| rules.insert(0, check)), reason)
    };
    groups.filter(|group| group.len() >= LEAST_ALIKE).filter_map(suspicion).collect()
}

/// Values that may be alike, and how a step reads with two of them swapped.
struct Index<'a> {
    values: Vec<String>,
    swap: Swap<'a>,
}

type Swap<'a> = Box<dyn Fn(&Step, [usize; 2]) -> Step + 'a>;

fn other_of<T: PartialEq + Clone>(value: &T, [one, other]: [&T; 2]) -> T {
    if value == one {
        other
    } else if value == other {
        one
    } else {
        value
    }
    .clone()
}

fn indices<'a>(stage: &Stage<'a>) -> Vec<Index<'a>> {
    let signature = stage.model.signature();
    let in_names =
        signature.indices().iter().filter(|index| index.is_plain() && !signature.has_parameters()).map(
            |index| {
                let swap = move |step: &Step, [one, other]: [usize; 2]| Step {
                    template: index
                        .moved(Action::new(step.template), |value| other_of(&value, [&one, &other]))
                        .index(),
                    ..step.clone()
                };
                Index { values: index.values().to_vec(), swap: Box::new(swap) }
            },
        );
    let in_parameters = signature.parameters().iter().enumerate().filter_map(|(at, parameter)| {
        let Sort::Choice(values) = &parameter.sort else { return None };
        let swap = move |step: &Step, pair: [usize; 2]| {
            let swapped = |(argument, &hole): (&Argument, &usize)| match argument {
                Argument::Value(value) if hole == at => {
                    Argument::Value(other_of(value, pair.map(|at| &values[at])))
                }
                _ => argument.clone(),
            };
            Step {
                arguments: step
                    .arguments
                    .iter()
                    .zip(signature.templates()[step.template].holes())
                    .map(swapped)
                    .collect(),
                ..step.clone()
            }
        };
        Some(Index { values: values.iter().map(Value::to_string).collect(), swap: Box::new(swap) })
    });
    in_names.chain(in_parameters).filter(|index| index.values.len() >= LEAST_VALUES).collect()
}

impl Index<'_> {
    /// The first step that is not answered as its image is, and what that answer would be for it.
    fn unlike(&self, stage: &Stage<'_>, test: &[Step], pair: [usize; 2]) -> Option<(usize, String)> {
        let image = stage.model.play(&test.iter().map(|step| (self.swap)(step, pair)).collect_vec());
        let swapped = |text: &str| {
            let names = pair.map(|at| self.values[at].as_str());
            words(text).collect_vec().into_iter().rev().fold(text.to_owned(), |mut swapping, word| {
                swapping.replace_range(word.clone(), other_of(&&text[word], [&names[0], &names[1]]));
                swapping
            })
        };
        let is_alike =
            |one: &str, other: &str| one == other || one.chars().sorted().eq(swapped(other).chars().sorted());
        let run = stage.model.play(test);
        let pairs = run
            .exchanges
            .iter()
            .zip(&image.exchanges)
            .map(|(exchange, other)| (exchange.output.spelt(), other.output.spelt()));
        pairs
            .enumerate()
            .find(|(_, (one, other))| !is_alike(one, other))
            .map(|(at, (_, other))| (at, swapped(other)))
    }
}

/// A value of an index that differs from the others, while those are all alike.
pub(crate) fn odd_values(stage: &Stage<'_>) -> Vec<Suspicion> {
    let suspicion = |index: Index<'_>| {
        let drafts =
            &stage.drafts[..SWAPPED_DRAFTS.max(index.values.len() * LEAST_VALUES).min(stage.drafts.len())];
        let differ = |pair: [usize; 2]| drafts.iter().any(|draft| index.unlike(stage, draft, pair).is_some());
        // Of the first three, at least two are usual.
        let usual = if differ([0, 1]) { 2 } else { 0 };
        let odd = (0..index.values.len())
            .filter(|&value| value != usual && differ([usual, value]))
            .exactly_one()
            .ok()?;
        let has_odd = |test: &[Step]| {
            test.iter().any(|step| {
                let third = (0..LEAST_VALUES).find(|value| ![odd, usual].contains(value)).unwrap_or(0);
                [usual, third].iter().all(|&other| (index.swap)(step, [odd, other]) != *step)
            })
        };
        let test = stage.shortest(|test| index.unlike(stage, test, [usual, odd]).map(|(at, _)| at))?;
        let test = if has_odd(&test) {
            test
        } else {
            test.iter().map(|step| (index.swap)(step, [usual, odd])).collect()
        };
        let reason = format!(
            "`{}` is treated unlike the {} other values in its place, which are all alike.",
            index.values[odd],
            index.values.len() - 1
        );
        index.unlike(stage, &test, [usual, odd]).map(|(_, expected)| Suspicion::new(reason, test, expected))
    };
    // In a record, the one value that is unlike the rest is its field's default.
    let has_records = matches!(stage.model, crate::Account::Data(model) if model.has_records());
    indices(stage).into_iter().filter(|_| !has_records).filter_map(suspicion).collect()
}
