//! Guesses from the names alone which actions are copies of each other: `insert_3` and `insert_4`.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::{Action, Alphabet};

/// Names of more words are not searched for an index.
const MAX_WORDS: usize = 16;

/// A word that varies among names which are otherwise alike. Only tests can tell whether it is a true index.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NameIndex {
    values: Vec<String>,
    /// For each action that has the index: where in its name, the position of its value, and its family.
    members: Vec<Option<(Range<usize>, usize, usize)>>,
    /// Actions whose names differ in this index alone, one for each value.
    families: Vec<Vec<Action>>,
}

impl NameIndex {
    /// Every word that could be an index of these names. Numbers and single letters come first.
    pub fn guess(alphabet: &Alphabet) -> Vec<Self> {
        let mut gaps = BTreeMap::<(&str, &str), Vec<(Action, Range<usize>)>>::new();
        for (action, name) in alphabet.actions().zip(alphabet.names()) {
            let words = words(name);
            for word in words.iter().filter(|_| (2..=MAX_WORDS).contains(&words.len())) {
                gaps.entry((&name[..word.start], &name[word.end..]))
                    .or_default()
                    .push((action, word.clone()));
            }
        }
        let text = |(action, word): &(Action, Range<usize>)| &alphabet.name(*action)[word.clone()];
        let mut families: Vec<_> = gaps.into_values().filter(|family| family.len() > 1).collect();
        families
            .iter_mut()
            .for_each(|family| family.sort_by_key(|member| (text(member).len(), text(member))));
        families.sort_by_key(|family| (family[0].1.start, family[0].0));
        let mut indices: Vec<Self> = Vec::new();
        for family in families {
            let values: Vec<String> = family.iter().map(|member| text(member).to_owned()).collect();
            // A name that has the same values twice has two indices.
            let is_free =
                |index: &Self| family.iter().all(|(action, _)| index.members[action.index()].is_none());
            let position = indices.iter().position(|index| index.values == values && is_free(index));
            let position = position.unwrap_or_else(|| {
                indices.push(Self { values, members: vec![None; alphabet.len()], families: Vec::new() });
                indices.len() - 1
            });
            indices[position].add(family);
        }
        indices.sort_by_key(|index| {
            (!index.is_plain(), std::cmp::Reverse(index.families.len() * index.values.len()))
        });
        indices
    }

    fn add(&mut self, family: Vec<(Action, Range<usize>)>) {
        for (value, (action, word)) in family.iter().enumerate() {
            self.members[action.index()] = Some((word.clone(), value, self.families.len()));
        }
        self.families.push(family.into_iter().map(|(action, _)| action).collect());
    }

    /// Its values. Numbers are in their order.
    pub fn values(&self) -> &[String] {
        &self.values
    }

    /// Whether its values are numbers or single letters, as those of most true indices are.
    pub fn is_plain(&self) -> bool {
        self.values
            .iter()
            .all(|value| value.chars().count() == 1 || value.chars().all(|c| c.is_ascii_digit()))
    }

    /// The position among the values of the one that `action` has, if it has this index.
    pub fn value(&self, action: Action) -> Option<usize> {
        self.members.get(action.index())?.as_ref().map(|member| member.1)
    }

    /// Where that value stands in the action's name, in bytes.
    pub fn span(&self, action: Action) -> Option<Range<usize>> {
        self.members.get(action.index())?.as_ref().map(|member| member.0.clone())
    }

    /// The action whose name has another value, which `rename` gives for the old one. One without the index stays.
    pub fn moved(&self, action: Action, rename: impl FnOnce(usize) -> usize) -> Action {
        let member = self.members.get(action.index()).and_then(Option::as_ref);
        member
            .and_then(|(_, value, family)| self.families[*family].get(rename(*value)))
            .map_or(action, |&twin| twin)
    }

    /// The same index over only some of its values. Actions with the others lose it.
    pub fn restricted(&self, kept: &[usize]) -> Self {
        let values = kept.iter().filter_map(|&value| self.values.get(value)).cloned().collect();
        let mut index = Self { values, members: vec![None; self.members.len()], families: Vec::new() };
        for family in &self.families {
            let members = kept.iter().filter_map(|&value| family.get(value));
            index.add(members.filter_map(|&action| Some((action, self.span(action)?))).collect());
        }
        index
    }
}

/// The runs of digits and of letters. A capital after a small letter starts a new one.
fn words(name: &str) -> Vec<Range<usize>> {
    let mut words = Vec::<Range<usize>>::new();
    let mut last = ' ';
    for (at, c) in name.char_indices() {
        let continues = last.is_alphanumeric()
            && last.is_numeric() == c.is_numeric()
            && !(last.is_lowercase() && c.is_uppercase());
        match words.last_mut().filter(|_| continues) {
            _ if !c.is_alphanumeric() => {}
            Some(word) => word.end = at + c.len_utf8(),
            None => words.push(at..at + c.len_utf8()),
        }
        last = c;
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_word_that_varies_is_an_index_and_plain_ones_come_first() {
        let names =
            ["lock", "free"].map(|verb| ["a9", "a10", "b9", "b10"].map(|who| format!("{verb}_{who}")));
        let alphabet = Alphabet::new(names.concat().into_iter().chain(["clear".to_owned()])).unwrap();
        let indices = NameIndex::guess(&alphabet);
        let values: Vec<String> = indices.iter().map(|index| index.values().join(" ")).collect();
        assert_eq!(values, ["a b", "9 10", "free lock"]);
        let moved = |name| alphabet.name(indices[1].moved(alphabet.find(name).unwrap(), |value| 1 - value));
        assert_eq!([moved("free_b9"), moved("clear")], ["free_b10", "clear"]);
    }
}
