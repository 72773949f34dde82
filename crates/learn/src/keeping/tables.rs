//! The names of an earlier model with data.

use std::collections::BTreeMap;

use coala_conformance::data::draw;
use coala_lts_core::DataModel;
use coala_rules::data::syntax::{Expr, Rule, Table};
use coala_rules::data::{Names, Part, State};
use coala_signature::{Handout, Value, is_name};
use itertools::{Itertools, iproduct};

use super::{RUNS, Tally, matched};

/// Gives both the same random runs, and shows `visit` their states after each step, and whether their replies agree.
fn side_by_side(one: &DataModel, other: &DataModel, mut visit: impl FnMut(&[State; 2], bool)) {
    let signature = one.signature();
    let mut rng = fastrand::Rng::with_seed(0);
    for test in (0..RUNS).map(|_| draw(signature, &mut rng)) {
        let mut states = [one, other].map(DataModel::initial);
        let mut handout = Handout::default();
        for step in &test {
            let input = handout.resolve(signature, step);
            let Ok(twin) = other.signature().input(&signature.line(&input)) else { continue };
            let answers = [one.react(&mut states[0], &input, None), other.react(&mut states[1], &twin, None)];
            handout.note(step, &answers[0].given);
            visit(&states, answers[0].output == answers[1].output);
        }
    }
}

/// Tallies each new table against each old one of its shape, by their words. All other cells must be equal.
fn tallies(new: &DataModel, old: &DataModel) -> BTreeMap<[usize; 2], Tally<Value>> {
    let shape = |table: &Table| (table.columns.len(), table.default.is_some());
    let pairs = iproduct!(0..new.tables().len(), 0..old.tables().len());
    let pairs = pairs.filter(|&(one, other)| shape(&new.tables()[one]) == shape(&old.tables()[other]));
    let mut tallies: BTreeMap<[usize; 2], Tally<Value>> =
        pairs.map(|pair| (pair.into(), Tally::default())).collect();
    side_by_side(new, old, |states, _| {
        for (&[one, other], tally) in &mut tallies {
            let cells = [states[0].cells(one), states[1].cells(other)];
            tally.1 += cells[0].len().abs_diff(cells[1].len());
            for (column, (cell, same)) in
                new.tables()[one].columns.iter().cycle().zip(cells[0].iter().zip(cells[1]))
            {
                match column.words.is_empty() {
                    true if cell != same => tally.1 += 1,
                    true => *tally.0.entry(Default::default()).or_default() += 1,
                    false => *tally.0.entry([cell.clone(), same.clone()]).or_default() += 1,
                }
            }
        }
    });
    tallies
}

pub(super) fn with_old_tables(new: &DataModel, old: &DataModel) -> DataModel {
    let (mut tables, mut rules) = (new.tables().to_vec(), new.rules().to_vec());
    let mut taken = Names(rules.iter().flatten().flat_map(|rule| rule.locals.clone()).collect());
    let matched = matched(&tallies(new, old));
    for at in matched.iter().map(|(pair, _)| pair[0]).chain(0..tables.len()).unique() {
        let same = matched.iter().find(|(pair, _)| pair[0] == at).map(|(pair, _)| &old.tables()[pair[1]]);
        let name = taken.add(&same.unwrap_or(&tables[at]).name, |_| true);
        let Table { name: old_name, columns, .. } = &mut tables[at];
        columns
            .iter_mut()
            .filter(|column| column.name == *old_name)
            .for_each(|column| column.name.clone_from(&taken.0[name]));
        old_name.clone_from(&taken.0[name]);
    }
    taken.0.extend(
        new.signature().parameters().iter().flat_map(|parameter| parameter.constants()).map(Value::to_string),
    );
    let defaults = |[one, other]: [usize; 2]| {
        Some([new.tables()[one].default.clone()?, old.tables()[other].default.clone()?])
    };
    for words in matched.iter().flat_map(|(pair, words)| words.iter().cloned().chain(defaults(*pair))) {
        if words.iter().all(|word| !taken.0.contains(&word.to_string())) {
            rename_word(&mut tables, &mut rules, words);
        }
    }
    // A reply may spell out a word, and a name may clash. So the renamed model is read back, and run.
    let mut schema = new.schema().clone();
    for (before, after) in new.tables().iter().zip(&tables) {
        let things = schema.things.iter_mut().map(|thing| &mut thing.name);
        let names = things.chain(schema.records.iter_mut().flat_map(|record| &mut record.subject));
        names.filter(|name| **name == before.name).for_each(|name| name.clone_from(&after.name));
    }
    let renamed =
        DataModel::new(new.signature().clone(), new.has_outputs(), tables, rules).with_schema(schema);
    let Ok(read) = coala_rules::data::parse(&renamed.to_string()) else { return new.clone() };
    let mut agrees = true;
    side_by_side(new, &read, |_, is_same| agrees &= is_same);
    if agrees { renamed } else { new.clone() }
}

/// A word is known by its text alone, so this is done only where no other has either text.
fn rename_word(tables: &mut [Table], rules: &mut [Vec<Rule>], [word, wish]: [Value; 2]) {
    let [text, wished] = [&word, &wish].map(Value::to_string);
    let words = tables.iter_mut().flat_map(|table| &mut table.columns).flat_map(|column| &mut column.words);
    let Ok(only) = words.filter(|listed| **listed == text || **listed == wished).exactly_one() else {
        return;
    };
    if *only != text || !is_name(&wished) {
        return;
    }
    *only = wished;
    let rename = |value: &mut Value| {
        if *value == word {
            value.clone_from(&wish);
        }
    };
    tables.iter_mut().flat_map(|table| &mut table.default).for_each(rename);
    for rule in rules.iter_mut().flatten() {
        rule.visit(&mut |part| {
            if let Part::Expr(Expr::Constant(constant)) = part {
                rename(constant);
            }
        });
    }
}
