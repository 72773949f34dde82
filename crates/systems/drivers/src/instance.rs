//! One running copy of a system, whatever stands behind it.

use std::sync::Arc;
use std::time::Duration;

use coala_lts_core::{
    Action, Alphabet, Answers, Behaviour, DataModel, MealySystem, Parameter, PartsModel, Signature, Stop,
    System, SystemError, TableModel, Value,
};
use coala_rules::data::State;

/// The answer to one step, as the system gave it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Said {
    Ok,
    No,
    Output(String),
}

impl Said {
    /// As the protocol has it, but without the `out` of an output.
    pub fn spelt(&self) -> &str {
        match self {
            Self::Ok => "ok",
            Self::No => "no",
            Self::Output(text) => text,
        }
    }
}

impl From<bool> for Said {
    fn from(happened: bool) -> Self {
        if happened { Self::Ok } else { Self::No }
    }
}

pub enum Failure {
    /// Worth another try from a reset.
    Passing(String),
    /// Ends the run.
    Final(Stop),
}

impl Failure {
    /// The same with another text, if it is the system's fault.
    pub fn reworded(self, reword: impl FnOnce(String) -> String) -> Self {
        match self {
            Self::Passing(cause) => Self::Passing(reword(cause)),
            Self::Final(Stop::Fault(cause)) => Self::Final(Stop::Fault(reword(cause))),
            Self::Final(Stop::Unsuitable(cause)) => Self::Final(Stop::Unsuitable(reword(cause))),
            stopped => stopped,
        }
    }

    pub fn into_stop(self) -> Stop {
        match self {
            Self::Passing(cause) => Stop::Fault(cause),
            Self::Final(stop) => stop,
        }
    }
}

impl From<SystemError> for Failure {
    fn from(error: SystemError) -> Self {
        Self::Passing(format!("the system failed: {error}"))
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Final(stop)
    }
}

/// What a system says of itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interface {
    /// The inputs of `signature`.
    pub alphabet: Alphabet,
    pub signature: Signature,
    /// Never `YesNo`: that is a restriction which the session adds.
    pub answers: Answers,
    pub refusal_keeps_state: bool,
    pub can_reset: bool,
}

impl Interface {
    pub fn of_actions(alphabet: Alphabet, refusal_keeps_state: bool) -> Self {
        let answers = if refusal_keeps_state { Answers::EveryStep } else { Answers::Prefix };
        Self {
            signature: Signature::new(alphabet.clone()),
            alphabet,
            answers,
            refusal_keeps_state,
            can_reset: true,
        }
    }

    pub fn of_inputs(alphabet: Alphabet, refusal_keeps_state: bool) -> Self {
        Self {
            signature: Signature::new(alphabet.clone()),
            alphabet,
            answers: Answers::Outputs,
            refusal_keeps_state,
            can_reset: true,
        }
    }

    pub fn with_parameters(self, parameters: Vec<Parameter>) -> Result<Self, coala_lts_core::Error> {
        Ok(Self { signature: Signature::with_parameters(self.alphabet.clone(), parameters)?, ..self })
    }

    pub fn of_data(model: &DataModel, refusal_keeps_state: bool) -> Self {
        let of = if model.has_outputs() { Self::of_inputs } else { Self::of_actions };
        Self {
            signature: model.signature().clone(),
            ..of(model.signature().inputs().clone(), refusal_keeps_state)
        }
    }

    pub fn of_parts(model: &PartsModel, refusal_keeps_state: bool) -> Self {
        let signature = model.signature().clone();
        let first = model.parts()[0].model.data();
        Self { alphabet: signature.inputs().clone(), signature, ..Self::of_data(first, refusal_keeps_state) }
    }

    /// A system without a reset has to go on after a refusal.
    pub fn with_reset(self, can_reset: bool) -> Self {
        let answers =
            if !can_reset && self.answers == Answers::Prefix { Answers::EveryStep } else { self.answers };
        Self { answers, refusal_keeps_state: self.refusal_keeps_state || !can_reset, can_reset, ..self }
    }

    pub fn of_behaviour(behaviour: &dyn Behaviour, refusal_keeps_state: bool) -> Self {
        match behaviour.alphabet().inputs() {
            Some(inputs) => Self::of_inputs(inputs.clone(), refusal_keeps_state),
            None => Self::of_actions(behaviour.alphabet().clone(), refusal_keeps_state),
        }
    }
}

/// One step as it goes to the system.
pub struct Sending {
    pub action: Action,
    pub line: String,
    /// Those in the holes of `line`.
    pub values: Vec<String>,
}

pub fn one_at_a_time() -> Failure {
    let cause =
        "this system takes one step at a time; races need a system file with [http], [tcp] or [shell]";
    Stop::Unsuitable(cause.to_owned()).into()
}

/// What a system says of itself, and its instances.
pub(crate) type Started = (Interface, Vec<Box<dyn Instance>>);

pub trait Instance: Send {
    fn reset(&mut self) -> Result<(), Failure>;
    fn step(&mut self, action: Action, name: &str) -> Result<Said, Failure>;

    /// Tells it the inputs of the run that begins.
    fn foresee(&mut self, _names: &mut dyn Iterator<Item = &str>) -> Result<(), Failure> {
        Ok(())
    }

    /// Tells it the values that the run which begins will send.
    fn foresee_values(&mut self, _values: &[&Value]) {}

