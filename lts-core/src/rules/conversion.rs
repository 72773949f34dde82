//! Rules as components, and components as rules. Both keep the traces.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::{
    Action, ActionSet, Alphabet, Behaviour, Component, ComponentId, Error, Lts, Model, RuleModel, StateId,
};
use coala_rules::script::{
    Block, Change, Clause, Declaration, MoveLine, Pattern, Place, RuleLine, Script, Test, Trigger,
};

impl RuleModel {
    /// Automata with the same traces, and at most `max_states` states in all.
    ///
    /// Each is the product of the variables that some input depends on, and answers every input that needs no others.
    pub fn to_components(&self, max_states: usize) -> Result<Model, Error> {
        let reads: Vec<Vec<usize>> =
            self.inputs().actions().map(|input| self.0.with_consulted(self.read_by(input))).collect();
        let within =
            |part: &[usize], whole: &[usize]| part.iter().all(|one| whole.binary_search(one).is_ok());
        let mut widest: Vec<&Vec<usize>> = reads.iter().collect();
        widest.sort_by_key(|read| (std::cmp::Reverse(read.len()), *read));
        let mut supports: Vec<&Vec<usize>> = Vec::new();
        for read in widest {
            if !supports.iter().any(|support| within(read, support)) {
                supports.push(read);
            }
        }
        supports.sort();
        let (mut components, mut names, mut room) = (Vec::new(), Vec::new(), max_states);
        for support in supports {
            let answered = self.inputs().actions().filter(|input| within(&reads[input.index()], support));
            let lts =
                self.product(support, &answered.collect(), room).ok_or(Error::TooManyStates(max_states))?;
            room -= lts.states();
            let parts: Vec<&str> =
                support.iter().map(|&variable| self.variables()[variable].name.as_str()).collect();
            if !lts.actions().is_empty() {
                names.push(Some(parts.join(" & ")).filter(|name| !name.is_empty()));
                components.push(lts.into());
            }
        }
        Ok(Model::new(self.alphabet().clone(), components)?.named(names))
    }

    /// The smallest automaton that follows the variables in `support`, and allows only what `answered` give.
    fn product(&self, support: &[usize], answered: &ActionSet, max_states: usize) -> Option<Lts> {
        let moving =
            support.iter().flat_map(|&variable| &self.variables()[variable].moves).map(|(action, _)| *action);
        let alphabet: ActionSet =
            answered.iter().flat_map(|i| self.alphabet().answers_to(i)).chain(moving).collect();
        let project = |state: &[u64]| support.iter().map(|&variable| state[variable]).collect::<Vec<u64>>();
        let (mut state, mut transitions) = (self.initial(), Vec::new());
        let mut states = vec![project(&state)];
        let mut numbers = FxHashMap::from_iter([(states[0].clone(), 0)]);
        for source in 0.. {
            let Some(values) = states.get(source).cloned() else { break };
            if states.len() > max_states {
                return None;
            }
            for action in alphabet.iter() {
                support.iter().zip(&values).for_each(|(&variable, &value)| state[variable] = value);
                if !answered.contains(self.alphabet().stimulus(action)) || self.allows(&state, action) {
                    self.advance(&mut state, action);
                    let target = *numbers.entry(project(&state)).or_insert_with_key(|next| {
                        states.push(next.clone());
                        states.len() - 1
                    });
                    transitions.push((source, action, target));
                }
            }
        }
        Some(Lts::new(&alphabet, states.len(), transitions).ok()?.minimised().without_idle_actions())
    }

