//! What a model claims, and the facts of its states. Both are numbered, and both grow in step with the model.

use std::cell::OnceCell;

use coala_lts_core::{Action, ActionSet, Behaviour, Component, ComponentId, Model, RuleModel, Signature};

use super::tuning::{BOLD_WEIGHT, MAX_LEVELS, SMALL_COUNT};

/// A model whose claims can be listed.
#[derive(Clone, Copy)]
pub(super) enum Subject<'a> {
    /// Components without outputs.
    Components(&'a Model),
    Rules(&'a RuleModel),
}

impl<'a> Subject<'a> {
    pub fn rules(self) -> Option<&'a RuleModel> {
        if let Self::Rules(rules) = self { Some(rules) } else { None }
    }

    fn components(self) -> Option<&'a Model> {
        if let Self::Components(model) = self { Some(model) } else { None }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Claim {
    /// The action happens when all its components allow it.
    Allowed(Action),
    /// An action does not happen when two refuse it.
    Joint,
    /// Nor when this component alone refuses it: an automaton in this state, or a counter at any value.
    Refusal(Action, usize, usize),
    /// Nor when a counter, of which it needs several, is short by only one. It may stand for two parts in one.
    JustShort,
    /// This rule of the input gives its answer.
    Fires(Action, usize),
    /// This condition alone keeps this rule from giving the answer.
    Blocks(Action, usize, usize),
}

/// A component or a variable.
pub(super) struct Part {
    first_fact: usize,
    /// The states of an automaton. None for a counter.
    pub states: Option<usize>,
    /// The values at which a counter's levels begin, but for the first level.
    thresholds: Vec<u64>,
    /// From this value up, no answer depends on which it is.
    pub plenty: u64,
    /// The inputs whose answers depend on it.
    pub readers: Vec<Action>,
}

impl Part {
    fn automaton(states: usize) -> Self {
        Self {
            first_fact: 0,
            states: Some(states),
            thresholds: Vec::new(),
            plenty: u64::MAX,
            readers: Vec::new(),
        }
    }

    /// Each of `bounds` gets a level of its own, and so do `small` and the values next to those.
    fn counter(bounds: Vec<u64>, small: u64) -> Self {
        let around = |bound: u64| [bound.saturating_sub(1), bound, bound.saturating_add(1)];
        let plenty = bounds.iter().copied().max().unwrap_or(0);
        let mut thresholds: Vec<u64> =
            bounds.into_iter().chain([1, small]).flat_map(around).filter(|&value| value > 0).collect();
        thresholds.sort_unstable();
        thresholds.dedup();
        Self { first_fact: 0, states: None, thresholds, plenty, readers: Vec::new() }
    }

    fn levels(&self) -> usize {
        self.states.map_or(self.thresholds.len() + 1, |states| states.min(MAX_LEVELS))
    }

    /// The number of the fact that it has `value`.
    pub fn fact(&self, value: u64) -> usize {
        self.first_fact
            + match self.states {
                Some(_) => value as usize % MAX_LEVELS,
                None => self.thresholds.partition_point(|&threshold| threshold <= value),
            }
    }
}

pub(super) struct Claims<'a> {
    pub subject: Subject<'a>,
    pub model: &'a dyn Behaviour,
    /// The system's inputs, whose indices tell which actions are kin.
    pub signature: Signature,
    /// By number. None where a number stands for no claim.
    pub list: Vec<Option<Claim>>,
    /// The first number of each component's refusals, or of each input's rules.
    firsts: Vec<usize>,
    pub parts: Vec<Part>,
    /// The facts about parts. Those about the latest actions follow them.
    pub facts: usize,
    /// For each input the parts that it reads, and for each action those that it reads or moves.
    pub reads: Vec<Vec<usize>>,
    pub touches: Vec<Vec<usize>>,
    /// The actions that some component refuses for ever.
    pub barred: ActionSet,
    /// The components with their names, once a claim has been described.
    named: OnceCell<Model>,
}

impl<'a> Claims<'a> {
    pub fn new(subject: Subject<'a>) -> Self {
        match subject {
            Subject::Components(model) => Self::of_components(model),
            Subject::Rules(model) => Self::of_rules(model),
        }
    }

    fn of_parts(
        subject: Subject<'a>,
        model: &'a dyn Behaviour,
        (list, firsts): (Vec<Option<Claim>>, Vec<usize>),
        parts: Vec<Part>,
        [reads, touches]: [Vec<Vec<usize>>; 2],
    ) -> Self {
        let (signature, barred, named) = Default::default();
        let mut claims =
            Self { subject, model, signature, list, firsts, parts, facts: 0, reads, touches, barred, named };
        for part in &mut claims.parts {
            part.first_fact = claims.facts;
            claims.facts += part.levels();
        }
        for (input, read) in claims.reads.iter().enumerate() {
            read.iter().for_each(|&part| claims.parts[part].readers.push(Action::new(input)));
        }
        claims.barred = claims.inputs().filter(|&action| claims.is_barred(action)).collect();
        claims
    }

