//! Automata with internal steps and choices, made deterministic on the fly.

use std::collections::BTreeSet;

use coala_lts_core::{Action, Alphabet, Behaviour};
use rustc_hash::FxHashSet;

use crate::{Document, ReadOptions};

/// A source, an action or none for an internal step, and a target.
pub(crate) type Edge = (u32, Option<Action>, u32);

/// Its state, as a [`Behaviour`], is the sorted set of states that a trace can lead to.
pub(crate) struct Nfa {
    alphabet: Alphabet,
    initial: u32,
    /// Sorted, so a state's internal steps come first.
    edges: Vec<Edge>,
    hides: bool,
}

pub(crate) const PROBABILISTIC: &str =
    "this model is probabilistic, and only deterministic systems are supported; remove the probabilities";

/// Gives the labels of `.aut` or DOT their actions.
pub(crate) struct Labels<'a> {
    options: &'a ReadOptions,
    alphabet: Alphabet,
    hidden: BTreeSet<String>,
}

impl<'a> Labels<'a> {
    pub(crate) fn new(options: &'a ReadOptions) -> Self {
        Self { options, alphabet: Alphabet::default(), hidden: BTreeSet::new() }
    }

    /// None for an internal step. mCRL2 always writes its labels `in_quotes`, so only those are multi-actions.
    pub(crate) fn action(&mut self, label: &str, in_quotes: bool) -> Option<Action> {
        if self.options.hides(label) {
            self.hidden.insert(label.to_owned());
            return None;
        }
        Some(
            self.alphabet
                .intern(sorted_multi_action(label).filter(|_| in_quotes).as_deref().unwrap_or(label)),
        )
    }

    pub(crate) fn finish(self, warnings: &mut Vec<String>) -> Alphabet {
        if !self.hidden.is_empty() {
            let names: Vec<String> = self.hidden.iter().map(|name| format!("{name:?}")).collect();
            warnings.push(format!(
                "{} is taken for an internal step; --hide says which labels are",
                names.join(" or ")
            ));
        }
        self.alphabet
    }
}

/// mCRL2's `b|a(1)` as `a(1)|b`: the order of its parts means nothing. None for any other label.
pub(crate) fn sorted_multi_action(label: &str) -> Option<String> {
    let mut depth = 0isize;
    let is_bar = |c: char| {
        depth += isize::from(c == '(') - isize::from(c == ')');
        c == '|' && depth == 0
    };
    let mut parts: Vec<&str> = label.contains('|').then(|| label.split(is_bar).map(str::trim).collect())?;
    let is_action = |part: &&str| {
        let name = part.split_once('(').filter(|_| part.ends_with(')')).map_or(*part, |(name, _)| name);
        name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "_'".contains(c))
    };
    let is_multi_action = parts.len() > 1 && parts.iter().all(is_action);
    // One that is in order keeps its spelling.
    (is_multi_action && !parts.is_sorted()).then(|| {
        parts.sort_unstable();
        parts.join("|")
    })
}

impl Nfa {
    pub(crate) fn document(
        alphabet: Alphabet,
        initial: u32,
        mut edges: Vec<Edge>,
        mut warnings: Vec<String>,
    ) -> Document {
        edges.sort_unstable();
        edges.dedup();
        let hidden = edges.iter().filter(|edge| edge.1.is_none()).count();
        if hidden > 0 {
            warnings.push(format!("{hidden} internal steps are hidden; the visible traces are unchanged"));
        }
        if edges
            .windows(2)
            .any(|pair| pair[0].1.is_some() && (pair[0].0, pair[0].1) == (pair[1].0, pair[1].1))
        {
            warnings.push(
                "it is nondeterministic; a deterministic system with the same traces is used".to_owned(),
            );
        }
        Document::new(Self { alphabet, initial, edges, hides: hidden > 0 }, warnings)
    }

    fn targets(&self, state: u64, label: Option<Action>) -> impl Iterator<Item = u64> + '_ {
        let key = (state as u32, label);
        let first = self.edges.partition_point(|edge| (edge.0, edge.1) < key);
        self.edges[first..].iter().take_while(move |edge| (edge.0, edge.1) == key).map(|edge| edge.2.into())
    }

    fn close(&self, mut states: Vec<u64>) -> Vec<u64> {
        if self.hides {
            let (mut seen, mut next): (FxHashSet<u64>, usize) = (states.iter().copied().collect(), 0);
            while let Some(&state) = states.get(next) {
                states.extend(self.targets(state, None).filter(|&target| seen.insert(target)));
                next += 1;
            }
        }
        states.sort_unstable();
        states.dedup();
        states
    }
}

impl Behaviour for Nfa {
    fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    fn initial(&self) -> Vec<u64> {
        self.close(vec![self.initial.into()])
    }

    fn allows(&self, state: &[u64], action: Action) -> bool {
        state.iter().any(|&member| self.targets(member, Some(action)).next().is_some())
    }

    fn advance(&self, state: &mut Vec<u64>, action: Action) {
        *state = self.close(state.iter().flat_map(|&member| self.targets(member, Some(action))).collect());
    }

    fn enabled(&self, state: &[u64]) -> Vec<Action> {
        let leaving = |&member: &u64| {
            let first = self.edges.partition_point(|edge| u64::from(edge.0) < member);
            self.edges[first..]
                .iter()
                .take_while(move |edge| u64::from(edge.0) == member)
                .filter_map(|edge| edge.1)
        };
        let mut actions: Vec<Action> = state.iter().flat_map(leaving).collect();
        actions.sort_unstable();
        actions.dedup();
        actions
    }
}
