//! Systems whose states can be looked at.

use crate::{Action, ActionSet, Alphabet, Model, RuleModel};

/// What a [`Behaviour`] is made of, for the few that must encode it.
#[derive(Clone, Copy)]
pub enum Form<'a> {
    /// Automata and counters.
    Components(&'a Model),
    /// Variables and rules.
    Rules(&'a RuleModel),
    /// Nothing but its states.
    Opaque,
}

/// How large a model is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// Its components, or its variables and tables.
    pub parts: usize,
    /// Their states, where a counter or a table counts as one.
    pub states: usize,
    /// Its rules, if it is made of those.
    pub rules: Option<usize>,
    /// If it has data, those of its parts that are tables or have keys.
    pub tables: Option<usize>,
}

impl Size {
    /// The size of a model without rules.
    pub fn new(parts: usize, states: usize) -> Self {
        Self { parts, states, ..Self::default() }
    }
}

/// A deterministic system with explicit states, explored on the fly: a model, a net, a file.
///
/// A state is a list of numbers whose meaning is the implementor's. Teachers use this trait, learners never.
pub trait Behaviour: Send + Sync {
    /// Its actions.
    fn alphabet(&self) -> &Alphabet;

    /// Its first state.
    fn initial(&self) -> Vec<u64>;

    /// Whether `action` can happen in `state`.
    fn allows(&self, state: &[u64], action: Action) -> bool;

    /// Takes `action`, which `state` allows.
    fn advance(&self, state: &mut Vec<u64>, action: Action);

    /// The alphabets of its parts. Actions that share no part must not influence each other.
    fn scopes(&self) -> Vec<ActionSet> {
        vec![self.alphabet().actions().collect()]
    }

    /// The names of the parts that refuse `action` in `state`.
    fn refusers(&self, state: &[u64], action: Action) -> Vec<String> {
        if self.allows(state, action) { Vec::new() } else { vec!["the automaton".to_owned()] }
    }

    /// The rule that answers one step of a test, if it has rules.
    fn rule(&self, _state: &[u64], _stimulus: Action) -> Option<String> {
        None
    }

    /// The names of the parts or rules that decide the answer to one step of a test.
    fn deciders(&self, state: &[u64], stimulus: Action) -> Vec<String> {
        if let Some(rule) = self.rule(state, stimulus) {
            return vec![format!("the rule `{rule}`")];
        }
        self.alphabet().answers_to(stimulus).flat_map(|action| self.refusers(state, action)).collect()
    }

    /// Its size, if it has parts.
    fn size(&self) -> Option<Size> {
        None
    }

    /// What it is made of.
    #[doc(hidden)]
    fn form(&self) -> Form<'_> {
        self.as_model().map(Form::Components).or(self.as_rules().map(Form::Rules)).unwrap_or(Form::Opaque)
    }

    /// Itself, if it is a composition of automata and counters.
    fn as_model(&self) -> Option<&Model> {
        None
    }

    /// Itself, if it is a model of variables and rules.
    fn as_rules(&self) -> Option<&RuleModel> {
        None
    }

    /// What one step of a test does in `state`: the action itself, or the input with its output. None if it is refused.
    fn answer(&self, state: &[u64], stimulus: Action) -> Option<Action> {
        self.alphabet().answers_to(stimulus).find(|&action| self.allows(state, action))
    }

    /// Takes one step of a test, and returns its [answer](Self::answer). A refusal leaves `state` as it is.
    fn react(&self, state: &mut Vec<u64>, stimulus: Action) -> Option<Action> {
        self.answer(state, stimulus).inspect(|&action| self.advance(state, action))
    }

    /// How many steps of `trace` it accepts, and its state after those.
    fn run(&self, trace: &[Action]) -> (usize, Vec<u64>) {
        let mut state = self.initial();
        for (accepted, &action) in trace.iter().enumerate() {
            if !self.allows(&state, action) {
                return (accepted, state);
            }
            self.advance(&mut state, action);
        }
        (trace.len(), state)
    }

    /// Whether it accepts all of `trace`.
    fn accepts(&self, trace: &[Action]) -> bool {
        self.run(trace).0 == trace.len()
    }

    /// The actions that `state` allows.
    fn enabled(&self, state: &[u64]) -> Vec<Action> {
        self.alphabet().actions().filter(|&action| self.allows(state, action)).collect()
    }
}
