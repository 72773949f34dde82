//! The names and the wording of an earlier model without data.

use std::collections::BTreeMap;

use coala_lts_core::script::Script;
use coala_lts_core::{Alphabet, Behaviour, RuleModel, RuleWalker, Search, Watch};
use coala_rules::Role;
use itertools::{Itertools, iproduct};

use super::{RUNS, Tally, matched};

/// The most old statements that are tried in place of new ones, and the states of each such comparison.
const MAX_TRIALS: usize = 100;
const MAX_STATES: usize = 100_000;

/// A variable's name, and its subscripts.
fn name_of(model: &RuleModel, variable: usize) -> (&str, &str) {
    model.variables()[variable].split_name()
}

/// Tallies the first copy of each new variable against the same copy of each old one.
fn side_by_side(new: &RuleModel, old: &RuleModel) -> BTreeMap<[usize; 2], Tally<u64>> {
    let firsts = (0..new.variables().len()).unique_by(|&at| name_of(new, at).0);
    let is_like = |&(one, other): &(usize, usize)| {
        name_of(new, one).1 == name_of(old, other).1
            && new.variables()[one].is_counter() == old.variables()[other].is_counter()
    };
    let pairs = iproduct!(firsts, 0..old.variables().len()).filter(is_like);
    let mut tallies: BTreeMap<[usize; 2], Tally<u64>> =
        pairs.map(|pair| (pair.into(), Tally::default())).collect();
    let mut walker = RuleWalker::new(new, false, 0);
    let initial = [new, old].map(Behaviour::initial);
    for test in (0..RUNS).map(|_| walker.test(&[])) {
        let mut states = initial.clone();
        for (input, twin) in test
            .into_iter()
            .filter_map(|action| Some((action, old.inputs().find(new.inputs().name(action))?)))
        {
            new.react(&mut states[0], input);
            old.react(&mut states[1], twin);
            for (&[one, other], tally) in &mut tallies {
                let values: [u64; 2] = [states[0][one], states[1][other]];
                *tally.0.entry(values).or_default() +=
                    usize::from(values != [initial[0][one], initial[1][other]]);
            }
        }
    }
    tallies
}

pub(super) fn with_old_names(new: RuleModel, old: &RuleModel) -> RuleModel {
    let mut names = BTreeMap::new();
    for ([one, other], values) in matched(&side_by_side(&new, old)) {
        let name = name_of(&new, one).0.to_owned();
        let variables = [&new.variables()[one], &old.variables()[other]];
        let values = values.into_iter().filter(|_| !variables[0].is_counter());
        let wishes = values.map(|[value, same]| [variables[0].spell(value), variables[1].spell(same)]);
        rename(&mut names, &Role::Value(name), variables[0].values.iter(), wishes.collect());
        names.insert((Role::Variable, name_of(&new, one).0.to_owned()), name_of(old, other).0.to_owned());
    }
    let wishes = names
        .extract_if(.., |(role, _), _| *role == Role::Variable)
        .map(|((_, name), wish)| [name, wish])
        .collect();
    rename(&mut names, &Role::Variable, new.script().variables.iter().map(|variable| &variable.name), wishes);
    let indices = iproduct!(&new.script().indices, &old.script().indices)
        .filter(|(one, other)| one.values[0] == other.values[0]);
    let letters = indices
        .flat_map(|(one, other)| one.letters.iter().cloned().zip(other.letters.clone()).map(<[_; 2]>::from));
    let letters = letters.unique_by(|pair| pair[0].clone()).unique_by(|pair| pair[1].clone()).collect();
    rename(
        &mut names,
        &Role::Subscript,
        new.script().indices.iter().flat_map(|index| &index.letters),
        letters,
    );
    RuleModel::new(new.script().clone().renamed(&names), Some(new.inputs())).unwrap_or(new)
}

/// Grants the `wishes`, each a name and what it is to be. The others of `all` make way.
fn rename<'a>(
    names: &mut BTreeMap<(Role, String), String>,
    role: &Role,
    all: impl Iterator<Item = &'a String>,
    wishes: Vec<[String; 2]>,
) {
    let mut taken = Alphabet::default();
    let others = all
        .filter(|name| wishes.iter().all(|wish| wish[0] != **name))
        .map(|name| [name.clone(), name.clone()]);
    for [name, wish] in wishes.iter().cloned().chain(others) {
        names.insert((role.clone(), name), taken.intern_fresh(&wish));
    }
}

/// Puts each statement of `old` back in place of the new one, where a search shows that this changes nothing.
pub(super) fn with_old_wording(new: RuleModel, old: &RuleModel, watch: &Watch) -> RuleModel {
    let mut best = new;
    let mut trials = 0..MAX_TRIALS;
    let mut attempt = |change: &dyn Fn(&mut Script)| {
        let mut script = best.script().clone();
        change(&mut script);
        let is_same = |changed: &RuleModel| {
            coala_symbolic::compare(changed, &best, MAX_STATES, watch)
                .is_ok_and(|comparison| comparison.search == Search::Same)
        };
        if !trials.is_empty()
            && script.to_string() != best.script().to_string()
            && trials.next().is_some()
            && let Some(changed) = RuleModel::new(script, Some(best.inputs())).ok().filter(is_same)
        {
            best = changed;
        }
    };
    for variable in &old.script().variables {
        attempt(&|script| {
            put_back(&mut script.variables, variable, |declared| declared.name == variable.name)
        });
    }
    for block in &old.script().inputs {
        attempt(&|script| put_back(&mut script.inputs, block, |written| written.input == block.input));
    }
    best
}

fn put_back<T: Clone>(statements: &mut [T], old: &T, is_its_place: impl Fn(&T) -> bool) {
    statements
        .iter_mut()
        .filter(|statement| is_its_place(statement))
        .for_each(|statement| statement.clone_from(old));
}
