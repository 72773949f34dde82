//! Which holes share a parameter, and its name and sort.

use std::collections::{BTreeMap, BTreeSet};

use coala_signature::{Parameter, Sort, Value, is_name, words};
use itertools::Itertools;

use super::holes::{Hole, Holes};
use super::ids::{self, Giver, Ids};
use super::is_number;

/// Two holes are one parameter if a run has so many of one's values in the other too, beyond what chance gives.
const SHARED: f64 = 0.2;
/// And that is no accident of a small log, by so many standard deviations.
const DEVIATIONS: f64 = 5.0;
/// Where runs do not prefer their own values, the frequencies of those must have so much in common.
const ALIKE: f64 = 0.7;
/// A parameter with no more values is a list of those.
const MAX_CHOICES: usize = 3;
/// A value that is in this share of the runs, and so many times as common as the middle one, may be special.
const SPECIAL: (f64, usize) = (0.25, 8);
/// Numbers are amounts if this share of the numbers in replies exceeds them all, as their sums would.
const SUMS: f64 = 0.05;
const MAX_AMOUNT: i64 = 1_000_000;

/// The parameters, and for each hole its own.
pub(super) fn parameters(holes: &Holes<'_>) -> (Vec<Parameter>, Vec<usize>) {
    let ids = ids::find(holes);
    let groups = groups(holes, &ids);
    let mut parameters = Vec::<Parameter>::new();
    let mut of_hole = vec![0; holes.all.len()];
    for group in &groups {
        let sort = if group.iter().any(|&hole| ids[hole].is_some()) {
            id_sort(Vec::new(), group, &ids)
        } else {
            sort(holes, group)
        };
        let wish = name(holes, group, &sort);
        let names = [wish.clone()].into_iter().chain(('b'..='z').map(|letter| format!("{wish}_{letter}")));
        let name =
            names.into_iter().find(|name| parameters.iter().all(|other| other.name != *name)).unwrap_or(wish);
        group.iter().for_each(|&hole| of_hole[hole] = parameters.len());
        parameters.push(Parameter::new(name, sort));
    }
    let names = of_hole.iter().map(|&parameter| parameters[parameter].name.clone()).collect_vec();
    for (group, parameter) in groups.iter().zip(&mut parameters).filter(|(_, declared)| declared.is_id()) {
        let spell = |(giver, before): &(Giver, Vec<usize>)| match giver {
            Giver::Field(template, path) => {
                format!(
                    "{} {path}",
                    holes.found.templates[*template]
                        .line(holes.of_template(*template).map(|hole| &*names[hole]))
                )
            }
            Giver::After(texts) => texts
                .iter()
                .zip(before.iter().chain(&group[..1]))
                .map(|(text, &hole)| format!("{text}{{{}}}", names[hole]))
                .join(""),
        };
        let given_in = group.iter().flat_map(|&hole| &ids[hole]).map(|id| &id.giver).map(spell);
        parameter.sort = id_sort(given_in.unique().collect(), group, &ids);
    }
    (parameters, of_hole)
}

fn id_sort(given_in: Vec<String>, group: &[usize], ids: &[Option<Ids>]) -> Sort {
    let unknown = group.iter().find_map(|&hole| ids[hole].as_ref()?.unknown.as_deref());
    // A small number that one run has guessed is handed out in another.
    let unknown = unknown.map(Value::of).filter(|value| !(1..=MAX_AMOUNT).contains(&value.number()));
    Sort::Id { given_in, unknown: unknown.unwrap_or(Value::Number(0)) }
}

fn groups(holes: &Holes<'_>, ids: &[Option<Ids>]) -> Vec<Vec<usize>> {
    let kin = kinship(holes);
    let are_one = |one: usize, other: usize| match (&ids[one], &ids[other]) {
        (Some(one), Some(other)) => one.giver.0 == other.giver.0,
        _ if kin[one].contains(&other) || kin[other].contains(&one) => true,
        (None, None) if kin[one].is_empty() && kin[other].is_empty() => {
            let (one, other) = (&holes.all[one], &holes.all[other]);
            likeness(one, other) >= ALIKE
                && label(one).zip(label(other)).is_none_or(|(one, other)| one == other)
        }
        _ => false,
    };
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for hole in 0..holes.all.len() {
        let joined = groups.extract_if(.., |group| group.iter().any(|&other| are_one(hole, other)));
        let group = joined.flatten().chain([hole]).sorted().collect();
        groups.push(group);
    }
    groups.sort();
    groups
}

/// For each hole, the others that have its values in the same run more often than in another run of that length.
fn kinship(holes: &Holes<'_>) -> Vec<Vec<usize>> {
    let runs = holes.runs.iter().sorted_by_key(|run| run.len());
    let runs = runs
        .map(|run| {
            run.iter()
                .flat_map(|sent| &sent.values)
                .map(|&(hole, value)| (value, hole))
                .collect::<BTreeSet<_>>()
        })
        .collect_vec();
    let mut uses = vec![0.0; holes.all.len()];
    let mut shared = vec![BTreeMap::<usize, [f64; 2]>::new(); holes.all.len()];
    for (number, &(value, hole)) in
        runs.iter().enumerate().flat_map(|(number, run)| run.iter().map(move |filled| (number, filled)))
    {
        uses[hole] += 1.0;
        for (shift, run) in [number, number ^ 1].into_iter().filter_map(|run| runs.get(run)).enumerate() {
            for &(_, other) in run.range((value, 0)..(value, usize::MAX)).filter(|usage| usage.1 != hole) {
                shared[hole].entry(other).or_default()[shift] += 1.0;
            }
        }
    }
    let is_kin = |[in_run, chance]: [f64; 2], uses: f64| {
        in_run - chance > (SHARED * (uses - chance)).max(DEVIATIONS * chance.min(uses - chance).sqrt())
    };
    let kin = |(shared, uses): (BTreeMap<_, _>, f64)| {
        shared.into_iter().filter(|&(_, counts)| is_kin(counts, uses)).map(|(other, _)| other).collect()
    };
    shared.into_iter().zip(uses).map(kin).collect()
}

