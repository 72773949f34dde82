//! `coala races`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use coala_learn::kept::{keep_races, write_accepted_races, write_report};
use coala_learn::{Race, Source, Specification, SystemFile, system_file};
use serde_json::json;

use crate::failure::{Failure, Status};
use crate::options::{Extent, Treatment, accepted_in, described, status_of_search};
use crate::output::junit::{self, Case};
use crate::output::print::{self, count};
use crate::output::progress::ProgressLine;
use crate::output::summary;

#[derive(Args)]
pub struct Races {
    /// A model with data, which adds the states in which one step excludes another, such as the last of a capacity
    file: Option<PathBuf>,
    /// The live system that a system file describes
    #[arg(long, value_name = "FILE.toml")]
    system: PathBuf,
    /// Fail only on races that FILE does not list. If there is no FILE yet, write today's into it
    #[arg(long, value_name = "FILE")]
    accept: Option<PathBuf>,
    /// Write each race over HTTP into DIR, as a script of curl lines
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
    /// Write the model's report with the races in it, and with the figures of a stats.json beside the model
    #[arg(long, value_name = "FILE.html", requires = "file")]
    report: Option<PathBuf>,
    /// Write the result as JUnit XML too
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    extent: Extent,
    #[command(flatten)]
    treatment: Treatment,
}

fn lines(race: &Race) -> Vec<String> {
    let step = |word: &str, line: &str, reply: &str| format!("  {word:<8}{line} / {}", summary::cut(reply));
    let mut lines = vec![format!("{} It happened in {} of {} tries.", race.reason, race.times, race.tries)];
    lines.extend(race.setup.iter().map(|line| format!("  first   {line}")));
    lines.extend(race.together.iter().zip(&race.outputs).map(|(line, reply)| step("at once", line, reply)));
    lines.extend(race.afterwards.iter().map(|(line, reply)| step("then", line, reply)));
    lines
}

impl Races {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let (system, model) = (system_file(&self.system)?, self.model()?);
        crate::options::make_folders(self.junit.iter().chain(&self.accept).chain(&self.report))?;
        let (source, title) =
            (described(system, 1), self.system.file_stem().unwrap_or_default().to_string_lossy());
        let system = source.file();
        let found = self.search(source, model.as_ref())?;
        let new: Vec<&Race> = found.races.iter().filter(|race| !race.accepted).collect();
        let mut text: Vec<String> = Vec::new();
        for (race, number) in new.iter().zip(1..) {
            text.extend(
                lines(race)
                    .into_iter()
                    .enumerate()
                    .map(|(at, line)| if at == 0 { format!("race {number}: {line}") } else { line }),
            );
        }
        text.push(match found.races.len() {
            0 => format!("no race was found in {} of steps; that is no proof", count(found.pairs, "pair")),
            all => format!(
                "{} in {} of steps, {} of them accepted",
                count(all, "race"),
                count(found.pairs, "pair"),
                all - new.len()
            ),
        });
        text.extend(self.record(&found, system.as_deref())?);
        if let (Some(path), Some(model), Some(file)) = (&self.report, &model, &self.file) {
            let title = system.as_deref().and_then(SystemFile::title).unwrap_or(&title);
            write_report(path, model, title, &file.with_file_name("stats.json"), &found.races)?;
            text.push(format!("written: {}", path.display()));
        }
        text.push(format!(
            "cost: {} of {} in all, {:.2} s",
            count(found.tests, "test"),
            count(found.steps, "step"),
            found.seconds
        ));
        let object = json!({"races": found.races, "pairs": found.pairs, "tests": found.tests, "steps": found.steps, "seconds": found.seconds});
        print::result(json, &object, &text)?;
        status_of_search(!new.is_empty(), found.stop.clone().map(Failure::from))
    }

    fn model(&self) -> Result<Option<Specification>, Failure> {
        let read = self.file.as_ref().map(|path| Specification::read(path, &Default::default()));
        Ok(read.transpose()?.map(|(model, _)| model))
    }

    fn search(&self, source: Source, model: Option<&Specification>) -> Result<coala_learn::Races, Failure> {
        let mut options = self.extent.options(&self.treatment)?;
        options.accepted = accepted_in(self.accept.as_deref())?;
        let line = ProgressLine::start(&options.watch);
        line.say("sending pairs of steps at once");
        Ok(coala_learn::races(source, model, &options)?)
    }

    /// Writes the files that were asked for, and returns the lines that say so.
    fn record(
        &self,
        found: &coala_learn::Races,
        system: Option<&SystemFile>,
    ) -> Result<Vec<String>, Failure> {
        let mut said = Vec::new();
        if let (Some(folder), Some(system)) = (&self.keep, system) {
            let kept = keep_races(folder, &found.races, system)?;
            said.push(format!("kept: {} in {}", count(kept, "script"), folder.display()));
        }
        if let Some(path) = self.accept.as_ref().filter(|path| !path.exists() && found.stop.is_none()) {
            write_accepted_races(path, &found.races)?;
            said.push(format!(
                "recorded: {} in {}; from now on only others fail",
                count(found.races.len(), "race"),
                path.display()
            ));
        }
        let case = |race: &Race| Case {
            name: race.together.join(" beside "),
            status: (!race.accepted).then_some(Status::Negative),
            lines: lines(race),
        };
        let failure = found.stop.clone().map(Failure::from);
        let whole = (found.races.is_empty() || failure.is_some()).then(|| Case {
            name: "has no race".to_owned(),
            status: Some(failure.as_ref().map_or(Status::Done, |failure| failure.status)),
            lines: failure.iter().map(|failure| failure.message.clone()).collect(),
        });
        let cases: Vec<Case> = found.races.iter().map(case).chain(whole).collect();
        self.junit
            .iter()
            .try_for_each(|path| junit::write(path, &cases, Duration::from_secs_f64(found.seconds)))?;
        Ok(said)
    }
}