    /// A rule model with the traces of `model`, and one variable for each of its components.
    pub fn from_components(model: &Model) -> Result<Self, Error> {
        let (alphabet, mut names) = (model.alphabet(), Alphabet::default());
        let parts: Vec<Part<'_>> = (0..model.components().len())
            .map(|index| Part::new(model, ComponentId::new(index), &mut names))
            .collect();
        let block = |input: Action| {
            let rule = |action: Action| {
                let guards = model.participants(action).map(|id| parts[id.index()].guard(action));
                let conditions = guards.collect::<Option<Vec<_>>>()?.into_iter().flatten().collect();
                let output = alphabet.output(action).to_owned();
                Some(RuleLine { output: Some(output), conditions, place: Place::default() })
            };
            let mut rules: Vec<RuleLine> = alphabet.answers_to(input).filter_map(rule).collect();
            if is_always_answered(model, input) {
                rules.sort_by_key(|rule| {
                    rule.conditions.iter().map(|clause| clause.to_string().len()).sum::<usize>()
                });
                rules.last_mut().into_iter().for_each(|rule| rule.conditions.clear());
            }
            rules.push(RuleLine::default());
            rules.truncate(1 + rules.iter().take_while(|rule| !rule.conditions.is_empty()).count());
            Block { input: Pattern::plain(alphabet.stimuli().name(input)), rules, place: Place::default() }
        };
        let inputs: Vec<Block> = alphabet.stimuli().actions().map(block).collect();
        let happens = |action: Action| {
            let output = alphabet.output(action);
            inputs[alphabet.stimulus(action).index()]
                .rules
                .iter()
                .any(|rule| rule.output.as_deref() == Some(output))
        };
        let script = Script {
            has_outputs: alphabet.inputs().is_some(),
            initial_output: alphabet.initial_output().map(str::to_owned),
            indices: Vec::new(),
            variables: parts.iter().map(|part| part.declaration(alphabet, &happens)).collect(),
            inputs,
        };
        Self::new(script, Some(alphabet.stimuli())).map_err(|mistake| Error::Rules(mistake.cause))
    }
}

/// Whether one automaton alone decides about `input`, and has an answer in each state.
fn is_always_answered(model: &Model, input: Action) -> bool {
    let mut deciders = model.alphabet().answers_to(input).flat_map(|action| model.participants(action));
    let Some(first) = deciders.next().filter(|&first| deciders.all(|other| other == first)) else {
        return false;
    };
    model.components()[first.index()].as_lts().is_some_and(|lts| {
        let answers =
            |state| model.alphabet().answers_to(input).any(|a| lts.step(StateId::new(state), a).is_some());
        (0..lts.states()).all(answers)
    })
}

/// A component on its way to a variable.
struct Part<'a> {
    name: String,
    component: &'a Component,
    /// An automaton's reachable part, and the names of its states.
    automaton: Option<(Lts, Vec<String>)>,
}

impl<'a> Part<'a> {
    fn new(model: &'a Model, id: ComponentId, taken: &mut Alphabet) -> Self {
        let component = &model.components()[id.index()];
        let automaton = component.as_lts().map(Lts::minimised).map(|lts| {
            let names = lts.state_names(model.alphabet());
            (lts, names)
        });
        Self { name: taken.intern_fresh(&model.label(id)), component, automaton }
    }

    /// What it asks of `action`, if anything. None if it never allows it.
    fn guard(&self, action: Action) -> Option<Option<Clause>> {
        let Some((lts, names)) = &self.automaton else {
            let take = self.component.as_counter()?.effect(action).take;
            return Some((take > 0).then(|| Clause::on(&self.name, Test::AtLeast(take.into()))));
        };
        let allowing =
            names.iter().enumerate().filter(|(state, _)| lts.step(StateId::new(*state), action).is_some());
        let allowing: Vec<String> = allowing.map(|(_, name)| name.clone()).collect();
        (!allowing.is_empty())
            .then(|| (allowing.len() < names.len()).then(|| Clause::on(&self.name, Test::Among(allowing))))
    }

    fn declaration(&self, alphabet: &Alphabet, happens: &dyn Fn(Action) -> bool) -> Declaration {
        let mut declaration = Declaration { name: self.name.clone(), ..Declaration::default() };
        let line = |action: Action, from: Vec<String>, change: Change| {
            MoveLine::new(vec![Trigger::of(alphabet, action)], from, change)
        };
        if let Some(counter) = self.component.as_counter() {
            (declaration.is_counter, declaration.initial) = (true, counter.initial().to_string());
            let changing =
                counter.effects().filter(|&(action, effect)| effect.give != effect.take && happens(action));
            declaration.moves = changing
                .map(|(action, e)| {
                    line(action, Vec::new(), Change::Add(i64::from(e.give) - i64::from(e.take)))
                })
                .collect();
        }
        if let Some((lts, names)) = &self.automaton {
            let mut sources = BTreeMap::<_, Vec<String>>::new();
            for (source, action, target) in lts.transitions().filter(|(source, _, target)| source != target) {
                sources.entry((target, action)).or_default().push(names[source.index()].clone());
            }
            declaration.initial.clone_from(&names[0]);
            for ((target, action), from) in sources {
                let mut line = line(action, from, Change::Set(names[target.index()].clone()));
                // The line still declares its value.
                line.triggers.retain(|_| happens(action));
                declaration.moves.push(line);
            }
            declaration.keep_idle_lines(alphabet);
        }
        declaration
    }
}
