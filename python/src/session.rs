//! Learning and comparing.

use std::path::PathBuf;
use std::rc::Rc;
use std::time::{Duration, Instant};

use coala_learn::kept::keep_runs;
use coala_learn::{Algorithm, Settings, Stop};
use pyo3::prelude::*;

use crate::error::{failed, stopped, usage};
use crate::model::{Model, source_of};
use crate::request::{Request, Switch};
use crate::system::Raised;

/// Each report of progress takes the interpreter's lock.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);

#[pyclass(frozen)]
pub struct Learned(coala_learn::Learned, Option<PathBuf>);

#[pymethods]
impl Learned {
    fn model(&self) -> Model {
        Model(self.0.specification())
    }

    fn stats(&self) -> String {
        self.0.stats_json().to_string()
    }

    fn save(&self, folder: PathBuf, title: &str) -> PyResult<()> {
        std::fs::create_dir_all(&folder)?;
        let file = self.1.as_ref().map(coala_learn::system_file).transpose().map_err(failed)?;
        self.0
            .save(&folder, title)
            .and_then(|_| keep_runs(&folder.join("surprises"), &self.0.stats.surprises, file.as_ref()))
            .map_err(failed)
    }
}

/// Hands progress and warnings to the `Progress` of the Python half. What that raises does not end the run.
fn report_to(progress: Py<PyAny>, settings: &mut Settings) {
    let progress = Rc::new(progress);
    let tell = move |method: &str, text: &str| {
        Python::try_attach(|py| {
            if let Err(error) = progress.call_method1(py, method, (text,)) {
                error.write_unraisable(py, None);
            }
        });
    };
    let (warn, mut shown) = (tell.clone(), Instant::now());
    settings.on_warning = Some(Box::new(move |text| warn("warn", text)));
    settings.on_progress = Some(Box::new(move |now| {
        if shown.elapsed() >= PROGRESS_INTERVAL {
            shown = Instant::now();
            let parts = now.parts.map(|(done, all)| format!(", {done} of {all} parts")).unwrap_or_default();
            tell("show", &format!("{} tests, {} models tried{parts}", now.tests, now.equivalence_queries));
        }
    }));
}

#[pyfunction]
pub fn learn(
    py: Python<'_>,
    system: Option<&Bound<'_, PyAny>>,
    earlier: Option<&Model>,
    progress: Py<PyAny>,
    request: &str,
    switch: &Switch,
) -> PyResult<Learned> {
    let (request, raised) = (Request::parse(request)?, Raised::default());
    let (mut options, earlier) = (request.options(switch)?, earlier.map(|model| model.0.clone()));
    let source = source_of(system, &request, &raised, &options.watch)?;
    let name = request.algorithm.as_deref().unwrap_or("auto");
    let algorithm = Algorithm::named(name)
        .ok_or_else(|| usage(format!("there is no algorithm {name:?}; try \"auto\"")))?;
    if request.resume && request.out.is_none() {
        return Err(usage("resume needs the folder of the earlier run; pass it as out"));
    }
    request.out.iter().try_for_each(std::fs::create_dir_all)?;
    request
        .out
        .iter()
        .filter(|_| request.fresh)
        .try_for_each(|out| coala_learn::set_journal_aside(out).map(drop))
        .map_err(failed)?;
    (options.journal, options.resume) =
        (request.out.as_ref().map(|out| out.join("journal.jsonl")), request.resume);
    let mut learned = py
        .detach(|| match (source, request.log(false)?) {
            (Some(source), log) => {
                let mut settings = Settings::default();
                (settings.algorithm, settings.options) = (algorithm, options);
                (settings.start, settings.log) = (earlier, log.map(|file| file.log));
                settings.only.clone_from(&request.only);
                report_to(progress, &mut settings);
                coala_learn::learn(source, settings).map_err(failed)
            }
            (None, Some(log)) => coala_learn::fit_by(&log, algorithm, &options).map_err(failed),
            (None, None) => Err(usage("there is nothing to learn; give a system, cmd or logs")),
        })
        .map(|learned| {
            Learned(learned, system.and_then(|path| path.extract::<String>().ok()).map(PathBuf::from))
        });
    // An exception interrupts the run, but is the system's fault.
    let raised = raised.check();
    if let (Err(error), Ok(Learned(learned, _))) = (&raised, &mut learned) {
        learned.stop = Some(Stop::Fault(error.to_string()));
    }
    let begun = learned.as_ref().ok().filter(|learned| learned.0.has_begun());
    let saved = begun.zip(request.out).map(|(learned, out)| learned.save(out, "A system"));
    raised?;
    saved.transpose()?;
    match learned.as_ref().ok().and_then(|learned| learned.0.stop.clone()) {
        None | Some(Stop::TimeLimit | Stop::TestLimit) => learned,
        Some(stop) => Err(stopped(stop)),
    }
}

#[pyfunction]
pub fn compare(
    py: Python<'_>,
    first: &Bound<'_, PyAny>,
    second: &Bound<'_, PyAny>,
    request: &str,
    switch: &Switch,
) -> PyResult<String> {
    let (request, raised) = (Request::parse(request)?, Raised::default());
    let options = request.options(switch)?;
    let source = |system| {
        source_of(Some(system), &request, &raised, &options.watch)?.ok_or_else(|| usage("give two systems"))
    };
    let sources = [source(first)?, source(second)?];
    let compared = py.detach(|| coala_learn::compare(sources, options));
    raised.check()?;
    Ok(request.record(compared.map_err(failed)?.differences)?.to_string())
}

#[pyfunction]
pub fn races(
    py: Python<'_>,
    system: &Bound<'_, PyAny>,
    model: Option<&Model>,
    request: &str,
    switch: &Switch,
) -> PyResult<String> {
    let (request, raised) = (Request::parse(request)?, Raised::default());
    let (options, model) = (request.options(switch)?, model.map(|model| model.0.clone()));
    let source =
        source_of(Some(system), &request, &raised, &options.watch)?.ok_or_else(|| usage("give a system"))?;
    let found = py.detach(|| coala_learn::races(source, model.as_ref(), &options));
    raised.check()?;
    request.record_races(found.map_err(failed)?).map(|races| races.to_string())
}