    fn of_components(model: &'a Model) -> Self {
        let actions = model.alphabet().actions();
        let common = |action| [Some(Claim::Allowed(action)), Some(Claim::Joint)];
        let mut list: Vec<_> = actions.clone().flat_map(common).collect();
        let mut firsts = Vec::new();
        for (part, component) in model.components().iter().enumerate() {
            firsts.push(list.len());
            for state in 0..component.states() {
                let refuses = |action| component.step(state as u64, action).is_none();
                list.extend(
                    component.actions().iter().map(|&a| refuses(a).then_some(Claim::Refusal(a, part, state))),
                );
            }
            if let Some(counter) = component.as_counter() {
                list.extend(
                    counter.effects().map(|(_, effect)| (effect.take > 1).then_some(Claim::JustShort)),
                );
            }
        }
        let part = |component: &Component| match component.as_counter() {
            Some(counter) => {
                Part::counter(counter.effects().map(|(_, effect)| effect.take.into()).collect(), SMALL_COUNT)
            }
            None => Part::automaton(component.states()),
        };
        let reads: Vec<Vec<usize>> =
            actions.map(|action| model.participants(action).map(ComponentId::index).collect()).collect();
        let subject = Subject::Components(model);
        let parts = model.components().iter().map(part).collect();
        Self::of_parts(subject, model, (list, firsts), parts, [reads.clone(), reads])
    }

    fn of_rules(model: &'a RuleModel) -> Self {
        let mut list = Vec::new();
        let mut firsts = Vec::new();
        let mut bounds: Vec<Vec<u64>> = model.variables().iter().map(|v| Vec::from_iter(v.ceiling)).collect();
        for input in model.inputs().actions() {
            firsts.push(list.len());
            for (at, rule) in model.rules(input).iter().enumerate() {
                list.push(Some(Claim::Fires(input, at)));
                for (position, condition) in rule.conditions.iter().enumerate() {
                    list.push(Some(Claim::Blocks(input, at, position)));
                    let ends = condition
                        .values
                        .iter()
                        .flat_map(|r| [Some(*r.start()), r.end().checked_add(1)])
                        .flatten();
                    condition.variables.iter().for_each(|&variable| bounds[variable].extend(ends.clone()));
                }
            }
        }
        let parts =
            model.variables().iter().zip(bounds).map(|(variable, bounds)| match variable.is_counter() {
                true => Part::counter(bounds, 1),
                false => Part::automaton(variable.values.len()),
            });
        let reads: Vec<Vec<usize>> = model.inputs().actions().map(|input| model.read_by(input)).collect();
        let alphabet = model.alphabet();
        let mut touches: Vec<_> =
            alphabet.actions().map(|a| reads[alphabet.stimulus(a).index()].clone()).collect();
        for (part, variable) in model.variables().iter().enumerate() {
            for (action, _) in &variable.moves {
                let touched: &mut Vec<usize> = &mut touches[action.index()];
                touched.extend(Some(part).filter(|part| !touched.contains(part)));
            }
        }
        Self::of_parts(Subject::Rules(model), model, (list, firsts), parts.collect(), [reads, touches])
    }

    pub fn inputs(&self) -> impl ExactSizeIterator<Item = Action> + use<> {
        (0..self.reads.len()).map(Action::new)
    }

    /// The fact about each part in `state`.
    pub fn facts_of(&self, state: &[u64]) -> impl Iterator<Item = usize> {
        self.parts.iter().zip(state).map(|(part, &value)| part.fact(value))
    }

    pub fn is_joint(&self, claim: usize) -> bool {
        matches!(self.list[claim], Some(Claim::Joint))
    }

    /// Whether some component refuses `action` for ever.
    fn is_barred(&self, action: Action) -> bool {
        let Subject::Components(model) = self.subject else { return false };
        let bars = |component: &Component| match component.as_counter() {
            Some(counter) => {
                counter.initial() < counter.effect(action).take
                    && counter.effects().all(|(_, effect)| effect.give <= effect.take)
            }
            None => (0..component.states() as u64).all(|state| component.step(state, action).is_none()),
        };
        self.reads[action.index()].iter().any(|&part| bars(&model.components()[part]))
    }

    /// How many there are. That an action never happens counts as several.
    pub fn count(&self) -> usize {
        let plain = self
            .list
            .iter()
            .flatten()
            .filter(|claim| !matches!(claim, Claim::Joint | Claim::JustShort))
            .count();
        plain + BOLD_WEIGHT * self.barred.len()
    }