fn likeness(one: &Hole<'_>, other: &Hole<'_>) -> f64 {
    let (uses, other_uses) = (one.uses().max(1) as f64, other.uses().max(1) as f64);
    one.counts
        .iter()
        .filter_map(|(value, &count)| {
            Some((count as f64 / uses).min(*other.counts.get(value)? as f64 / other_uses))
        })
        .sum()
}

/// What the text before a hole calls it: `order` after `/orders/`, and `page` after `page=`.
fn label(hole: &Hole<'_>) -> Option<String> {
    let word = words(hole.before)
        .last()
        .map(|span| hole.before[span].to_lowercase())
        .filter(|word| is_name(word))?;
    match hole.before.trim_end_matches([' ', '"']).chars().last()? {
        '/' => Some(word.strip_suffix('s').filter(|stem| is_name(stem)).unwrap_or(&word).to_owned()),
        '=' | ':' => Some(word),
        _ => None,
    }
}

fn values<'a>(holes: &Holes<'a>, group: &[usize]) -> BTreeSet<&'a str> {
    group.iter().flat_map(|&hole| holes.all[hole].counts.keys().copied()).collect()
}

/// Whether it is what some input is about: in a path, or the first of several.
fn is_key(holes: &Holes<'_>, group: &[usize]) -> bool {
    group.iter().any(|&hole| {
        let siblings = holes.of_template(holes.all[hole].template);
        holes.all[hole].before.ends_with(['/', '_']) || siblings.start == hole && siblings.len() > 1
    })
}

fn name(holes: &Holes<'_>, group: &[usize], sort: &Sort) -> String {
    let stems = values(holes, group)
        .into_iter()
        .map(|value| value.trim_end_matches(|c: char| c.is_ascii_digit() || "-_".contains(c)));
    let stem = stems
        .counts()
        .into_iter()
        .filter(|&(stem, count)| stem.len() > 1 && is_name(stem) && count > MAX_CHOICES)
        .max_by_key(|&(stem, count)| (count, stem));
    let usual = match sort {
        Sort::Id { .. } => "id",
        Sort::Range(..) => "amount",
        _ if is_key(holes, group) => "key",
        _ => "value",
    };
    group
        .iter()
        .find_map(|&hole| label(&holes.all[hole]))
        .unwrap_or_else(|| stem.map_or(usual, |(stem, _)| stem).to_owned())
}

fn sort(holes: &Holes<'_>, group: &[usize]) -> Sort {
    let texts = values(holes, group);
    let values = texts.iter().map(|text| Value::of(text)).sorted().collect_vec();
    let low = values.first().map_or(0, Value::number);
    let high = values.last().map_or(0, Value::number);
    match texts.iter().all(|text| is_number(text)) {
        false if values.len() <= MAX_CHOICES => Sort::Choice(values),
        false => Sort::Text(special(holes, group)),
        true if !is_key(holes, group) && -MAX_AMOUNT < low && high < MAX_AMOUNT && has_sums(holes, high) => {
            Sort::Range(low, high)
        }
        true => Sort::Integer(special(holes, group)),
    }
}

fn has_sums(holes: &Holes<'_>, high: i64) -> bool {
    let mut numbers = 0;
    let mut larger = BTreeMap::<i64, usize>::new();
    for reply in holes.runs.iter().flatten().map(|sent| sent.reply) {
        for number in words(reply)
            .filter(|span| is_number(&reply[span.clone()]))
            .map(|span| Value::of(&reply[span]).number())
        {
            numbers += 1;
            (high < number && number <= 4 * high).then(|| *larger.entry(number).or_default() += 1);
        }
    }
    larger.len() > MAX_CHOICES && larger.values().sum::<usize>() as f64 >= SUMS * f64::from(numbers)
}

fn special(holes: &Holes<'_>, group: &[usize]) -> Vec<Value> {
    let values = holes.runs.iter().flat_map(|run| {
        run.iter()
            .flat_map(|sent| &sent.values)
            .filter(|(hole, _)| group.contains(hole))
            .map(|filled| filled.1)
            .unique()
    });
    let runs = values.counts();
    let middle = runs.values().copied().sorted().nth(runs.len() / 2).unwrap_or(0);
    let is_special =
        |count: usize| count as f64 >= SPECIAL.0 * holes.runs.len() as f64 && count >= SPECIAL.1 * middle;
    runs.into_iter()
        .filter(|&(value, count)| is_special(count) && !value.contains(|c: char| c.is_ascii_digit()))
        .map(|(value, _)| Value::of(value))
        .sorted()
        .collect()
}
