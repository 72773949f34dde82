//! The two kinds of step: an action of a fixed alphabet, and an input with values.

use coala_lts_core::Action;
use coala_signature::{Argument, Handout, Naming, Step, Value};

use crate::instance::{Failure, Instance, Interface, Said};

/// Hides what varies in the output to the input of this name.
pub type Masking = Box<dyn Fn(&str, String) -> String + Send + Sync>;

/// What steps need to become lines.
pub struct Phrasing {
    pub interface: Interface,
    /// For each action of a test, the instances' own.
    pub actions: Vec<Action>,
    pub mask: Masking,
}

pub trait Stimulus: Clone + PartialEq + Sync {
    /// What a run must remember from one step to the next.
    type Memory<'a>;

    /// Its input, among those of the interface.
    fn input(&self) -> Action;
    /// Its values, but for ids that are still to be handed out.
    fn values(&self) -> Vec<&Value> {
        Vec::new()
    }
    fn begin(phrasing: &Phrasing) -> Self::Memory<'_>;
    fn take(
        &self,
        phrasing: &Phrasing,
        memory: &mut Self::Memory<'_>,
        instance: &mut dyn Instance,
    ) -> Result<Said, Failure>;
    /// The line of each step, with stable names for ids, and the outputs so far. `said` may lack the last.
    fn transcript(phrasing: &Phrasing, trace: &[Self], said: &[Said]) -> (Vec<String>, Vec<String>);
}

impl Stimulus for Action {
    type Memory<'a> = ();

    fn input(&self) -> Action {
        *self
    }

    fn begin(_: &Phrasing) {}

    fn take(&self, phrasing: &Phrasing, (): &mut (), instance: &mut dyn Instance) -> Result<Said, Failure> {
        instance.step(phrasing.actions[self.index()], phrasing.interface.alphabet.name(*self))
    }

    fn transcript(phrasing: &Phrasing, trace: &[Self], said: &[Said]) -> (Vec<String>, Vec<String>) {
        let lines = phrasing.interface.alphabet.spell(trace.iter().copied());
        let outputs = lines
            .iter()
            .zip(said)
            .map(|(line, said)| (phrasing.mask)(line, said.spelt().to_owned()))
            .collect();
        (lines, outputs)
    }
}

impl Stimulus for Step {
    type Memory<'a> = (Naming<'a>, Handout);

    fn input(&self) -> Action {
        Action::new(self.template)
    }

    fn values(&self) -> Vec<&Value> {
        self.arguments
            .iter()
            .filter_map(|argument| if let Argument::Value(value) = argument { Some(value) } else { None })
            .collect()
    }

    fn begin(phrasing: &Phrasing) -> Self::Memory<'_> {
        (Naming::new(&phrasing.interface.signature), Handout::default())
    }

    fn take(
        &self,
        phrasing: &Phrasing,
        (naming, handout): &mut Self::Memory<'_>,
        instance: &mut dyn Instance,
    ) -> Result<Said, Failure> {
        let signature = &phrasing.interface.signature;
        let values = naming.values(&handout.resolve(signature, self));
        let line = signature.templates()[self.template].fill(&values);
        let said = instance.step_with(phrasing.actions[self.template], &line, &values)?;
        if let Said::Output(text) = &said {
            let masked = (phrasing.mask)(&signature.inputs().names()[self.template], text.clone());
            handout.note(self, &naming.output(self.template, &masked).given);
        }
        Ok(said)
    }

    fn transcript(phrasing: &Phrasing, trace: &[Self], said: &[Said]) -> (Vec<String>, Vec<String>) {
        let (signature, (mut naming, mut handout)) = (&phrasing.interface.signature, Self::begin(phrasing));
        let (mut lines, mut outputs) = (Vec::new(), Vec::new());
        for (at, step) in trace.iter().enumerate() {
            lines.push(signature.line(&handout.resolve(signature, step)));
            let Some(said) = said.get(at) else { break };
            let output = naming.output(
                step.template,
                &(phrasing.mask)(&signature.inputs().names()[step.template], said.spelt().to_owned()),
            );
            handout.note(step, &output.given);
            outputs.push(output.spelt().to_owned());
        }
        (lines, outputs)
    }
}
