//! A first guess of which inputs belong together. Mixed runs correct it.

use std::collections::BTreeMap;

use coala_conformance::data::Things;
use coala_lts_core::Parameter;
use itertools::Itertools;

use super::tuning::{BATCH, MOST_ANSWERED};

/// A path, with `{}` for each segment that has a hole.
type Key = Vec<String>;
/// The key that two neighbours have together, if they are to be one group.
type Joint<'a> = &'a dyn Fn(&Key, &Key) -> Option<Key>;
const HOLE: &str = "{}";

/// Some inputs, with a name that no other group has.
pub(crate) struct Group {
    pub name: String,
    pub inputs: Vec<usize>,
}

/// Every input is in one group.
pub(crate) fn groups(things: &Things) -> Vec<Group> {
    let mut found = if things.are_on_http() { by_resource(things) } else { by_parameters(things) };
    found.iter_mut().for_each(|(_, inputs)| inputs.sort_unstable());
    found.sort_by_key(|(_, inputs)| inputs[0]);
    let names = names(&found.iter().map(|(key, _)| key.clone()).collect_vec());
    names.into_iter().zip(found).map(|(name, (_, inputs))| Group { name, inputs }).collect()
}

/// The path of `input` up to its last plain word, which is not that of a search.
fn collection(things: &Things, input: usize) -> Key {
    let mut key: Key = things
        .path(input)
        .iter()
        .map(|word| if word.contains('{') { HOLE } else { word }.to_owned())
        .collect();
    key.pop_if(|_| things.request(input).is_search);
    key.truncate(key.iter().rposition(|word| word != HOLE).map_or(0, |last| last + 1));
    key
}

/// Where `input` belongs. A list goes with what adds to it.
fn home(things: &Things, input: usize) -> Key {
    let adds = |&other: &usize| things.path(other) == things.path(input) && things.makes_something(other);
    let adder = (0..things.signature().inputs().len()).filter(|_| things.request(input).is_read()).find(adds);
    home_of_made(things, adder.unwrap_or(input))
}

/// The collection of the thing that `input` makes, if that lies elsewhere, and else its own.
fn home_of_made(things: &Things, input: usize) -> Key {
    let made = (0..things.signature().parameters().len())
        .filter(|&parameter| things.makers(parameter).contains(&input))
        .collect_vec();
    let is_about_it = |&other: &usize| {
        things.subject(other).is_some_and(|subject| made.contains(&subject))
            && things.request(other).is_read()
    };
    let homes = (0..things.signature().inputs().len())
        .filter(is_about_it)
        .map(|other| collection(things, other))
        .collect_vec();
    let here = collection(things, input);
    if homes.contains(&here) || things.request(input).is_read() {
        return here;
    }
    let namesake = homes
        .into_iter()
        .filter(|home| here.last().is_some_and(|last| home.contains(last)))
        .min_by_key(Vec::len);
    namesake.unwrap_or(here)
}

/// Those of `inputs` that belong to the outermost resource among them, without the lone reads and writes below it.
pub(crate) fn core(things: &Things, inputs: &[usize]) -> Vec<usize> {
    let outermost = inputs.iter().map(|&input| home(things, input)).min_by_key(Vec::len);
    inputs.iter().copied().filter(|&input| Some(home(things, input)) == outermost).collect()
}

/// Whether `input` names two things of one kind, as a rename does. That is far harder to learn than what lies around it.
fn is_move(things: &Things, input: usize) -> bool {
    !things.needs(input).map(|(_, parameter)| parameter).all_unique()
}

