//! Tests that fill a table or raise a count far past its usual size, and then look at what it holds.

use coala_rules::DataModel;
use coala_rules::data::shapes::Shape;
use coala_rules::data::syntax::{Definition, Effect, Expr, Rule};
use coala_rules::data::{Part, State};
use coala_signature::{Argument, Signature, Step, Value};
use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::drawing::{append, echoes, extend, made_up, next_label};
use super::played::Played;
use super::tuning::{FILLING_STEPS, FULL, TAIL};

/// A table's rows, or if that is more, the highest count in it.
fn fill(model: &DataModel, table: usize, state: &State) -> i64 {
    let declared = &model.tables()[table];
    let rows = state.cells(table).chunks(declared.columns.len());
    let counts = rows
        .clone()
        .filter(|_| matches!(declared.default, Some(Value::Number(_))))
        .map(|row| row[declared.last()].number());
    counts.fold(rows.len() as i64, i64::max)
}

pub(super) fn highest(model: &DataModel, table: usize, run: &Played) -> i64 {
    run.states.iter().map(|state| fill(model, table, state)).max().unwrap_or(0)
}

/// Whether most rows of the fullest state begin alike, as those of one list do.
fn is_deep(model: &DataModel, table: usize, run: &Played) -> bool {
    let width = model.tables()[table].columns.len();
    let fullest = run.states.iter().max_by_key(|state| fill(model, table, state));
    let cells = fullest.map_or(&[][..], |state| state.cells(table));
    2 * cells.chunks(width).filter(|row| row[0] == cells[cells.len() / width / 2 * width]).count()
        > cells.len() / width
}

/// For each input that makes `table` grow, a few steps that end in that. The shortest come first.
pub(super) fn ways<'a>(
    model: &DataModel,
    table: usize,
    drafts: impl Iterator<Item = &'a Played>,
) -> Vec<Vec<Step>> {
    let grows = |run: &Played| {
        (0..run.moments.len())
            .rfind(|&at| fill(model, table, &run.states[at + 1]) > fill(model, table, &run.states[at]))
    };
    let mut ways: Vec<Vec<Step>> = Vec::new();
    for (draft, last) in drafts.filter_map(|draft| Some((draft, grows(draft)?))) {
        if ways.iter().all(|way| way[way.len() - 1].template != draft.test[last].template) {
            ways.push(draft.essence(model, last, grows));
        }
    }
    ways.sort_by_key(Vec::len);
    ways
}

/// Tests for two fillings: one with many keys, and one with much under one key. Each is left out if one of `passed` is like it.
pub(super) fn tests<'a>(
    model: &DataModel,
    table: usize,
    drafts: impl Iterator<Item = &'a Played>,
    passed: &[Played],
    rng: &mut Rng,
) -> Vec<Vec<Step>> {
    let ways = ways(model, table, drafts);
    let is_full = |run: &Played| highest(model, table, run) >= FULL;
    let mut kinds: Vec<bool> =
        passed.iter().filter(|run| is_full(run)).map(|run| is_deep(model, table, run)).collect();
    let mut tests = Vec::new();
    for (way, (is_whole, kept)) in [(false, 0), (false, 1), (false, usize::MAX), (true, 0)]
        .into_iter()
        .flat_map(|manner| ways.iter().map(move |way| (way, manner)))
    {
        // Many parents with one row each take several times the steps, and the parents' own table is filled anyway.
        if is_whole && !kinds.is_empty() {
            break;
        }
        let run = Played::new(model, repeated(model.signature(), way, is_whole, kept, rng));
        let Some(full) = run.states.iter().position(|state| fill(model, table, state) >= FULL) else {
            continue;
        };
        if !kinds.contains(&is_deep(model, table, &run)) {
            kinds.push(is_deep(model, table, &run));
            // A count of large amounts is soon high, but its steps may be limited too.
            let steps = full.max(FULL as usize).min(run.test.len());
            tests.extend(drained(model, table, run.test[..steps].to_vec()));
            tests.push(with_tail(model, run.test[..steps].to_vec(), rng));
        }
    }
    tests
}

/// `way`, and then again and again all of it or its last step. Each time all values are new but for the first `kept`.
fn repeated(signature: &Signature, way: &[Step], is_whole: bool, kept: usize, rng: &mut Rng) -> Vec<Step> {
    let mut test = way.to_vec();
    let cycle = if is_whole { way } else { &way[way.len() - 1..] };
    for _ in 0..(FULL as usize).min(FILLING_STEPS / cycle.len()) {
        let mut steps = cycle.to_vec();
        let mut renamed = FxHashMap::default();
        for step in &mut steps {
            for (argument, &hole) in
                step.arguments.iter_mut().zip(signature.templates()[step.template].holes()).skip(kept)
            {
                let parameter = &signature.parameters()[hole];
                if let (Argument::Value(value), Some(new)) = (argument, made_up(parameter, rng))
                    && !parameter.constants().contains(value)
                {
                    *value = renamed.entry(value.clone()).or_insert(new).clone();
                }
            }
        }
        match is_whole {
            true => append(&mut test, &steps),
            false => test.push(Step { label: next_label(&test), ..steps.remove(0) }),
        }
    }
    test
}

/// Where no reply counts or lists a table's rows, a lost one shows only once the others are taken out one by one.
fn drained(model: &DataModel, table: usize, mut test: Vec<Step>) -> Option<Vec<Step>> {
    let mut is_shown = false;
    for mut rule in model.rules().iter().flatten().cloned() {
        rule.visit(&mut |part| {
            is_shown |= matches!(&part, Part::Expr(Expr::Count(pattern)) | Part::Definition(Definition::List { pattern, .. }) if pattern.table == table)
                || matches!(part, Part::Shape(Shape::Rows(rows)) if rows.pattern.table == table);
        });
    }
    let takes_one = |rule: &Rule| {
        rule.statements.iter().any(
            |statement| matches!(&statement.effect, Effect::Remove(Some(_), rows) if rows.table == table),
        )
    };
    let template =
        model.rules().iter().position(|rules| rules.iter().any(takes_one)).filter(|_| !is_shown)?;
    let argument = |&hole: &usize| test.iter().find_map(|step| echoes(model.signature(), step, hole).pop());
    let arguments: Vec<Argument> =
        model.signature().templates()[template].holes().iter().map(argument).collect::<Option<_>>()?;
    for _ in 0..FULL {
        test.push(Step { label: next_label(&test), template, arguments: arguments.clone() });
    }
    Some(test)
}

/// Gives each input the values of the first step, of the last, and of one between. Those that change least come first.
fn with_tail(model: &DataModel, mut test: Vec<Step>, rng: &mut Rng) -> Vec<Step> {
    let signature = model.signature();
    let filled = test.len();
    let mut inputs: Vec<usize> = (0..signature.templates().len()).collect();
    inputs.sort_by_key(|&input| model.rules()[input].iter().map(|rule| rule.statements.len()).max());
    for template in inputs {
        let holes = signature.templates()[template].holes();
        for from in
            [0, rng.usize(..filled), filled - 1].into_iter().take(if holes.is_empty() { 1 } else { 3 })
        {
            let near = || test[from..filled].iter().chain(test[..from].iter().rev());
            let argument = |&hole: &usize| near().find_map(|step| echoes(signature, step, hole).pop());
            if let Some(arguments) = holes.iter().map(argument).collect() {
                test.push(Step { label: next_label(&test), template, arguments });
            }
        }
    }
    extend(signature, &mut test, TAIL, rng);
    test
}
