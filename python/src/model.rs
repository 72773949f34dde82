//! What can be done with a model.

use std::path::PathBuf;
use std::sync::Arc;

use coala_formats::{rules_to_json, to_components, to_json};
use coala_learn::{Behaviour, Options, Source};
use coala_lts_core::{Search, flatten};
use coala_symbolic::{Answer, Scenario};
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::error::{Stopped, failed, stopped, usage};
use crate::session::{Request, Switch};
use crate::system::Raised;

/// The command's default for `--max-states`.
const MAX_STATES: usize = 2_000_000;

/// A state, an input or action, its output if it has one, and the next state.
type Transition = (usize, String, Option<String>, usize);

#[pyclass(frozen)]
pub struct Model(pub Arc<dyn Behaviour>);

/// The trace that a search has found in one of `sides`, as inputs or actions.
fn found(answer: Answer, sides: [&dyn Behaviour; 2]) -> PyResult<Option<Vec<String>>> {
    match answer.search {
        Search::Same => Ok(None),
        Search::Different(difference) => {
            let alphabet = sides[usize::from(!difference.left_accepts)].alphabet();
            Ok(Some(
                alphabet
                    .stimuli()
                    .spell(difference.trace.into_iter().map(|action| alphabet.stimulus(action))),
            ))
        }
        Search::Unfinished => Err(Stopped::new_err(format!(
            "undecided: there is no such trace in the first {MAX_STATES} states"
        ))),
    }
}

impl Model {
    fn test_live(&self, source: Source, options: Options) -> PyResult<Value> {
        let tested = match self.0.as_rules() {
            Some(rules) => coala_learn::test(rules, source, options),
            None => coala_learn::test(&to_components(&*self.0, MAX_STATES).map_err(usage)?, source, options),
        };
        let tested = tested.map_err(failed)?;
        let (tests, bound) = (tested.stats.tests, tested.stats.error_bound);
        let result = json!({"deviation": tested.deviation, "tests": tests, "error_bound": bound});
        tested.stop.map_or(Ok(result), |stop| Err(stopped(stop)))
    }
}

#[pymethods]
impl Model {
    /// The model in a file, and the reader's warnings.
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<(Self, Vec<String>)> {
        let document = coala_formats::read(&path, &Default::default()).map_err(usage)?;
        Ok((Self(document.behaviour), document.warnings))
    }

    fn inputs(&self) -> Vec<String> {
        self.0.alphabet().stimuli().names().to_vec()
    }

    fn has_outputs(&self) -> bool {
        self.0.alphabet().inputs().is_some()
    }

    /// The answers up to the first refusal, which has none.
    fn run(&self, trace: Vec<String>) -> PyResult<Vec<String>> {
        let (alphabet, mut state) = (self.0.alphabet(), self.0.initial());
        let answer = |input| {
            let action = self.0.react(&mut state, input)?;
            Some(alphabet.output(action).to_owned())
        };
        Ok(alphabet.stimuli().trace(trace).map_err(usage)?.into_iter().map_while(answer).collect())
    }

    fn diff(&self, py: Python<'_>, other: &Self, switch: &Switch) -> PyResult<Option<Vec<String>>> {
        if self.has_outputs() != other.has_outputs() {
            return Err(usage("only one of the two has outputs; compare models of one kind"));
        }
        let answer = py.detach(|| coala_symbolic::compare(&*self.0, &*other.0, MAX_STATES, &switch.0));
        found(answer.map_err(stopped)?, [&*self.0, &*other.0])
    }

    fn check(
        &self,
        py: Python<'_>,
        never: Vec<String>,
        unless: Vec<String>,
        switch: &Switch,
    ) -> PyResult<Option<Vec<String>>> {
        let scenario = Scenario::new(&*self.0, &never, &unless).map_err(usage)?;
        found(py.detach(|| scenario.search(MAX_STATES, &switch.0)).map_err(stopped)?, [&*self.0; 2])
    }

    fn test(
        &self,
        py: Python<'_>,
        system: Option<&Bound<'_, PyAny>>,
        request: &str,
        switch: &Switch,
    ) -> PyResult<String> {
        let (request, raised) = (Request::parse(request)?, Raised::default());
        let options = request.options(switch)?;
        let source = request.source(system, &raised, &options.watch)?;
        let result = py.detach(|| match (source, request.log()?) {
            (Some(source), None) => self.test_live(source, options),
            (None, Some(file)) => {
                let deviation = coala_learn::test_log(&*self.0, &file).map_err(failed)?.deviation.unzip().0;
                Ok(json!({"deviation": deviation, "tests": file.log.runs.len(), "error_bound": null}))
            }
            _ => Err(usage("give one of a system, cmd and logs")),
        });
        raised.check()?;
        Ok(result?.to_string())
    }

    fn transitions(&self, max_states: usize) -> PyResult<Vec<Transition>> {
        let (alphabet, whole) =
            (self.0.alphabet(), flatten(&*self.0, max_states).map_err(usage)?.minimised());
        let name = |action| alphabet.stimuli().name(alphabet.stimulus(action)).to_owned();
        let output = |action| alphabet.exchange(action).map(|(_, output)| output.to_owned());
        Ok(whole
            .transitions()
            .map(|(from, action, to)| (from.index(), name(action), output(action), to.index()))
            .collect())
    }

    /// The model in the format that has this extension.
    fn text(&self, format: &str) -> PyResult<String> {
        let (model, components) = (&*self.0, || to_components(&*self.0, MAX_STATES));
        let text = match (format, model.as_rules()) {
            ("json", Some(rules)) => Ok(rules_to_json(rules)),
            ("json", None) => components().map(|model| to_json(&model)),
            ("html", Some(rules)) => Ok(coala_report::rules_to_html(rules, "A model", None)),
            ("html", None) => components().map(|model| coala_report::to_html(&model, "A model", None)),
            ("rules", _) => coala_formats::to_rules(model, MAX_STATES),
            ("dot", _) if self.has_outputs() => coala_formats::to_mealy_dot(model, MAX_STATES),
            ("dot", _) => components().map(|model| coala_formats::to_dot(&model)),
            ("aut", _) => coala_formats::to_aut_for(model, MAX_STATES, &Default::default()),
            ("pnml", _) => components().and_then(|model| coala_formats::to_pnml(&model)),
            ("pml", _) => coala_formats::to_promela(model, MAX_STATES),
            _ => return Err(usage("end the name in .json, .rules, .dot, .aut, .pnml, .pml or .html")),
        };
        text.map_err(usage)
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        let format = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        coala_formats::write_atomically(&path, &self.text(&format)?).map_err(usage)
    }
}