    /// The answer to `input` in `state`. The numbers of the claims that it shows go into `shown`.
    pub fn answer(&self, state: &[u64], input: Action, shown: &mut Vec<usize>) -> Option<Action> {
        shown.clear();
        match self.subject {
            Subject::Components(model) => self.answer_of_components(model, state, input, shown),
            Subject::Rules(model) => {
                let mut number = self.firsts[input.index()];
                for rule in model.rules(input) {
                    let mut failing =
                        (0..rule.conditions.len()).filter(|&at| !rule.conditions[at].holds(state));
                    let Some(first) = failing.next() else {
                        shown.push(number);
                        return rule.action;
                    };
                    shown.extend(failing.next().is_none().then_some(number + 1 + first));
                    number += 1 + rule.conditions.len();
                }
                None
            }
        }
    }

    fn answer_of_components(
        &self,
        model: &Model,
        state: &[u64],
        input: Action,
        shown: &mut Vec<usize>,
    ) -> Option<Action> {
        let refuses = |&&part: &&usize| model.components()[part].step(state[part], input).is_none();
        let mut refusers = self.reads[input.index()].iter().filter(refuses);
        let Some(&part) = refusers.next() else {
            shown.push(2 * input.index());
            return Some(input);
        };
        if refusers.next().is_none() {
            let component = &model.components()[part];
            let value = state[part];
            let actions = component.actions();
            let first = self.firsts[part] + actions.partition_point(|&action| action < input);
            match component.as_counter() {
                Some(counter) if value > 0 && value + 1 == u64::from(counter.effect(input).take) => {
                    shown.extend([first, first + actions.len()]);
                }
                Some(_) => shown.push(first),
                None => shown.push(first + value as usize * actions.len()),
            }
        } else if refusers.next().is_none() {
            shown.push(2 * input.index() + 1);
        }
        None
    }

    /// The value that `action` makes of a part's `value`, in `state`. None if the part refuses.
    pub fn after(&self, state: &[u64], part: usize, value: u64, action: Action) -> Option<u64> {
        match self.subject {
            Subject::Components(model) => model.components()[part].step(value, action),
            Subject::Rules(model) => {
                let variable = &model.variables()[part];
                let found = variable.moves.binary_search_by_key(&action, |(action, _)| *action);
                Some(found.map_or(value, |at| variable.after(value, &variable.moves[at].1, state)))
            }
        }
    }

    pub fn part_name(&self, part: usize) -> String {
        match self.subject {
            Subject::Components(model) => {
                self.named.get_or_init(|| model.clone().with_action_names()).label(ComponentId::new(part))
            }
            Subject::Rules(model) => model.variables()[part].name.clone(),
        }
    }

    /// The claim as a sentence. None for one that follows from others, or that can never be shown.
    pub fn describe(&self, claim: Claim) -> Option<String> {
        let name = |input: Action| self.model.alphabet().stimuli().name(input);
        let rule = |input, at: usize| Some(&self.subject.rules()?.rules(input)[at].text);
        let automaton = |part: usize| self.subject.components()?.components()[part].as_lts();
        Some(match claim {
            Claim::Joint | Claim::JustShort => return None,
            Claim::Allowed(action) => {
                (!self.barred.contains(action)).then(|| format!("{} can happen", name(action)))?
            }
            Claim::Refusal(action, part, state) => {
                let place = automaton(part).map(|_| format!(" in its state {state}")).unwrap_or_default();
                format!("{} alone refuses {}{place}", self.part_name(part), name(action))
            }
            Claim::Fires(input, at) => format!("{}: {}", name(input), rule(input, at)?),
            Claim::Blocks(input, at, condition) => {
                format!("{}: {} needs its condition {}", name(input), rule(input, at)?, condition + 1)
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use coala_lts_core::{Alphabet, Counter, Effect};

    use super::*;

    #[test]
    fn a_counter_that_is_just_short_of_several_shows_a_claim_of_its_own() {
        for take in 1..5 {
            let give = Action::new(0);
            let need = Action::new(1);
            let counter =
                Counter::new(0, [(give, Effect { take: 0, give: 1 }), (need, Effect { take, give: 0 })]);
            let model = Model::new(Alphabet::new(["give", "need"]).unwrap(), vec![counter.into()]).unwrap();
            let claims = Claims::new(Subject::Components(&model));
            let mut shown = Vec::new();
            for value in 0..take {
                assert_eq!(claims.answer(&[value.into()], need, &mut shown), None);
                assert!(
                    matches!(claims.list[shown[0]], Some(Claim::Refusal(action, 0, 0)) if action == need)
                );
                let is_short =
                    shown.iter().any(|&claim| matches!(claims.list[claim], Some(Claim::JustShort)));
                assert_eq!(is_short, take > 1 && value == take - 1);
            }
        }
    }
}
