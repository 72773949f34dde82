//! Learning, and the settings that it shares with testing.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use coala_learn::{Algorithm, AnyModel, Columns, LogFile, Options, Settings, Source, Stop, Watch};
use pyo3::prelude::*;
use serde::Deserialize;

use crate::error::{failed, stopped, usage};
use crate::model::Model;
use crate::system::{self, Raised};

/// Ends a long call from another thread.
#[pyclass(frozen)]
#[derive(Default)]
pub struct Switch(pub Watch);

#[pymethods]
impl Switch {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn interrupt(&self) {
        self.0.interrupt();
    }
}

/// The keyword arguments of the Python half.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Request {
    cmd: Option<String>,
    jobs: Option<usize>,
    logs: Option<PathBuf>,
    run_column: Option<String>,
    input_column: Option<String>,
    output_column: Option<String>,
    algorithm: Option<String>,
    seed: u64,
    out: Option<PathBuf>,
    resume: bool,
    time_limit: Option<f64>,
    max_tests: Option<u64>,
    effort: Option<f64>,
    error_bound: Option<f64>,
    masks: Vec<String>,
    traces: Vec<Vec<String>>,
}

impl Request {
    pub fn parse(json: &str) -> PyResult<Self> {
        serde_json::from_str(json).map_err(|error| {
            usage(format!("wrong argument: {}", error.to_string().split(" at line").next().unwrap_or("")))
        })
    }

    pub fn options(&self, switch: &Switch) -> PyResult<Options> {
        let mut options = Options::default();
        let limit = self.time_limit.map(Duration::try_from_secs_f64).transpose().map_err(usage)?;
        options.watch = limit.into_iter().fold(switch.0.clone(), Watch::with_time_limit);
        options.seed = self.seed;
        options.max_tests = self.max_tests;
        options.effort = Some(self.effort.unwrap_or(1.0))
            .filter(|&effort| effort > 0.0)
            .ok_or_else(|| usage("the effort must be above 0"))?;
        options.error_bound = self.error_bound;
        options.masks.clone_from(&self.masks);
        options.traces.clone_from(&self.traces);
        Ok(options)
    }

    /// The command, or else `system`, which is a model or an adapter.
    pub fn source(
        &self,
        system: Option<&Bound<'_, PyAny>>,
        raised: &Raised,
        watch: &Watch,
    ) -> PyResult<Option<Source>> {
        Ok(match (system, &self.cmd) {
            (Some(_), Some(_)) => return Err(usage("give a system or cmd, not both")),
            (None, cmd) => cmd.as_ref().map(|line| Source::command(line, self.jobs.unwrap_or(1))),
            (Some(system), None) => Some(match system.cast::<Model>() {
                Ok(model) => Source::exact(Arc::clone(&model.get().0)),
                Err(_) => system::source(system, raised, watch)?,
            }),
        })
    }

    pub fn log(&self) -> PyResult<Option<LogFile>> {
        let mut columns = Columns::default();
        (columns.run, columns.input, columns.output) =
            (self.run_column.clone(), self.input_column.clone(), self.output_column.clone());
        self.logs
            .as_ref()
            .map(|path| coala_learn::read_log(path, &columns, &self.masks))
            .transpose()
            .map_err(failed)
    }
}

#[pyclass(frozen)]
pub struct Learned(coala_learn::Learned);

#[pymethods]
impl Learned {
    fn model(&self) -> PyResult<Model> {
        match self.0.model.clone() {
            AnyModel::Components(model) => Ok(Model(Arc::new(model))),
            AnyModel::Rules(model) => Ok(Model(Arc::new(model))),
            _ => Err(usage("the model is of an unknown kind")),
        }
    }

    fn stats(&self) -> String {
        self.0.stats_json().to_string()
    }

    fn save(&self, folder: PathBuf, title: &str) -> PyResult<()> {
        std::fs::create_dir_all(&folder)?;
        self.0.save(&folder, title).map(drop).map_err(failed)
    }
}

#[pyfunction]
pub fn learn(
    py: Python<'_>,
    system: Option<&Bound<'_, PyAny>>,
    earlier: Option<&Model>,
    request: &str,
    switch: &Switch,
) -> PyResult<Learned> {
    let (request, raised) = (Request::parse(request)?, Raised::default());
    let (mut options, earlier) = (request.options(switch)?, earlier.map(|model| Arc::clone(&model.0)));
    let source = request.source(system, &raised, &options.watch)?;
    let name = request.algorithm.as_deref().unwrap_or("auto");
    let algorithm = Algorithm::named(name)
        .ok_or_else(|| usage(format!("there is no algorithm {name:?}; try \"auto\"")))?;
    if request.resume && request.out.is_none() {
        return Err(usage("resume needs the folder of the earlier run; pass it as out"));
    }
    request.out.iter().try_for_each(std::fs::create_dir_all)?;
    (options.journal, options.resume) =
        (request.out.as_ref().map(|out| out.join("journal.jsonl")), request.resume);
    let learned = py
        .detach(|| match (source, request.log()?) {
            (Some(source), log) => {
                let mut settings = Settings::default();
                (settings.algorithm, settings.options) = (algorithm, options);
                (settings.earlier, settings.log) = (earlier, log.map(|file| file.log));
                coala_learn::learn(source, settings).map_err(failed)
            }
            (None, Some(log)) => coala_learn::fit(&log, &options).map_err(failed),
            (None, None) => Err(usage("there is nothing to learn; give a system, cmd or logs")),
        })
        .map(Learned);
    // A run that could not begin must not replace an earlier result with an empty model.
    let has_begun = |learned: &&Learned| learned.0.stop.is_none() || learned.0.stats.components > 0;
    let saved = learned
        .as_ref()
        .ok()
        .filter(has_begun)
        .zip(request.out)
        .map(|(learned, out)| learned.save(out, "A system"));
    raised.check()?;
    saved.transpose()?;
    match learned.as_ref().ok().and_then(|learned| learned.0.stop.clone()) {
        None | Some(Stop::TimeLimit | Stop::TestLimit) => learned,
        Some(stop) => Err(stopped(stop)),
    }
}