    /// The same as `step` for an input with these values, which `line` has in its holes.
    fn step_with(&mut self, action: Action, line: &str, _values: &[String]) -> Result<Said, Failure> {
        self.step(action, line)
    }

    /// Sends `steps` at the same instant, and returns their replies in that order.
    fn together(&mut self, _steps: &[Sending]) -> Result<Vec<Said>, Failure> {
        Err(one_at_a_time())
    }

    /// Tells it that the runs from now on have just these inputs.
    fn narrow(&mut self, _inputs: &[Action]) {}

    /// Tells it that those need not delete what they have made, if it ends with a process of ours. False if it does not.
    fn leave_things(&mut self) -> bool {
        false
    }

    /// Tells it that those must find nothing of the runs so far, if it can see to that.
    fn freshen(&mut self) {}

    /// How it is reset, in words, unless that is the system's own business.
    fn manner(&self) -> Option<String> {
        None
    }

    /// The length of its pauses, if it has an input for those.
    fn tick(&self) -> Option<Duration> {
        None
    }

    /// Turns to a surer and slower way to reset. False if there is none.
    fn reset_harder(&mut self) -> bool {
        false
    }

    /// Ends its process, so that the next reset starts another. False if it has none of its own.
    fn renew(&mut self) -> bool {
        false
    }

    /// Makes it give up on an answer far sooner, or again after the step timeout.
    fn set_hasty(&mut self, _is_hasty: bool) {}
}

impl Instance for Box<dyn System> {
    fn reset(&mut self) -> Result<(), Failure> {
        Ok(System::reset(self.as_mut())?)
    }

    fn step(&mut self, _: Action, name: &str) -> Result<Said, Failure> {
        Ok(System::step(self.as_mut(), name)?.into())
    }
}

impl Instance for Box<dyn MealySystem> {
    fn reset(&mut self) -> Result<(), Failure> {
        Ok(MealySystem::reset(self.as_mut())?)
    }

    fn foresee(&mut self, names: &mut dyn Iterator<Item = &str>) -> Result<(), Failure> {
        Ok(MealySystem::foresee(self.as_mut(), names)?)
    }

    fn step(&mut self, _: Action, name: &str) -> Result<Said, Failure> {
        Ok(Said::Output(MealySystem::step(self.as_mut(), name)?))
    }

    fn together(&mut self, steps: &[Sending]) -> Result<Vec<Said>, Failure> {
        let lines: Vec<&str> = steps.iter().map(|step| step.line.as_str()).collect();
        let outputs =
            MealySystem::together(self.as_mut(), &lines)?.filter(|outputs| outputs.len() == steps.len());
        Ok(outputs.ok_or_else(one_at_a_time)?.into_iter().map(Said::Output).collect())
    }
}

/// Plays a [`Behaviour`] as a live system.
pub struct Player {
    behaviour: Arc<dyn Behaviour>,
    state: Vec<u64>,
}

impl Player {
    pub fn new(behaviour: Arc<dyn Behaviour>) -> Self {
        Self { state: behaviour.initial(), behaviour }
    }
}

impl Instance for Player {
    fn reset(&mut self) -> Result<(), Failure> {
        self.state = self.behaviour.initial();
        Ok(())
    }

    fn step(&mut self, action: Action, name: &str) -> Result<Said, Failure> {
        let alphabet = self.behaviour.alphabet();
        let mut enabled =
            alphabet.answers_to(action).filter(|&choice| self.behaviour.allows(&self.state, choice));
        let Some(choice) = enabled.next() else { return Ok(Said::No) };
        if enabled.next().is_some() {
            return Err(
                Stop::Fault(format!("the machine has no single output for the input {name:?}")).into()
            );
        }
        self.behaviour.advance(&mut self.state, choice);
        Ok(alphabet.exchange(choice).map_or(Said::Ok, |(_, output)| Said::Output(output.to_owned())))
    }
}

/// Plays a model with data as a live system. It hands out ids of its own.
pub struct DataPlayer(TableModel, State);

impl DataPlayer {
    pub fn new(model: TableModel) -> Self {
        let state = model.data().initial();
        Self(model, state)
    }
}

/// The same for a model in parts.
pub struct PartsPlayer(PartsModel, Vec<State>);

impl PartsPlayer {
    pub fn new(model: PartsModel) -> Self {
        let states = model.initial();
        Self(model, states)
    }
}

impl Instance for PartsPlayer {
    fn reset(&mut self) -> Result<(), Failure> {
        self.1 = self.0.initial();
        Ok(())
    }

    fn step(&mut self, _: Action, line: &str) -> Result<Said, Failure> {
        let input = self.0.signature().input(line).map_err(Stop::from)?;
        let Some(said) = self.0.react(&mut self.1, &input) else { return Ok(Said::No) };
        Ok(match said.answer.output {
            Some(text) if said.part.model.data().has_outputs() => Said::Output(text),
            output => output.is_some().into(),
        })
    }
}

impl Instance for DataPlayer {
    fn reset(&mut self) -> Result<(), Failure> {
        self.1 = self.0.data().initial();
        Ok(())
    }

    fn step(&mut self, _: Action, line: &str) -> Result<Said, Failure> {
        let model = self.0.data();
        let input = model.signature().input(line).map_err(Stop::from)?;
        Ok(match model.react(&mut self.1, &input, None).output {
            Some(text) if model.has_outputs() => Said::Output(text),
            output => output.is_some().into(),
        })
    }
}
