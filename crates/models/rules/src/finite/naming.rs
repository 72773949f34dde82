//! Names for a learned script. A value is called after a reply that it causes, or else after the input that sets it.

use std::collections::{BTreeMap, BTreeSet};

use coala_signature::Alphabet;

use super::script::{Block, Change, Clause, Declaration, Pattern, Piece, Script, Subscript, Test, Trigger};
use super::visiting::Role;
use crate::wording::{is_error, is_state, is_telling, participle, short, state_in, words};

impl Script {
    /// The same script with telling names for its variables and their values.
    pub fn with_telling_names(self) -> Self {
        let mut names = BTreeMap::new();
        let mut taken = Alphabet::default();
        for variable in &self.variables {
            let values = entered(variable);
            let (name, wishes) = match &values[..] {
                _ if variable.is_counter => (counter_name(variable), Vec::new()),
                [no, yes] => self.flag_names(variable, [no, yes]),
                _ => self.automaton_names(variable, &values),
            };
            names.insert((Role::Variable, variable.name.clone()), taken.intern_fresh(&name));
            let mut spellings = Alphabet::default();
            for ((value, _), wish) in values.iter().zip(wishes) {
                names.insert(
                    (Role::Value(variable.name.clone()), value.to_string()),
                    spellings.intern_fresh(&wish),
                );
            }
        }
        self.renamed(&names)
    }

    /// A flag is called after whichever of its values has a name, and that one is `yes`.
    fn flag_names(&self, variable: &Declaration, [first, second]: [&Entry<'_>; 2]) -> (String, Vec<String>) {
        let caused = [second, first].map(|(value, _)| self.caused_name(variable, value));
        let (name, is_second) = match caused {
            [Some(name), _] => (name, true),
            [_, Some(name)] if name.starts_with("not_") => (name, false),
            _ => (setter_name(second), true),
        };
        let (name, is_second) =
            name.strip_prefix("not_").map_or((&name[..], is_second), |positive| (positive, !is_second));
        (name.to_owned(), if is_second { ["no", "yes"] } else { ["yes", "no"] }.map(str::to_owned).into())
    }

    /// A value that would only repeat the variable's name is called after its input too.
    fn automaton_names(&self, variable: &Declaration, values: &[Entry<'_>]) -> (String, Vec<String>) {
        let name = self.variable_name(variable, values);
        let caused = |entry: &Entry<'_>| self.caused_name(variable, entry.0).filter(|wish| *wish != name);
        let values = values.iter().map(|entry| caused(entry).unwrap_or_else(|| setter_name(entry))).collect();
        (name, values)
    }

    /// The noun that most of the replies have which it decides.
    fn variable_name(&self, variable: &Declaration, values: &[Entry<'_>]) -> String {
        let reads = |clause: &Clause| clause.variables.iter().any(|read| read.name == variable.name);
        let blocks = self
            .inputs
            .iter()
            .filter(|block| block.rules.iter().flat_map(|rule| &rule.conditions).any(reads));
        let replies: BTreeSet<&str> =
            blocks.flat_map(|block| &block.rules).filter_map(|rule| rule.output.as_deref()).collect();
        let mut counts = BTreeMap::<String, usize>::new();
        for word in replies.into_iter().flat_map(|reply| BTreeSet::from_iter(words(reply))) {
            *counts.entry(word.clone()).or_default() +=
                usize::from(word.len() > 3 && is_telling(&word) && !is_state(&word));
        }
        let noun =
            counts.into_iter().max_by_key(|(_, count)| *count).filter(|(_, count)| *count >= LEAST_MENTIONS);
        let is_alone = self.variables.iter().filter(|other| entered(other).len() > 2).count() <= 1;
        match (noun, values.get(1).and_then(|entry| entry.1)) {
            (Some((noun, _)), _) => short(&[noun]),
            (None, Some(setter)) if !is_alone => format!("{}_state", stem(&setter.input)),
            _ => "state".to_owned(),
        }
    }

    /// The name that most inputs suggest by a reply that only `value` causes.
    fn caused_name(&self, variable: &Declaration, value: &str) -> Option<String> {
        let mut votes = BTreeMap::<(bool, String), usize>::new();
        for block in &self.inputs {
            for name in caused(block, variable, value).filter_map(|reply| self.name_in(block, reply)) {
                *votes.entry((is_state(name.trim_start_matches("not_")), name)).or_default() += 1;
            }
        }
        votes.into_iter().max_by_key(|((is_state, _), votes)| (*is_state, *votes)).map(|((_, name), _)| name)
    }

    /// A reply that comes with a move tells where that leads, so only what it adds to another reply counts.
    fn name_in(&self, block: &Block, reply: &str) -> Option<String> {
        let mut triggers =
            self.variables.iter().flat_map(|moved| &moved.moves).flat_map(|line| &line.triggers);
        let moves = triggers.any(|trigger| {
            stem(&trigger.input) == stem(&block.input)
                && trigger.output.as_deref().is_none_or(|answered| answered == reply)
        });
        let all = words(reply);
        let others = block.rules.iter().filter_map(|rule| rule.output.as_deref()).map(words);
        let is_part =
            |other: &Vec<String>| other.len() < all.len() && other.iter().all(|word| all.contains(word));
        let known = match moves {
            true => others.filter(is_part).max_by_key(Vec::len)?,
            false => words(&stem(&block.input)),
        };
        let new: Vec<String> =
            all.iter().filter(|word| is_telling(word) && !known.contains(word)).cloned().collect();
        let is_plain = (1..=2).contains(&new.len())
            && !is_error(reply)
            && !all.iter().any(|word| word == "no" || word == "not");
        state_in(reply).filter(|_| !moves).or_else(|| is_plain.then(|| short(&new)))
    }
}

/// A noun names a variable if so many replies have it.
const LEAST_MENTIONS: usize = 2;

/// A value, and the trigger by which a shortest way enters it.
type Entry<'a> = (&'a str, Option<&'a Trigger>);

/// An automaton's values, the nearest first. An input of its own copy is preferred to any other.
fn entered(variable: &Declaration) -> Vec<Entry<'_>> {
    let mut values: Vec<Entry<'_>> = vec![(&variable.initial, None)];
    let distance = |trigger: &Trigger| {
        let holes = trigger
            .input
            .0
            .iter()
            .filter_map(|piece| if let Piece::Hole(subscript) = piece { Some(subscript) } else { None });
        (holes.clone().any(|subscript| !matches!(subscript, Subscript::Letter(_))), holes.count() == 0)
    };
    loop {
        let position = |value: &str| values.iter().position(|entry| entry.0 == value);
        let entries = variable.moves.iter().filter(|_| !variable.is_counter).filter_map(|line| {
            let Change::Set(target) = &line.change else { return None };
            let nearest =
                line.from.iter().map(|from| position(from).unwrap_or(usize::MAX)).min().unwrap_or(0);
            let trigger = line.triggers.iter().min_by_key(|candidate| distance(candidate));
            position(target).is_none().then_some(((trigger.map(distance), nearest), (&target[..], trigger)))
        });
        let Some((_, entry)) = entries.min_by_key(|(rank, _)| *rank) else { return values };
        values.push(entry);
    }
}

/// The replies of `block` that `variable` gives at `value`, and at no other.
fn caused<'a>(block: &'a Block, variable: &'a Declaration, value: &'a str) -> impl Iterator<Item = &'a str> {
    let mut left: Vec<&str> = entered(variable).into_iter().map(|entry| entry.0).collect();
    let mut has_just_asked = false;
    block.rules.iter().filter_map(move |rule| {
        let is_own =
            |asked: &Clause| !asked.negated && asked.variables.iter().all(|read| read.name == variable.name);
        let admitted: Vec<&str> = match &rule.conditions[..] {
            [] if has_just_asked => left.clone(),
            [clause] if is_own(clause) => {
                left.iter().copied().filter(|value| admits(&clause.test, value)).collect()
            }
            _ => Vec::new(),
        };
        has_just_asked =
            !admitted.is_empty() && rule.conditions.iter().all(|condition| condition.least.is_none());
        left.retain(|value| !has_just_asked || !admitted.contains(value));
        rule.output.as_deref().filter(|_| admitted == [value])
    })
}

