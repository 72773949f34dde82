//! What can be done with a model.

use std::path::PathBuf;

use coala_learn::{
    Bounds, Checked, Options, Source, Specification, Target, Transition, Walking, Watch, Writing,
};
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::error::{Stopped, failed, stopped, usage};
use crate::request::{Request, Switch};
use crate::system::{self, Raised};

#[pyclass(frozen)]
pub struct Model(pub Specification);

/// `system` is a model, the path of a system file, or an adapter.
pub fn source_of(
    system: Option<&Bound<'_, PyAny>>,
    request: &Request,
    raised: &Raised,
    watch: &Watch,
) -> PyResult<Option<Source>> {
    let source = |system: &Bound<'_, PyAny>| match (system.cast::<Model>(), system.extract::<String>()) {
        (Ok(model), _) => Ok(model.get().0.source()),
        (_, Ok(path)) => {
            let (file, warnings) =
                (coala_learn::system_file(path).map_err(failed)?, system.py().import("warnings")?);
            file.hazards()
                .iter()
                .try_for_each(|hazard| warnings.call_method1("warn", (hazard,)).map(drop))?;
            Ok(Source::described(file, request.jobs()))
        }
        _ => system::source(system, raised, watch),
    };
    request.source(system.map(source).transpose()?)
}

/// With data, the values of each parameter and the rows of each table.
type Within = (Option<u16>, Option<u16>);

fn bounds((values, rows): Within) -> Bounds {
    let mut bounds = Bounds::default();
    (bounds.values, bounds.rows) =
        (values.map_or(bounds.values, usize::from), rows.map_or(bounds.rows, usize::from));
    bounds
}

fn undecided() -> PyErr {
    Stopped::new_err(format!(
        "undecided: there is no such trace in the first {} states",
        Bounds::default().max_states
    ))
}

impl Model {
    fn written(&self, target: Target) -> PyResult<String> {
        let mut writing = Writing::default();
        writing.title = "A model".to_owned();
        Ok(self.0.text(target, &writing).map_err(failed)?.0)
    }

    fn test_live(&self, source: Source, options: Options, request: &Request) -> PyResult<Value> {
        let model = if request.only.is_empty() {
            self.0.clone()
        } else {
            self.0.only(&request.only).map_err(failed)?
        };
        let (is_all, tested) = (options.all, model.test(source, options, |_| {}).map_err(failed)?);
        let (tests, bound) = (tested.stats.tests, tested.stats.error_bound);
        let mut result = json!({"deviation": tested.deviation, "tests": tests, "error_bound": bound});
        (result["doubts"], result["never_succeeded"]) =
            (json!(tested.doubts()), json!(tested.stats.never_succeeded));
        tested.stop.map_or(Ok(()), |stop| Err(stopped(stop)))?;
        if is_all {
            result["differences"] = request.record(tested.differences)?;
        }
        Ok(result)
    }
}

#[pymethods]
impl Model {
    /// The model in a file, and the reader's warnings.
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<(Self, Vec<String>)> {
        let (model, warnings) = Specification::read(path, &Default::default()).map_err(failed)?;
        Ok((Self(model), warnings))
    }

    fn inputs(&self) -> Vec<String> {
        self.0.signature().inputs().names().to_vec()
    }

    fn has_outputs(&self) -> bool {
        self.0.has_outputs()
    }

    /// The answers up to the first refusal, which has none.
    fn run(&self, trace: Vec<String>) -> PyResult<Vec<String>> {
        Ok(self.0.run(&trace).map_err(failed)?.answers)
    }

    fn diff(
        &self,
        py: Python<'_>,
        other: &Self,
        within: Within,
        switch: &Switch,
    ) -> PyResult<Option<Vec<String>>> {
        let diffed = py.detach(|| self.0.diff(&other.0, &bounds(within), Walking::default(), &switch.0));
        let diffed = diffed.map_err(failed)?;
        match (diffed.divergence, diffed.walked) {
            (None, Some(_)) => Err(undecided()),
            (divergence, _) => Ok(divergence.map(|divergence| divergence.trace)),
        }
    }

    fn check(
        &self,
        py: Python<'_>,
        never: Vec<String>,
        unless: Vec<String>,
        within: Within,
        switch: &Switch,
    ) -> PyResult<Option<Vec<String>>> {
        match py.detach(|| self.0.check(&never, &unless, &bounds(within), &switch.0)).map_err(failed)? {
            Checked::Proved | Checked::HoldsWithin(_) => Ok(None),
            Checked::Found(trace) => Ok(Some(trace)),
            _ => Err(undecided()),
        }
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
        let source = source_of(system, &request, &raised, &options.watch)?;
        let result = py.detach(|| match (source, request.log(!self.0.has_outputs())?) {
            (Some(source), None) => self.test_live(source, options, &request),
            (None, Some(file)) => {
                let deviation = self.0.test_log(&file).map_err(failed)?.deviation.unzip().0;
                if let Some(skipped) =
                    file.skipped().filter(|_| deviation.is_none() && !request.allow_skipped)
                {
                    return Err(usage(format!(
                        "not all of the log was tested: {skipped}; mend it, or pass allow_skipped=True"
                    )));
                }
                Ok(json!({"deviation": deviation, "tests": file.log.runs.len(), "error_bound": null}))
            }
            _ => Err(usage("give one of a system, cmd and logs")),
        });
        raised.check()?;
        Ok(result?.to_string())
    }

    fn transitions(&self, max_states: usize) -> PyResult<Vec<Transition>> {
        self.0.transitions(&Bounds::up_to(max_states)).map_err(failed)
    }

    /// The model in the format that has this extension.
    fn text(&self, format: &str) -> PyResult<String> {
        self.written(Target::named(format).ok_or_else(|| usage(format!("there is no format {format:?}")))?)
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let target = Target::of_path(&path).map_err(failed)?;
        py.detach(|| coala_learn::write_atomically(&path, &self.written(target)?).map_err(usage))
    }
}
