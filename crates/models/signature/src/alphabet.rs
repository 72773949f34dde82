//! The names of actions.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::{Action, Error, Trace};

/// Distinct names, each standing for one [`Action`]. It can grow, and is cheap to clone.
///
/// In the alphabet of a Mealy machine an action is an input together with an output.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Alphabet(Arc<Names>);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Names {
    names: Vec<String>,
    index: FxHashMap<String, Action>,
    inputs: Option<Alphabet>,
    /// Each action's input and output, where there are `inputs`.
    exchanges: Vec<(Action, String)>,
    /// For each input, its actions.
    by_input: Vec<Vec<Action>>,
    initial_output: Option<String>,
}

impl Alphabet {
    /// An alphabet of these names, in this order. A repeated name is an error.
    pub fn new<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> Result<Self, Error> {
        let mut alphabet = Self::default();
        for name in names {
            let before = alphabet.len();
            if alphabet.intern(name.as_ref()).index() < before {
                return Err(Error::RepeatedAction(name.as_ref().to_owned()));
            }
        }
        Ok(alphabet)
    }

    /// An empty Mealy alphabet over `inputs`, to be filled by [`intern_exchange`](Self::intern_exchange).
    pub fn mealy(inputs: Alphabet) -> Self {
        Self(Arc::new(Names {
            by_input: vec![Vec::new(); inputs.len()],
            inputs: Some(inputs),
            ..Names::default()
        }))
    }

    /// The action of this name, added if it is new.
    pub fn intern(&mut self, name: &str) -> Action {
        if let Some(action) = self.find(name) {
            return action;
        }
        let names = Arc::make_mut(&mut self.0);
        let action = Action::new(names.names.len());
        names.names.push(name.to_owned());
        names.index.insert(name.to_owned(), action);
        action
    }

    /// Adds `name`, or if that is taken, `name` with a number after it. Returns the name that was added.
    pub fn intern_fresh(&mut self, name: &str) -> String {
        // Doubling and then bisecting finds a free number quickly, also among thousands of namesakes.
        let numbered = |number: usize| if number == 1 { name.to_owned() } else { format!("{name}_{number}") };
        let mut taken = 0;
        let mut free = 1;
        while self.find(&numbered(free)).is_some() {
            (taken, free) = (free, 2 * free);
        }
        while free - taken > 1 {
            let middle = (taken + free) / 2;
            if self.find(&numbered(middle)).is_some() { taken = middle } else { free = middle }
        }
        self.intern(&numbered(free));
        numbered(free)
    }

    /// The action for `input` answered by `output`, added if it is new.
    ///
    /// Its name is `input/output`, with a backslash before any slash or backslash in the input.
    pub fn intern_exchange(&mut self, input: Action, output: &str) -> Action {
        let name = self.inputs().map_or("", |inputs| inputs.name(input));
        let action = self.intern(&format!("{}/{output}", name.replace('\\', "\\\\").replace('/', "\\/")));
        if action.index() == self.0.exchanges.len() {
            let names = Arc::make_mut(&mut self.0);
            names.exchanges.push((input, output.to_owned()));
            names.by_input.get_mut(input.index()).into_iter().for_each(|actions| actions.push(action));
        }
        action
    }

    /// The inputs, if this is the alphabet of a Mealy machine.
    pub fn inputs(&self) -> Option<&Alphabet> {
        self.0.inputs.as_ref()
    }

    /// The input and output that `action` stands for in a Mealy alphabet.
    pub fn exchange(&self, action: Action) -> Option<(Action, &str)> {
        self.0.exchanges.get(action.index()).map(|(input, output)| (*input, output.as_str()))
    }

    /// What a system says when `action` happens: its output in a Mealy alphabet, and otherwise `ok`.
    pub fn output(&self, action: Action) -> &str {
        self.exchange(action).map_or("ok", |(_, output)| output)
    }

    /// For each input of a Mealy alphabet, its actions. Empty for any other alphabet.
    pub fn actions_by_input(&self) -> Vec<Vec<Action>> {
        self.0.by_input.clone()
    }

    /// What a test is made of: the inputs of a Mealy alphabet, or else the actions themselves.
    pub fn stimuli(&self) -> &Alphabet {
        self.inputs().unwrap_or(self)
    }

    /// The step of a test that leads to `action`: its input, or else the action itself.
    #[inline]
    pub fn stimulus(&self, action: Action) -> Action {
        self.0.exchanges.get(action.index()).map_or(action, |(input, _)| *input)
    }

    /// The actions that one step of a test can lead to.
    pub fn answers_to(&self, stimulus: Action) -> impl Iterator<Item = Action> + Clone + '_ {
        let itself = Some(stimulus).filter(|_| self.inputs().is_none() && stimulus.index() < self.len());
        self.0.by_input.get(stimulus.index()).into_iter().flatten().copied().chain(itself)
    }

    /// What a Moore machine with these inputs shows before the first of them.
    pub fn initial_output(&self) -> Option<&str> {
        self.stimuli().0.initial_output.as_deref()
    }

    /// The same inputs, as those of a machine with this [initial output](Self::initial_output).
    pub fn with_initial_output(mut self, output: Option<String>) -> Self {
        if self.0.initial_output != output {
            Arc::make_mut(&mut self.0).initial_output = output;
        }
        self
    }

    /// The action of this name.
    pub fn find(&self, name: &str) -> Option<Action> {
        self.0.index.get(name).copied()
    }

    /// The name of `action`, or `?` if it belongs to another alphabet.
    pub fn name(&self, action: Action) -> &str {
        self.0.names.get(action.index()).map_or("?", String::as_str)
    }

    /// All names, in the order of their actions.
    pub fn names(&self) -> &[String] {
        &self.0.names
    }

    /// All actions.
    pub fn actions(&self) -> impl ExactSizeIterator<Item = Action> + Clone + use<> {
        (0..self.len()).map(Action::new)
    }

    /// The number of actions.
    pub fn len(&self) -> usize {
        self.0.names.len()
    }

    /// Whether there is no action.
    pub fn is_empty(&self) -> bool {
        self.0.names.is_empty()
    }

    /// The trace with these names.
    pub fn trace<S: AsRef<str>>(&self, names: impl IntoIterator<Item = S>) -> Result<Trace, Error> {
        let find = |name: &str| self.find(name).ok_or_else(|| Error::UnknownAction(name.to_owned()));
        names.into_iter().map(|name| find(name.as_ref())).collect()
    }

    /// Fails if one of `sets` has an action that this alphabet lacks.
    pub fn check(&self, sets: &[crate::ActionSet]) -> Result<(), Error> {
        let stranger = sets.iter().flat_map(|set| set.iter()).find(|action| action.index() >= self.len());
        stranger.map_or(Ok(()), |action| Err(Error::UnknownAction(format!("#{}", action.index()))))
    }

    /// The names of these actions.
    pub fn spell(&self, actions: impl IntoIterator<Item = Action>) -> Vec<String> {
        actions.into_iter().map(|action| self.name(action).to_owned()).collect()
    }
}