fn by_resource(things: &Things) -> Vec<(Key, Vec<usize>)> {
    let mut collections = BTreeMap::<Key, Vec<usize>>::new();
    let (moves, others): (Vec<_>, Vec<_>) =
        (0..things.signature().inputs().len()).partition(|&input| is_move(things, input));
    others.into_iter().for_each(|input| collections.entry(home(things, input)).or_default().push(input));
    let is_read = |input: &usize| things.request(*input).is_read();
    let (mut resources, lone): (BTreeMap<_, _>, BTreeMap<_, _>) = collections
        .into_iter()
        .partition(|(_, inputs)| inputs.iter().any(is_read) && !inputs.iter().all(is_read));
    let mut below = BTreeMap::<Key, Vec<(Key, Vec<usize>)>>::new();
    for (key, inputs) in lone {
        let length = (1..key.len()).rev().find(|&length| resources.contains_key(&key[..length])).unwrap_or(0);
        below.entry(key[..length].to_vec()).or_default().push((key, inputs));
    }
    let mut batches = Vec::from_iter(moves.into_iter().into_group_map_by(|&input| home(things, input)));
    for (parent, lone) in below {
        let (reads, writes): (Vec<_>, Vec<_>) = lone.into_iter().partition(|(_, inputs)| is_read(&inputs[0]));
        // Writes that have nothing to do with each other only make the search harder.
        let of_writes = |one: &Key, next: &Key| {
            let common: Key = one
                .iter()
                .zip(next)
                .take_while(|(one, next)| one == next)
                .map(|(word, _)| word.clone())
                .collect();
            common[parent.len()..].iter().any(|word| word != HOLE).then_some(common)
        };
        let of_reads = |one: &Key, _: &Key| Some(one.clone());
        for (kind, joint) in [(writes, &of_writes as Joint<'_>), (reads, &of_reads)] {
            let count: usize = kind.iter().map(|(_, inputs)| inputs.len()).sum();
            match resources.get_mut(&parent).filter(|inputs| inputs.len() + count <= MOST_ANSWERED) {
                Some(inputs) => inputs.extend(kind.into_iter().flat_map(|(_, inputs)| inputs)),
                None => batches.extend(batched(kind, joint)),
            }
        }
    }
    resources.into_iter().chain(batches).collect()
}

/// Neighbours together, as far as they have a `joint` key.
fn batched(lone: Vec<(Key, Vec<usize>)>, joint: Joint<'_>) -> Vec<(Key, Vec<usize>)> {
    let joined = lone.into_iter().coalesce(|(key, inputs), next| {
        match joint(&key, &next.0).filter(|_| inputs.len() + next.1.len() <= BATCH) {
            Some(key) => Ok((key, [inputs, next.1].concat())),
            None => Err(((key, inputs), next)),
        }
    });
    joined.collect()
}

/// Inputs are together if they share a parameter, or the first of several words of their names.
fn by_parameters(things: &Things) -> Vec<(Key, Vec<usize>)> {
    let signature = things.signature();
    let first_word = |input: usize| {
        let name = &signature.inputs().names()[input];
        name.split(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty()).unwrap_or("").to_lowercase()
    };
    let parameters =
        |input: usize| [signature.templates()[input].holes(), &signature.given_by(input)].concat();
    // An id that is declared by its reply alone may come from any input, and cannot be had in a part without that.
    let lacks_a_giver =
        |(position, parameter): (usize, &Parameter)| parameter.is_id() && things.makers(position).is_empty();
    if signature.parameters().iter().enumerate().any(lacks_a_giver) {
        return vec![(vec![first_word(0)], (0..signature.inputs().len()).collect())];
    }
    let are_tied = |one: usize, other: usize| {
        first_word(one) == first_word(other)
            || parameters(one).iter().any(|parameter| parameters(other).contains(parameter))
    };
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for input in 0..signature.inputs().len() {
        let tied = groups.extract_if(.., |group| group.iter().any(|&other| are_tied(input, other))).concat();
        groups.push([tied, vec![input]].concat());
    }
    // An input with no value and no namesake says nothing of where it belongs.
    let bare = groups.extract_if(.., |group| group.len() == 1 && parameters(group[0]).is_empty()).concat();
    groups.extend(Some(bare).filter(|bare| !bare.is_empty()));
    groups.into_iter().map(|inputs| (vec![first_word(inputs[0])], inputs)).collect()
}

/// For each key, as few of its last words as set it apart.
fn names(keys: &[Key]) -> Vec<String> {
    let name = |key: &Key, length: usize| {
        let words = key.iter().filter(|word| *word != HOLE).tail(length).join("_");
        let plain: String = words
            .chars()
            .map(|c| if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { '_' })
            .collect();
        if plain.is_empty() { "root".to_owned() } else { plain }
    };
    let mut taken: Vec<String> = Vec::new();
    for key in keys {
        let is_apart = |&length: &usize| {
            keys.iter().all(|other| other == key || name(other, length) != name(key, length))
        };
        let stem = name(key, (1..key.len()).find(is_apart).unwrap_or(key.len()));
        let numbered = (2..).map(|number: usize| format!("{stem}{number}"));
        taken.extend([stem.clone()].into_iter().chain(numbered).find(|name| !taken.contains(name)));
    }
    taken
}

#[cfg(test)]
mod tests {
    use coala_signature::{Alphabet, Signature};

    use super::*;

    #[test]
    fn no_input_is_parted_from_one_that_may_hand_out_its_id() {
        let inputs = Alphabet::new(["create {item}", "pay {order}", "put {key}"]).unwrap();
        let order = serde_json::json!({"given_in": ["created {order}"], "unknown": "0"});
        let parameters = serde_json::json!({"item": "text", "key": "text", "order": order});
        let groups = groups(&Things::of(&Signature::declared(inputs, &parameters).unwrap()));
        assert!(groups.iter().any(|group| group.inputs.starts_with(&[0, 1])));
    }

    #[test]
    fn lone_writes_share_a_part_only_below_one_word() {
        let writes = ["POST /lamp/off", "POST /lamp/on", "POST /siren/start", "GET /a/{name}", "GET /b"];
        let signature =
            Signature::declared(Alphabet::new(writes).unwrap(), &serde_json::json!({"name": "text"}));
        let inputs = groups(&Things::of(&signature.unwrap())).into_iter().map(|group| group.inputs);
        assert_eq!(inputs.collect_vec(), [vec![0, 1], vec![2], vec![3, 4]]);
    }
}
