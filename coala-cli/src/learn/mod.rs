//! `coala learn`.

mod options;

use coala_formats::{to_json, write_atomically};
use coala_lstar_wildcard::LStar;
use coala_lts_core::{ActionSet, Model, Stop, Teacher, Watch};
use coala_orchestrator::{Minimality, Orchestrator};
use coala_refusal_learner::RefusalLearner;
use coala_teachers::{Options, Outcome, Session, Source};
use serde_json::json;

pub use self::options::Learn;
use self::options::{Algorithm, Answers, read_distribution, read_traces};
use crate::failure::{Failure, Status};
use crate::folder::Folder;
use crate::print::{self, count};
use crate::progress::ProgressLine;
use crate::summary;

impl Learn {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let watch = self.time_limit.map_or(Watch::default(), |limit| Watch::default().with_time_limit(limit));
        let (source, mut options) = (self.source()?, self.options(&watch)?);
        let folder = Folder::claim(&self.out)?;
        if self.file.is_none() || self.resume {
            if self.fresh {
                folder.set_journal_aside()?;
            }
            options.journal = Some(folder.journal());
        }
        ctrlc::set_handler(move || watch.interrupt())
            .map_err(|error| Failure::usage(format!("cannot catch Ctrl-C: {error}")))?;
        let line = ProgressLine::start();
        let session = Session::new(source, options)?.on_progress(line.observer());
        let distribution =
            self.distribution.as_ref().map(|path| read_distribution(path, session.alphabet())).transpose()?;
        let outcome = session.learn(|teacher| self.learn(teacher, distribution.clone()));
        drop(line);
        // A run that could not begin must not replace an earlier result with an empty model.
        if let Some(stop @ (Stop::Unsuitable(_) | Stop::Fault(_))) = &outcome.stop
            && outcome.model.components().is_empty()
        {
            return Err(stop.clone().into());
        }
        let reported = self.report(&outcome, &folder, json);
        if let (Some(_), Err(failure)) = (&outcome.stop, &reported) {
            print::note(&format!("error: {}", failure.message));
        }
        outcome.stop.map_or(reported, |stop| Err(stop.into()))
    }

    fn source(&self) -> Result<Source, Failure> {
        let jobs = usize::from(self.jobs);
        Ok(match (&self.file, &self.cmd) {
            (Some(file), _) if self.black_box => Source::black_box(self.input.read(file)?.behaviour, jobs),
            (Some(file), _) => Source::exact(self.input.read(file)?.behaviour),
            (_, Some(line)) => Source::command(line, jobs),
            _ => Source::connect(&self.connect, jobs),
        })
    }

    fn options(&self, watch: &Watch) -> Result<Options, Failure> {
        let mut options = Options::default();
        options.seed = self.seed;
        options.yes_no = self.answers == Answers::YesNo;
        options.short_counterexamples = self.algorithm != Algorithm::Refusal;
        options.max_tests = self.max_tests;
        options.watch = watch.clone();
        options.max_states = self.input.max_states();
        options.effort = self.effort;
        options.traces = self.traces.as_deref().map(read_traces).transpose()?.unwrap_or_default();
        options.step_timeout = self.step_timeout;
        options.restarts = self.restarts;
        options.retries = self.retries;
        options.resume = self.resume;
        Ok(options)
    }

    fn learn(&self, teacher: &mut dyn Teacher, distribution: Option<Vec<ActionSet>>) -> Result<Model, Stop> {
        let alphabets = distribution.unwrap_or_default();
        let minimality = if self.strict_minimality { Minimality::Strict } else { Minimality::Bounded };
        match self.algorithm {
            Algorithm::Refusal => RefusalLearner::new(self.seed).with_hint(alphabets).learn(teacher),
            Algorithm::Coala => Orchestrator::refining(alphabets.into_iter().collect())
                .with_minimality(minimality)
                .learn(teacher),
            Algorithm::Coal => Orchestrator::fixed(alphabets.into_iter().collect())
                .with_minimality(minimality)
                .learn(teacher),
            Algorithm::Lstar => LStar::default().learn(teacher),
        }
    }

    fn report(
        &self,
        Outcome { model, stats, stop, .. }: &Outcome,
        folder: &Folder,
        json: bool,
    ) -> Result<Status, Failure> {
        let mut object = json!(stats);
        (object["algorithm"], object["seed"]) = (json!(self.algorithm), json!(self.seed));
        write_atomically(&folder.file("model.json"), &to_json(model))?;
        write_atomically(&folder.file("stats.json"), &format!("{object:#}\n"))?;
        let name = self
            .file
            .as_ref()
            .and_then(|file| file.file_name())
            .map(|name| name.to_string_lossy().into_owned());
        // A command line may hold a secret, and a report is made to be passed on.
        let title = name.unwrap_or_else(|| "A live system".to_owned());
        write_atomically(
            &folder.file("report.html"),
            &coala_report::to_html(model, self.title.as_ref().unwrap_or(&title), Some(stats)),
        )?;
        let mut lines = vec![format!(
            "{} with {}:",
            count(stats.components, "component"),
            count(stats.component_states, "state")
        )];
        lines.extend(summary::components(model));
        lines.push(match stop {
            Some(_) => "stopped: this is the best model so far, and it is unchecked".to_owned(),
            None => format!("{}: {}", stats.verdict, stats.evidence),
        });
        let extras = [
            (stats.conformance_tests, "of the tests checked a hypothesis"),
            (stats.resumed_tests, "more came from the journal"),
            (stats.failed_tests, "failed and were run again"),
            (stats.contradictions, "contradicted an earlier answer"),
        ];
        let extras = extras
            .iter()
            .filter(|(number, _)| *number > 0)
            .map(|(number, what)| format!("; {number} {what}"));
        lines.push(format!(
            "cost: {} of {} in all, {}, {:.2} s{}",
            count(stats.tests, "test"),
            count(stats.steps, "step"),
            count(stats.equivalence_queries, "equivalence query"),
            stats.seconds,
            extras.collect::<String>()
        ));
        lines.push(format!("written: model.json, stats.json and report.html in {}", self.out.display()));
        print::result(json, &object, &lines).map(|()| Status::Done)
    }
}
