//! The kinds of model whose inputs can be listed.

use std::io::{self, BufRead, Write};
use std::sync::Arc;

use coala_formats::{rules_to_json, to_components, to_json};
use coala_lts_core::{Behaviour, Model, RuleModel, Signature, Size};
use coala_teachers::{Deviation, Session, Source, Stats, Tested};

use super::kind::{Bounds, Earlier, Finite, Kind};
use super::running::Walk;
use super::writing::Target;
use super::{outline, typed};
use crate::{Error, LogFile, LogTest};

pub(super) struct Components(pub Arc<Model>);
pub(super) struct Rules(pub Arc<RuleModel>);
/// A system that shows nothing but its states, such as a net with inhibitor arcs.
pub(super) struct Graph(pub Arc<dyn Behaviour>);

/// What sets these kinds apart.
trait Listed: Send + Sync {
    fn behaviour(&self) -> Arc<dyn Behaviour>;

    fn lines(&self) -> Vec<String> {
        Vec::new()
    }

    fn own_text(&self, _target: Target, _title: &str, _stats: Option<&Stats>) -> Option<String> {
        None
    }

    /// The same with parts, of which tests can be made.
    fn testable(&self, _bounds: &Bounds) -> Result<Arc<dyn Behaviour>, Error> {
        Ok(self.behaviour())
    }
}

impl Listed for Components {
    fn behaviour(&self) -> Arc<dyn Behaviour> {
        self.0.clone()
    }

    fn lines(&self) -> Vec<String> {
        outline::components(&self.0)
    }

    fn own_text(&self, target: Target, title: &str, stats: Option<&Stats>) -> Option<String> {
        match target {
            Target::Json => Some(to_json(&self.0)),
            Target::Html => Some(coala_report::to_html(&self.0, title, stats)),
            _ => None,
        }
    }
}

impl Listed for Rules {
    fn behaviour(&self) -> Arc<dyn Behaviour> {
        self.0.clone()
    }

    fn lines(&self) -> Vec<String> {
        outline::rules(&self.0.to_string())
    }

    fn own_text(&self, target: Target, title: &str, stats: Option<&Stats>) -> Option<String> {
        match target {
            Target::Rules => Some(self.0.to_string()),
            Target::Json => Some(rules_to_json(&self.0)),
            Target::Html => Some(coala_report::rules_to_html(&self.0, title, stats)),
            _ => None,
        }
    }
}

impl Listed for Graph {
    fn behaviour(&self) -> Arc<dyn Behaviour> {
        self.0.clone()
    }

    fn testable(&self, bounds: &Bounds) -> Result<Arc<dyn Behaviour>, Error> {
        Ok(Arc::new(to_components(&*self.0, bounds.max_states)?))
    }
}

impl<L: Listed> Kind for L {
    fn signature(&self) -> Signature {
        Signature::new(self.behaviour().alphabet().stimuli().clone())
    }

    fn has_outputs(&self) -> bool {
        self.behaviour().alphabet().inputs().is_some()
    }

    fn size(&self) -> Option<Size> {
        self.behaviour().size()
    }

    fn outline(&self) -> Vec<String> {
        self.lines()
    }

    fn finite(&self, _: &Bounds) -> Result<Finite, Error> {
        Ok(Finite { behaviour: self.behaviour(), within: None, values: Vec::new() })
    }

    fn text(&self, target: Target, title: &str, stats: Option<&Stats>) -> Option<String> {
        self.own_text(target, title, stats)
    }

    fn run(&self, trace: &[String]) -> Result<Walk, Error> {
        let model = self.behaviour();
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

    fn confirm(&self, trace: &[String], session: Session) -> Result<Option<Deviation>, Error> {
        let (model, expected, answers) =
            (self.behaviour(), self.run(trace)?.answers, crate::testing::answers(session, trace)?);
        let test = model.alphabet().stimuli().trace(trace).map_err(Error::question)?;
        let step = (0..answers.len()).find(|&step| answers[step].as_ref() != expected.get(step));
        Ok(step.map(|step| Deviation::new(&*model, &test[..=step], answers[step].as_deref().unwrap_or("no"))))
    }

    fn start(&self) -> Earlier {
        Earlier::Finite(self.behaviour())
    }

    fn test_log(&self, file: &LogFile) -> Result<LogTest, Error> {
        crate::test_log(&*self.behaviour(), file)
    }

    fn source(&self) -> Source {
        Source::exact(self.behaviour())
    }

    fn black_box(&self, jobs: usize) -> Source {
        Source::black_box(self.behaviour(), jobs)
    }

    fn serve(
        &self,
        refusal_keeps_state: bool,
        input: &mut dyn BufRead,
        output: &mut dyn Write,
    ) -> io::Result<()> {
        coala_teachers::serve(self.behaviour(), refusal_keeps_state, input, output)
    }

    fn test(&self, session: Session, bounds: &Bounds) -> Result<Tested, Error> {
        Ok(session.test(&*self.testable(bounds)?)?)
    }
}
