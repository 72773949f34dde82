//! The two kinds of step: an action of a fixed alphabet, and an input with values.

use coala_lts_core::Action;
use coala_signature::{Argument, Handout, Naming, Step};

use crate::instance::{Failure, Instance, Interface, Said, quote};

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

    fn begin(phrasing: &Phrasing) -> Self::Memory<'_>;
    fn take(
        &self,
        phrasing: &Phrasing,
        memory: &mut Self::Memory<'_>,
        instance: &mut dyn Instance,
    ) -> Result<Said, Failure>;
    /// A trace for a message.
    fn quote(phrasing: &Phrasing, trace: &[Self]) -> String;
}

impl Stimulus for Action {
    type Memory<'a> = ();

    fn begin(_: &Phrasing) {}

    fn take(&self, phrasing: &Phrasing, (): &mut (), instance: &mut dyn Instance) -> Result<Said, Failure> {
        instance.step(phrasing.actions[self.index()], phrasing.interface.alphabet.name(*self))
    }

    fn quote(phrasing: &Phrasing, trace: &[Self]) -> String {
        quote(&phrasing.interface.alphabet, trace)
    }
}

impl Stimulus for Step {
    type Memory<'a> = (Naming<'a>, Handout);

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

    fn quote(phrasing: &Phrasing, trace: &[Self]) -> String {
        let argument = |argument: &Argument| match argument {
            Argument::Value(value) => value.to_string(),
            Argument::Given(label) => {
                format!("<the latest id by step {}>", trace.partition_point(|step| step.label <= *label))
            }
        };
        let line = |step: &Step| {
            phrasing.interface.signature.templates()[step.template].fill(step.arguments.iter().map(argument))
        };
        format!("{:?}", trace.iter().map(line).collect::<Vec<_>>())
    }
}
