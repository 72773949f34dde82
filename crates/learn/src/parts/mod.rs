//! What learning and testing in parts share: which inputs belong together, the plan of a part, and the sum of all.

pub(crate) mod grouping;
pub(crate) mod plan;
pub(crate) mod sharing;
pub(crate) mod summing;
pub(crate) mod testing;
pub(crate) mod tuning;

use coala_conformance::data::Things;
use coala_lts_core::Part;

use self::plan::Plan;
use crate::Error;

/// For each part that a service would first be given, the inputs that it answers, and all of its inputs.
pub(crate) fn plans(things: &Things) -> Vec<(Vec<usize>, Vec<usize>)> {
    let inputs = Vec::from_iter(0..things.signature().inputs().len());
    if inputs.len() <= tuning::MOST_IN_ONE {
        return vec![(inputs.clone(), inputs)];
    }
    grouping::groups(things)
        .iter()
        .map(|group| (group.inputs.clone(), Plan::first(group, things).inputs()))
        .collect()
}

/// Whether `pattern` chooses the part with this name and these inputs: it is the name, or begins a path of theirs.
pub(crate) fn is_chosen<'a>(pattern: &str, name: &str, mut inputs: impl Iterator<Item = &'a String>) -> bool {
    wildmatch::WildMatch::new(pattern).matches(name)
        || pattern.starts_with('/')
            && inputs.any(|input| input.split(' ').any(|word| word.starts_with(pattern)))
}

pub(crate) fn no_such_part<'a>(pattern: &str, names: impl Iterator<Item = &'a str>) -> Error {
    Error::question(format!(
        "there is no part {pattern:?}; name one of {}",
        names.collect::<Vec<_>>().join(", ")
    ))
}

/// The parts that any of `patterns` chooses.
pub(crate) fn chosen(parts: &[Part], patterns: &[String]) -> Result<Vec<Part>, Error> {
    let matches = |pattern: &String, part: &Part| is_chosen(pattern, &part.name, part.answered());
    match patterns.iter().find(|pattern| !parts.iter().any(|part| matches(pattern, part))) {
        Some(pattern) => Err(no_such_part(pattern, parts.iter().map(|part| part.name.as_str()))),
        None => Ok(parts
            .iter()
            .filter(|part| patterns.iter().any(|pattern| matches(pattern, part)))
            .cloned()
            .collect()),
    }
}
