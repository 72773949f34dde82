//! `coala learn`.

mod closing;
mod folder;
mod options;

use coala_learn::kept::keep_runs;
use coala_learn::{Error, Learned, Settings, Source, Verdict};

use self::folder::Folder;
pub use self::options::Learn;
use self::options::{Answers, read_distribution};
use crate::failure::{Failure, Status};
use crate::output::print;
use crate::output::progress::ProgressLine;

impl Learn {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let (mut settings, source) = (self.settings()?, self.source()?);
        let (log, folder) =
            (self.logs.read(&self.testing.live.treatment.mask, false)?, Folder::claim(&self.out)?);
        let (earlier, watch, line) = (
            settings.start.clone(),
            settings.options.watch.clone(),
            ProgressLine::start(&settings.options.watch),
        );
        let learned = match (source, log) {
            (Some(source), log) => {
                settings.log = log.map(|file| file.log);
                settings.on_progress = Some(Box::new(line.observer()));
                settings.on_warning = Some(Box::new(line.warner()));
                settings.on_part = Some(Box::new(self.keeper(&line)));
                self.learn(source, settings, &folder)?
            }
            (None, log) => {
                let mut log = log.unwrap_or_default();
                log.signature = self.inputs.as_ref().map(coala_learn::declared_inputs).transpose()?;
                line.say("fitting a model to the log");
                coala_learn::fit_by(&log, settings.algorithm, &settings.options)?
            }
        };
        drop(line);
        let comparison = earlier
            .filter(|_| learned.stop.is_none())
            .map(|earlier| closing::since(&earlier, &learned.specification(), &watch));
        let reported = self.report(&learned, comparison, json);
        if let (Some(_), Err(failure)) = (&learned.stop, &reported) {
            print::note(&format!("error: {}", failure.message));
        }
        learned.stop.map_or(reported, |stop| Err(stop.into()))
    }

    fn learn(&self, source: Source, mut settings: Settings, folder: &Folder) -> Result<Learned, Failure> {
        if self.file.is_none() || self.resume {
            if self.fresh {
                folder.set_journal_aside()?;
            }
            settings.options.journal = Some(folder.journal());
        }
        let learned =
            coala_learn::learn(source, settings).map_err(|error| match (&error, &self.distribution) {
                (Error::Distribution(_), Some(path)) => {
                    Failure::usage(format!("{}: {error}", path.display()))
                }
                _ => error.into(),
            })?;
        // A crash is worth a report even with no model, unless that would replace an earlier result.
        let is_worth_saving = learned.has_begun()
            || !learned.stats.surprises.is_empty() && !self.out.join("model.json").exists();
        learned.stop.clone().filter(|_| !is_worth_saving).map_or(Ok(learned), |stop| Err(stop.into()))
    }

    /// The report's heading. A command line may hold a secret, and a report is made to be passed on.
    fn title(&self) -> String {
        let file = self.file.as_ref().or(self.logs.logs.as_ref()).and_then(|file| file.file_name());
        let name = file.or(self.testing.live.system.as_ref().and_then(|file| file.file_stem()));
        let stated = self.testing.live.file().ok().flatten().and_then(|file| file.title().map(str::to_owned));
        let title = self.title.clone().or(stated).or(name.map(|name| name.to_string_lossy().into_owned()));
        title.or_else(|| self.testing.live.program()).unwrap_or("A live system".to_owned())
    }

    /// Writes the parts that have been learned so far.
    fn keeper(&self, line: &ProgressLine) -> impl FnMut(&Learned) + 'static {
        let (out, title, mut warn) = (self.out.clone(), self.title(), line.warner());
        move |so_far| match so_far
            .set_rules_aside(&out)
            .and_then(|aside| so_far.save(&out, &title).map(|_| aside))
        {
            Ok(None) => {}
            Ok(Some(aside)) => warn(&format!("the earlier model.rules is now {}", aside.display())),
            Err(error) => warn(&error.to_string()),
        }
    }

    fn source(&self) -> Result<Option<Source>, Failure> {
        let jobs = usize::from(self.testing.jobs);
        Ok(match &self.file {
            Some(file) if self.black_box => Some(self.input.read_whole(file)?.black_box(jobs)),
            Some(file) => Some(self.input.read_whole(file)?.source()),
            None => self.testing.live.source(jobs)?,
        })
    }

    fn settings(&self) -> Result<Settings, Failure> {
        let mut settings = Settings::default();
        settings.algorithm = self.algorithm;
        settings.options = self.testing.options()?;
        settings.options.yes_no = self.answers == Answers::YesNo;
        settings.options.max_states = self.input.max_states();
        settings.options.surprises = !self.no_surprises;
        settings.options.resume = self.resume;
        settings.distribution =
            self.distribution.as_deref().map(read_distribution).transpose()?.unwrap_or_default();
        settings.only.clone_from(&self.input.only);
        settings.strict_minimality = self.strict_minimality;
        settings.start = self.from.as_deref().map(|path| self.input.read_whole(path)).transpose()?;
        Ok(settings)
    }

    fn report(
        &self,
        learned: &Learned,
        comparison: Option<Vec<String>>,
        json: bool,
    ) -> Result<Status, Failure> {
        let aside = learned.set_rules_aside(&self.out)?;
        let mut written = learned.save(&self.out, &self.title())?;
        keep_runs(&self.out.join("surprises"), &learned.stats.surprises, self.testing.live.file()?.as_ref())?;
        written.extend((!learned.stats.surprises.is_empty()).then_some("surprises/"));
        let (mut lines, mut object) = (closing::lines(learned), learned.stats_json());
        lines.push(format!("written: {} in {}", written.join(", "), self.out.display()));
        lines.extend(aside.map(|path| format!("kept: the earlier model.rules is now {}", path.display())));
        if let Some(system) = self.testing.live.system.as_ref().filter(|_| !learned.stats.parts.is_empty()) {
            lines.push(format!(
                "next, to look for races: coala races {} --system {}",
                self.out.join("model.rules").display(),
                system.display()
            ));
        }
        if let Some(comparison) = comparison {
            object["changes"] = comparison.iter().map(|line| line.trim()).collect();
            lines.extend(comparison);
        }
        let status =
            if learned.stats.verdict == Verdict::Approximate { Status::Budget } else { Status::Done };
        print::result(json, &object, &lines).map(|()| status)
    }
}