fn admits(test: &Test, value: &str) -> bool {
    match test {
        Test::Among(values) => values.iter().any(|listed| listed == value),
        Test::NotAmong(values) => values.iter().all(|listed| listed != value),
        Test::AtLeast(_) | Test::Below(_) => false,
    }
}

/// The name of an input, without its indices.
fn stem(input: &Pattern) -> String {
    let texts = input.0.iter().map(|piece| if let Piece::Text(text) = piece { text } else { " " });
    let text: String = texts.collect();
    let plain: Vec<String> = text
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect();
    short(&plain)
}

fn setter_name((_, setter): &Entry<'_>) -> String {
    let verb = setter.map_or("none".to_owned(), |setter| stem(&setter.input));
    participle(&verb).unwrap_or(verb)
}

/// What takes it up, less what takes it down.
fn counter_name(counter: &Declaration) -> String {
    let mover = |sign: i64| {
        let lines =
            counter.moves.iter().filter(|line| matches!(line.change, Change::Add(by) if by.signum() == sign));
        lines.flat_map(|line| &line.triggers).next().map(|trigger| stem(&trigger.input))
    };
    match [1, -1].map(mover) {
        [Some(up), Some(down)] if up != down => format!("{up}_minus_{down}"),
        [Some(up), _] => format!("{up}_count"),
        [None, _] => "level".to_owned(),
    }
}
