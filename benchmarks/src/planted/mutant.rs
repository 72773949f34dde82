//! A rule model with one change, to one input and one copy of a variable.

use coala_lts_core::{Action, Alphabet, Behaviour, RuleModel};
use fastrand::Rng;

enum Change {
    /// One rule of the input gives the answer of another, while the variable has the value or always.
    Answer { rule: usize, other: usize, always: bool },
    /// One rule of the input ignores one condition.
    Condition { rule: usize, condition: usize },
    /// The input leaves the variable as it is.
    LostMove,
    /// The input also sets the variable to the value.
    ExtraMove,
}

pub struct Mutant {
    model: RuleModel,
    input: Action,
    variable: usize,
    value: u64,
    change: Change,
}

impl Mutant {
    /// The change may make no difference. The model must have an input and a variable.
    pub fn plant(model: &RuleModel, rng: &mut Rng) -> Self {
        let (mut input, variable) =
            (Action::new(rng.usize(..model.inputs().len())), rng.usize(..model.variables().len()));
        let (changed, rules) = (&model.variables()[variable], model.rules(input));
        let (rule, value) = (rng.usize(..rules.len()), rng.u64(..changed.values.len().max(2) as u64));
        let change = match rng.u32(..5) {
            kind @ (0 | 1) => Change::Answer { rule, other: (rule + 1) % rules.len(), always: kind == 0 },
            2 => Change::Condition { rule, condition: rng.usize(..rules[rule].conditions.len().max(1)) },
            3 => {
                input = rng
                    .choice(&changed.moves)
                    .map_or(input, |(action, _)| model.alphabet().stimulus(*action));
                Change::LostMove
            }
            _ => Change::ExtraMove,
        };
        Self { model: model.clone(), input, variable, value, change }
    }
}

impl Behaviour for Mutant {
    fn alphabet(&self) -> &Alphabet {
        self.model.alphabet()
    }

    fn initial(&self) -> Vec<u64> {
        self.model.initial()
    }

    fn allows(&self, state: &[u64], action: Action) -> bool {
        self.answer(state, self.alphabet().stimulus(action)) == Some(action)
    }

    fn answer(&self, state: &[u64], input: Action) -> Option<Action> {
        let (rules, firing) = (self.model.rules(input), self.model.firing(state, input));
        let holds_without = |rule: usize, dropped: usize| {
            rules[rule]
                .conditions
                .iter()
                .enumerate()
                .all(|(at, condition)| at == dropped || condition.holds(state))
        };
        let firing = match self.change {
            _ if input != self.input => firing,
            Change::Answer { rule, other, always }
                if rule == firing && (always || state[self.variable] == self.value) =>
            {
                other
            }
            Change::Condition { rule, condition } if rule < firing && holds_without(rule, condition) => rule,
            _ => firing,
        };
        rules[firing].action
    }

    fn advance(&self, state: &mut Vec<u64>, action: Action) {
        let before = state[self.variable];
        self.model.advance(state, action);
        match self.change {
            _ if self.alphabet().stimulus(action) != self.input => {}
            Change::LostMove => state[self.variable] = before,
            Change::ExtraMove => state[self.variable] = self.value,
            _ => {}
        }
    }
}
