//! The two kinds of step: an action of a fixed alphabet, and an input with values.

use coala_lts_core::Action;
use coala_signature::{Argument, Handout, Naming, Step, Value};

use crate::instance::{Failure, Instance, Interface, Said, Sending};

/// Hides what varies in the output to the input of this name.
pub type Masking = Box<dyn Fn(&str, String) -> String + Send + Sync>;

/// What steps need to become lines.
pub struct Phrasing {
    pub interface: Interface,
    /// For each action of a test, the instances' own.
    pub actions: Vec<Action>,
    pub mask: Masking,
    /// If the inputs are those of one part, the ones that it only follows.
    pub followed: Option<Vec<usize>>,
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

type Ids<'a> = (Naming<'a>, Handout);

/// What `step` sends now.
pub fn sending(step: &Step, phrasing: &Phrasing, (naming, handout): &Ids<'_>) -> Sending {
    let signature = &phrasing.interface.signature;
    let values = naming.values(&handout.resolve(signature, step));
    let line = signature.templates()[step.template].fill(&values);
    Sending { action: phrasing.actions[step.template], line, values }
}

/// Takes note of the ids in the reply to `step`, and returns as much of that as is shown.
pub fn heard(step: &Step, said: Said, phrasing: &Phrasing, (naming, handout): &mut Ids<'_>) -> Said {
    let (signature, Said::Output(mut text)) = (&phrasing.interface.signature, said.clone()) else {
        return said;
    };
    if let Some(followed) = &phrasing.followed {
        text = signature.seen_in_part(step.template, &text, followed.contains(&step.template));
    }
    let masked = (phrasing.mask)(&signature.inputs().names()[step.template], text.clone());
    let output = naming.reply_to(&handout.resolve(signature, step), &masked);
    handout.note(step, &output.given);
    Said::Output(text)
}

impl Stimulus for Step {
    type Memory<'a> = Ids<'a>;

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
        ids: &mut Ids<'_>,
        instance: &mut dyn Instance,
    ) -> Result<Said, Failure> {
        let Sending { action, line, values } = sending(self, phrasing, ids);
        Ok(heard(self, instance.step_with(action, &line, &values)?, phrasing, ids))
    }

    fn transcript(phrasing: &Phrasing, trace: &[Self], said: &[Said]) -> (Vec<String>, Vec<String>) {
        let signature = &phrasing.interface.signature;
        let (mut naming, mut handout) = Self::begin(phrasing);
        let mut lines = Vec::new();
        let mut outputs = Vec::new();
        for (at, step) in trace.iter().enumerate() {
            let input = handout.resolve(signature, step);
            lines.push(signature.line(&input));
            let Some(said) = said.get(at) else { break };
            let output = naming.reply_to(
                &input,
                &(phrasing.mask)(&signature.inputs().names()[step.template], said.spelt().to_owned()),
            );
            handout.note(step, &output.given);
            outputs.push(output.spelt().to_owned());
        }
        (lines, outputs)
    }
}
