//! The settings that learning and testing share.

use std::path::PathBuf;
use std::time::Duration;

use coala_learn::kept::{read_accepted, write_accepted, write_accepted_races};
use coala_learn::{Columns, Differences, LogFile, Options, Races, Source, Stop, Watch};
use pyo3::prelude::*;
use serde::Deserialize;

use crate::error::{failed, stopped, usage};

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
    time_column: Option<String>,
    day_first: Option<bool>,
    shared: bool,
    pub allow_skipped: bool,
    pub algorithm: Option<String>,
    seed: u64,
    pub out: Option<PathBuf>,
    pub resume: bool,
    pub fresh: bool,
    time_limit: Option<f64>,
    max_tests: Option<u64>,
    max_length: Option<usize>,
    repeat: Option<u16>,
    effort: Option<f64>,
    error_bound: Option<f64>,
    masks: Vec<String>,
    noise: Vec<String>,
    rate: Option<f64>,
    tick: Option<f64>,
    allow_remote: bool,
    step_timeout: Option<f64>,
    surprises: Option<bool>,
    pub only: Vec<String>,
    all: bool,
    accept: Option<PathBuf>,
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
        (options.repeat, options.max_length) =
            (self.repeat.map(usize::from), self.max_length.unwrap_or(usize::MAX));
        options.error_bound = self.error_bound;
        options.masks.clone_from(&self.masks);
        (options.noise, options.rate, options.allow_remote) =
            (self.noise.clone(), self.rate, self.allow_remote);
        options.tick = self.tick.map(Duration::try_from_secs_f64).transpose().map_err(usage)?;
        let timeout = self.step_timeout.map(Duration::try_from_secs_f64).transpose().map_err(usage)?;
        options.step_timeout = timeout.unwrap_or(options.step_timeout);
        (options.surprises, options.all) =
            (self.surprises.unwrap_or(true), self.all || self.accept.is_some());
        let accepted = self.accept.iter().find(|path| path.exists()).map(|path| read_accepted(path));
        options.accepted = accepted.transpose().map_err(failed)?.unwrap_or_default();
        options.traces.clone_from(&self.traces);
        Ok(options)
    }

    /// `found` as JSON. It goes into the file of accepted differences, if one was named and there is none yet.
    pub fn record(&self, found: Differences) -> PyResult<serde_json::Value> {
        let is_new = found.list.iter().any(|difference| !difference.accepted);
        match found.stop {
            Some(Stop::TestLimit | Stop::TimeLimit) if is_new => {}
            Some(stop) => return Err(stopped(stop)),
            None => self
                .accept
                .iter()
                .filter(|path| !path.exists())
                .try_for_each(|path| write_accepted(path, &found.list))
                .map_err(failed)?,
        }
        Ok(serde_json::json!(found.list))
    }

    /// The same for races.
    pub fn record_races(&self, found: Races) -> PyResult<serde_json::Value> {
        match found.stop {
            Some(Stop::TestLimit | Stop::TimeLimit) => {}
            Some(stop) => return Err(stopped(stop)),
            None => self
                .accept
                .iter()
                .filter(|path| !path.exists())
                .try_for_each(|path| write_accepted_races(path, &found.races))
                .map_err(failed)?,
        }
        Ok(serde_json::json!(found.races))
    }

    pub fn jobs(&self) -> usize {
        self.jobs.unwrap_or(1)
    }

    /// The command, or else `system`.
    pub fn source(&self, system: Option<Source>) -> PyResult<Option<Source>> {
        match (system, &self.cmd) {
            (Some(_), Some(_)) => Err(usage("give a system or cmd, not both")),
            (system, cmd) => Ok(system.or(cmd.as_ref().map(|line| Source::command(line, self.jobs())))),
        }
    }

    pub fn log(&self, may_lack_outputs: bool) -> PyResult<Option<LogFile>> {
        let mut columns = Columns::default();
        (columns.run, columns.input, columns.output) =
            (self.run_column.clone(), self.input_column.clone(), self.output_column.clone());
        (columns.time, columns.day_first, columns.may_lack_outputs) =
            (self.time_column.clone(), self.day_first, may_lack_outputs);
        columns.shared = self.shared;
        self.logs
            .as_ref()
            .map(|path| coala_learn::read_log(path, &columns, &self.masks))
            .transpose()
            .map_err(failed)
    }
}
