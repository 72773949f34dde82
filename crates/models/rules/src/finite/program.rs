//! Variables, and for each input the rules that give its answer.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::expansion::expand;
use super::script::{Mistake, Script};
use crate::Variable;
use coala_signature::{Action, ActionSet, Alphabet};

/// That at least `least` of some variables have one of some values, or if `negated`, that fewer do.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Condition {
    /// Positions among the model's variables.
    pub variables: Vec<usize>,
    /// The values that count, ascending.
    pub values: Vec<RangeInclusive<u64>>,
    /// How many variables must have one.
    pub least: usize,
    /// Whether the condition is the opposite.
    pub negated: bool,
}

impl Condition {
    /// Whether `value` is one of those that count.
    #[inline]
    pub fn counts(&self, value: u64) -> bool {
        self.values.iter().any(|range| range.contains(&value))
    }

    /// Whether it holds, given each variable's value.
    #[inline]
    pub fn holds(&self, state: &[u64]) -> bool {
        let passing = self.variables.iter().filter(|&&variable| self.counts(state[variable]));
        (passing.take(self.least).count() == self.least) != self.negated
    }
}

/// One answer of an input, and when it is given.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    /// All must hold.
    pub conditions: Vec<Condition>,
    /// What then happens: the action, or the input with its output. None for a refusal.
    pub action: Option<Action>,
    /// Its line in `model.rules`.
    pub text: Arc<str>,
}

/// Variables that follow what happens, and for each input an ordered list of rules, of which the first that holds
/// gives the answer. It prints as the text of `model.rules`.
///
/// Its state is the list of the variables' values.
#[derive(Clone, Debug)]
pub struct Program {
    pub(super) alphabet: Alphabet,
    pub(super) variables: Vec<Variable>,
    /// For each input. The last rule has no condition.
    pub(super) rules: Vec<Vec<Rule>>,
    /// For each input, its position among the script's.
    blocks: Vec<usize>,
    /// For each action, the variables that it moves, and the move's position in each.
    pub(super) moved: Vec<Vec<(usize, usize)>>,
    /// The actions whose moves look at other variables, which they must see as they were.
    has_cases: ActionSet,
    pub(super) script: Arc<Script>,
}

impl Program {
    /// Expands `script`. If `inputs` are given, they must be the script's, and fix their order.
    pub fn new(script: Script, inputs: Option<&Alphabet>) -> Result<Self, Mistake> {
        let (alphabet, variables, rules, blocks) = expand(&script, inputs)?;
        let mut moved = vec![Vec::new(); alphabet.len()];
        let mut has_cases = ActionSet::new();
        for (index, variable) in variables.iter().enumerate() {
            for (position, (action, change)) in variable.moves.iter().enumerate() {
                moved[action.index()].push((index, position));
                has_cases.extend(change.consulted().next().map(|_| *action));
            }
        }
        Ok(Self { alphabet, variables, rules, blocks, moved, has_cases, script: Arc::new(script) })
    }

    /// The script that it was made from.
    pub fn script(&self) -> &Script {
        &self.script
    }

    /// What a test is made of: its inputs, or its actions where there are no outputs.
    pub fn inputs(&self) -> &Alphabet {
        self.alphabet.stimuli()
    }

    /// Its variables, each index apart.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The rules of `input`, in order.
    pub fn rules(&self, input: Action) -> &[Rule] {
        self.rules.get(input.index()).map_or(&[], Vec::as_slice)
    }

    /// The name under which `model.rules` lists the rules of `input`, such as `insert_{k}`.
    pub fn heading(&self, input: Action) -> String {
        self.blocks
            .get(input.index())
            .map(|&block| self.script.inputs[block].input.to_string())
            .unwrap_or_default()
    }

    /// The number of rules, each index apart.
    pub fn rule_count(&self) -> usize {
        self.rules.iter().map(Vec::len).sum()
    }

    /// The position of the rule that answers `input` in `state`.
    #[inline]
    pub fn firing(&self, state: &[u64], input: Action) -> usize {
        let holds = |rule: &Rule| rule.conditions.iter().all(|condition| condition.holds(state));
        self.rules(input).iter().position(holds).unwrap_or(0)
    }

    /// The rule that answers `input` in `state`, as `input: rule`.
    pub fn explain(&self, state: &[u64], input: Action) -> String {
        let rule = self.rules(input).get(self.firing(state, input));
        format!("{}: {}", self.inputs().name(input), rule.map_or("", |rule| &rule.text))
    }

    /// The variables that the rules of `input` look at, ascending.
    pub fn read_by(&self, input: Action) -> Vec<usize> {
        let conditions = self.rules(input).iter().flat_map(|rule| &rule.conditions);
        let mut read: Vec<usize> = conditions.flat_map(|condition| &condition.variables).copied().collect();
        read.sort_unstable();
        read.dedup();
        read
    }

    /// The inputs under each heading.
    pub fn verbs(&self) -> Vec<Vec<Action>> {
        let mut verbs = vec![Vec::new(); self.script.inputs.len()];
        self.inputs().actions().zip(&self.blocks).for_each(|(input, &block)| verbs[block].push(input));
        verbs
    }

    /// For each variable, the inputs that move it or look at it.
    pub fn neighbourhoods(&self) -> Vec<ActionSet> {
        let movers =
            |variable: &Variable| variable.moves.iter().map(|(a, _)| self.alphabet.stimulus(*a)).collect();
        let mut sets: Vec<ActionSet> = self.variables.iter().map(movers).collect();
        for input in self.inputs().actions() {
            self.read_by(input).into_iter().for_each(|variable| _ = sets[variable].insert(input));
        }
        for (action, change) in self.variables.iter().flat_map(|variable| &variable.moves) {
            change
                .consulted()
                .for_each(|variable| _ = sets[variable].insert(self.alphabet.stimulus(*action)));
        }
        sets
    }

    /// `variables` with all that their moves look at, and so on, ascending.
    pub fn with_consulted(&self, mut pending: Vec<usize>) -> Vec<usize> {
        let mut all = BTreeSet::new();
        while let Some(variable) = pending.pop() {
            if all.insert(variable) {
                pending.extend(self.variables[variable].consulted());
            }
        }
        all.into_iter().collect()
    }

    /// Its actions: the inputs, each with every output that it can give.
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// Its first state.
    pub fn initial(&self) -> Vec<u64> {
        self.variables.iter().map(|variable| variable.initial).collect()
    }

    /// What `input` leads to in `state`. None if it is refused.
    #[inline]
    pub fn answer(&self, state: &[u64], input: Action) -> Option<Action> {
        self.rules(input).get(self.firing(state, input))?.action
    }

    /// Moves the variables, now that `action` has happened.
    #[inline]
    pub fn advance(&self, state: &mut [u64], action: Action) {
        let before = self.has_cases.contains(action).then(|| state.to_vec());
        for &(index, position) in self.moved.get(action.index()).into_iter().flatten() {
            let variable = &self.variables[index];
            let seen = before.as_deref().unwrap_or(state);
            state[index] = variable.after(state[index], &variable.moves[position].1, seen);
        }
    }
}
