//! The kinds of model whose inputs can be listed.

use std::io::{self, BufRead, Write};
use std::sync::Arc;

use coala_formats::{rules_to_json, to_components, to_json};
use coala_lts_core::{Behaviour, Form, Signature, Size};
use coala_teachers::{Deviation, Options, Session, Source, Stats, Tested};

use super::kind::{Bounds, Earlier, Finite, Kind, Observer};
use super::running::Walk;
use super::writing::Target;
use super::{outline, typed};
use crate::{Error, LogFile, LogTest};

/// Components, rules, or a system that shows nothing but its states, such as a net with inhibitor arcs.
pub(super) struct Listed(pub Arc<dyn Behaviour>);

impl Kind for Listed {
    fn signature(&self) -> Signature {
        Signature::new(self.0.alphabet().stimuli().clone())
    }

    fn has_outputs(&self) -> bool {
        self.0.alphabet().inputs().is_some()
    }

    fn size(&self) -> Option<Size> {
        self.0.size()
    }

    fn outline(&self) -> Vec<String> {
        match self.0.form() {
            Form::Components(model) => outline::components(model),
            Form::Rules(model) => outline::rules(&model.to_string()),
            Form::Opaque => Vec::new(),
        }
    }

    fn finite(&self, _: &Bounds) -> Result<Finite, Error> {
        Ok(Finite { behaviour: self.0.clone(), within: None, values: Vec::new() })
    }

    fn text(&self, target: Target, title: &str, stats: Option<&Stats>) -> Option<String> {
        match (self.0.form(), target) {
            (Form::Components(model), Target::Json) => Some(to_json(model)),
            (Form::Components(model), Target::Html) => Some(coala_report::to_html(model, title, stats)),
            (Form::Rules(model), Target::Rules) => Some(model.to_string()),
            (Form::Rules(model), Target::Json) => Some(rules_to_json(model)),
            (Form::Rules(model), Target::Html) => Some(coala_report::rules_to_html(model, title, stats)),
            _ => None,
        }
    }

    fn run(&self, trace: &[String]) -> Result<Walk, Error> {
        let model = &self.0;
        let (alphabet, mut state) = (model.alphabet(), model.initial());
        let mut walk =
            Walk { initial_output: alphabet.initial_output().map(str::to_owned), ..Walk::default() };
        for input in alphabet.stimuli().trace(trace).map_err(Error::question)? {
            let rule = model.rule(&state, input);
            let Some(action) = model.react(&mut state, input) else {
                walk.refusers = if self.has_outputs() { Vec::new() } else { model.refusers(&state, input) };
                break;
            };
            walk.rules.extend(rule);
            walk.answers.push(alphabet.output(action).to_owned());
        }
        walk.enabled = typed(alphabet, &model.enabled(&state));
        Ok(walk)
    }

    fn confirm(
        &self,
        trace: &[String],
        source: Source,
        options: Options,
    ) -> Result<Option<Deviation>, Error> {
        let session = Session::new(source, options)?.without_finding_noise();
        let model = &*self.0;
        let expected = self.run(trace)?.answers;
        let answers = crate::testing::answers(session, trace)?;
        let test = model.alphabet().stimuli().trace(trace).map_err(Error::question)?;
        let step = (0..answers.len()).find(|&step| answers[step].as_ref() != expected.get(step));
        Ok(step.map(|step| Deviation::new(model, &test[..=step], answers[step].as_deref().unwrap_or("no"))))
    }

    fn start(&self) -> Earlier {
        Earlier::Finite(self.0.clone())
    }

    fn test_log(&self, file: &LogFile) -> Result<LogTest, Error> {
        crate::test_log(&*self.0, file)
    }

    fn source(&self) -> Source {
        Source::exact(self.0.clone())
    }

    fn black_box(&self, jobs: usize) -> Source {
        Source::black_box(self.0.clone(), jobs)
    }

    fn serve(
        &self,
        refusal_keeps_state: bool,
        input: &mut dyn BufRead,
        output: &mut dyn Write,
    ) -> io::Result<()> {
        coala_teachers::serve(self.0.clone(), refusal_keeps_state, input, output)
    }

    fn test(&self, source: Source, options: Options, observer: Observer) -> Result<Tested, Error> {
        let max_states = options.max_states;
        let session = Session::new(source, options)?.on_progress(observer);
        Ok(match self.0.form() {
            // Tests are made from a model's parts.
            Form::Opaque => session.test(&to_components(&*self.0, max_states)?),
            Form::Components(_) | Form::Rules(_) => session.test(&*self.0),
        }?)
    }
}
