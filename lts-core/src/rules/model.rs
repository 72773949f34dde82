//! A program of the rule language as a [`Behaviour`]. Its meaning is in `coala-rules`.

use std::fmt;
use std::sync::Arc;

use coala_rules::script::Script;
use coala_rules::{Mistake, Program};

use crate::{Action, ActionSet, Alphabet, Behaviour, Rule, Size, Variable};

/// Variables that follow what happens, and for each input an ordered list of rules, of which the first that holds
/// gives the answer. It prints as the text of `model.rules`.
///
/// As a [`Behaviour`], its state is the list of the variables' values.
#[derive(Clone, Debug)]
pub struct RuleModel(pub(super) Program, Option<Arc<str>>);

impl RuleModel {
    /// Expands `script`. If `inputs` are given, they must be the script's, and fix their order.
    #[doc(hidden)]
    pub fn new(script: Script, inputs: Option<&Alphabet>) -> Result<Self, Mistake> {
        Program::new(script, inputs).map(|program| Self(program, None))
    }

    /// The same model, which prints as `text`. That must say the same, with other comments and in another layout.
    #[doc(hidden)]
    pub fn written_as(self, text: &str) -> Self {
        Self(self.0, Some(text.into()))
    }

    /// The script that it was made from.
    #[doc(hidden)]
    pub fn script(&self) -> &Script {
        self.0.script()
    }

    /// What a test is made of: its inputs, or its actions where there are no outputs.
    pub fn inputs(&self) -> &Alphabet {
        self.0.inputs()
    }

    /// Its variables, each index apart.
    #[inline]
    pub fn variables(&self) -> &[Variable] {
        self.0.variables()
    }

    /// The rules of `input`, in order.
    #[inline]
    pub fn rules(&self, input: Action) -> &[Rule] {
        self.0.rules(input)
    }

    /// The name under which `model.rules` lists the rules of `input`, such as `insert_{k}`.
    pub fn heading(&self, input: Action) -> String {
        self.0.heading(input)
    }

    /// The number of rules, each index apart.
    pub fn rule_count(&self) -> usize {
        self.0.rule_count()
    }

    /// The position of the rule that answers `input` in `state`.
    #[inline]
    pub fn firing(&self, state: &[u64], input: Action) -> usize {
        self.0.firing(state, input)
    }

    /// The rule that answers `input` in `state`, as `input: rule`.
    pub fn explain(&self, state: &[u64], input: Action) -> String {
        self.0.explain(state, input)
    }

    /// The variables that the rules of `input` look at, ascending.
    pub fn read_by(&self, input: Action) -> Vec<usize> {
        self.0.read_by(input)
    }
}

impl fmt::Display for RuleModel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.1 {
            Some(text) => out.write_str(text),
            None => self.0.fmt(out),
        }
    }
}

impl Behaviour for RuleModel {
    fn alphabet(&self) -> &Alphabet {
        self.0.alphabet()
    }

    fn initial(&self) -> Vec<u64> {
        self.0.initial()
    }

    fn allows(&self, state: &[u64], action: Action) -> bool {
        self.answer(state, self.alphabet().stimulus(action)) == Some(action)
    }

    #[inline]
    fn answer(&self, state: &[u64], input: Action) -> Option<Action> {
        self.0.answer(state, input)
    }

    #[inline]
    fn advance(&self, state: &mut Vec<u64>, action: Action) {
        self.0.advance(state, action);
    }

    fn enabled(&self, state: &[u64]) -> Vec<Action> {
        self.inputs().actions().filter_map(|input| self.answer(state, input)).collect()
    }

    fn scopes(&self) -> Vec<ActionSet> {
        let alone = self.inputs().actions().map(|input| ActionSet::new().with(input));
        let actions =
            |inputs: ActionSet| inputs.iter().flat_map(|input| self.alphabet().answers_to(input)).collect();
        self.0.neighbourhoods().into_iter().chain(alone).map(actions).collect()
    }

    fn refusers(&self, state: &[u64], action: Action) -> Vec<String> {
        let rule = || format!("the rule `{}`", self.explain(state, self.alphabet().stimulus(action)));
        (!self.allows(state, action)).then(rule).into_iter().collect()
    }

    fn rule(&self, state: &[u64], input: Action) -> Option<String> {
        Some(self.explain(state, input))
    }

    fn size(&self) -> Option<Size> {
        let states = self.variables().iter().map(|variable| variable.values.len().max(1)).sum();
        Some(Size { rules: Some(self.rule_count()), ..Size::new(self.variables().len(), states) })
    }

    fn as_rules(&self) -> Option<&RuleModel> {
        Some(self)
    }
}
