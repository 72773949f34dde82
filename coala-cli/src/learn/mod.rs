//! `coala learn`.

mod options;

use coala_learn::{Error, Learned, Options, Settings, Source, Stop, Watch};

pub use self::options::Learn;
use self::options::{Answers, read_distribution, read_traces};
use crate::failure::{Failure, Status};
use crate::folder::Folder;
use crate::print::{self, count};
use crate::progress::ProgressLine;
use crate::summary;

impl Learn {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let watch = self.time_limit.map_or(Watch::default(), |limit| Watch::default().with_time_limit(limit));
        let (source, mut settings) = (self.source()?, self.settings(&watch)?);
        let folder = Folder::claim(&self.out)?;
        if self.file.is_none() || self.resume {
            if self.fresh {
                folder.set_journal_aside()?;
            }
            settings.options.journal = Some(folder.journal());
        }
        ctrlc::set_handler(move || watch.interrupt())
            .map_err(|error| Failure::usage(format!("cannot catch Ctrl-C: {error}")))?;
        let line = ProgressLine::start();
        settings.on_progress = Some(Box::new(line.observer()));
        let outcome =
            coala_learn::learn(source, settings).map_err(|error| match (&error, &self.distribution) {
                (Error::Distribution(_), Some(path)) => {
                    Failure::usage(format!("{}: {error}", path.display()))
                }
                _ => error.into(),
            })?;
        drop(line);
        // A run that could not begin must not replace an earlier result with an empty model.
        if let Some(stop @ (Stop::Unsuitable(_) | Stop::Fault(_))) = &outcome.stop
            && outcome.stats.components == 0
        {
            return Err(stop.clone().into());
        }
        let reported = self.report(&outcome, json);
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

    fn settings(&self, watch: &Watch) -> Result<Settings, Failure> {
        let mut settings = Settings::default();
        settings.algorithm = self.algorithm;
        settings.options = self.options(watch)?;
        settings.distribution =
            self.distribution.as_deref().map(read_distribution).transpose()?.unwrap_or_default();
        settings.strict_minimality = self.strict_minimality;
        Ok(settings)
    }

    fn report(&self, learned: &Learned, json: bool) -> Result<Status, Failure> {
        let Learned { model, stats, stop, .. } = learned;
        let name = self
            .file
            .as_ref()
            .and_then(|file| file.file_name())
            .map(|name| name.to_string_lossy().into_owned());
        // A command line may hold a secret, and a report is made to be passed on.
        let title = name.unwrap_or_else(|| "A live system".to_owned());
        let written = learned.save(&self.out, self.title.as_ref().unwrap_or(&title))?;
        let mut lines =
            vec![format!("{}:", summary::size(stats.components, stats.component_states, stats.rules))];
        lines.extend(summary::parts(&**model));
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
        lines.push(format!("written: {} in {}", written.join(", "), self.out.display()));
        print::result(json, &learned.stats_json(), &lines).map(|()| Status::Done)
    }
}
