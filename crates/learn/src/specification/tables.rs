//! The kind of model that has data.

use std::io::{self, BufRead, Write};
use std::sync::Arc;

use coala_lts_core::{Action, Bounded, DataModel, Extent, Signature, Size, TableModel};
use coala_signature::Input;
use coala_teachers::{Deviation, Options, Session, Source, Stats, Tested};

use super::kind::{Bounds, Earlier, Finite, Kind, Observer};
use super::outline;
use super::running::Walk;
use super::writing::Target;
use crate::wording::count;
use crate::{Error, LogFile, LogTest};

pub(super) struct Tables(pub TableModel);

/// Where the system of `session` first answers `trace` otherwise than `model`, if it does.
pub(super) fn first_deviation(
    model: &DataModel,
    trace: &[String],
    session: Session,
) -> Result<Option<Deviation>, Error> {
    let run = session.without_finding_noise().play_data(trace, Some(model))?;
    Ok(model.first_difference(&run).map(|last| Deviation::of_run(model, &run.prefix(last + 1))))
}

impl Tables {
    fn input(&self, line: &str) -> Result<Input, Error> {
        self.0.data().signature().input(line).map_err(Error::question)
    }
}

impl Kind for Tables {
    fn signature(&self) -> Signature {
        self.0.data().signature().clone()
    }

    fn has_outputs(&self) -> bool {
        self.0.data().has_outputs()
    }

    fn size(&self) -> Option<Size> {
        Some(self.0.size())
    }

    fn outline(&self) -> Vec<String> {
        outline::rules(&self.0.to_string())
    }

    fn finite(&self, &Bounds { max_states, values, rows }: &Bounds) -> Result<Finite, Error> {
        let part = Bounded::new(self.0.data(), Extent { values, rows, max_states });
        let within =
            format!("{} of each parameter and {} in each table", count(values, "value"), count(rows, "row"));
        if !part.is_whole {
            return Err(Error::question(format!(
                "it has too many states or inputs within {within}; lower --values or --rows, or raise --max-states"
            )));
        }
        let values = part.values.iter().flatten().map(ToString::to_string).collect();
        Ok(Finite { behaviour: Arc::new(part.model), within: Some(within), values })
    }

    fn text(&self, target: Target, title: &str, stats: Option<&Stats>) -> Option<String> {
        match target {
            Target::Rules => Some(self.0.to_string()),
            Target::Json => Some(coala_formats::tables_to_json(&self.0)),
            Target::Html => Some(coala_report::tables_to_html(&self.0, title, stats)),
            _ => None,
        }
    }

    fn run(&self, trace: &[String]) -> Result<Walk, Error> {
        let model = self.0.data();
        let mut walk = Walk::default();
        let inputs = trace.iter().map(|line| self.input(line)).collect::<Result<Vec<_>, _>>()?;
        let mut state = model.initial();
        for input in inputs {
            let answer = model.react(&mut state, &input, None);
            let rule = model.explain(input.template, answer.rule);
            let Some(output) = answer.output else {
                walk.refusers.push(format!("the rule `{rule}`"));
                break;
            };
            walk.rules.push(rule);
            walk.answers.push(output);
        }
        let may_happen =
            |input: &Action| model.rules()[input.index()].iter().any(|rule| rule.reply.is_some());
        walk.enabled =
            model.signature().inputs().spell(model.signature().inputs().actions().filter(may_happen));
        Ok(walk)
    }

    fn confirm(
        &self,
        trace: &[String],
        source: Source,
        options: Options,
    ) -> Result<Option<Deviation>, Error> {
        first_deviation(self.0.data(), trace, Session::new(source, options)?)
    }

    fn start(&self) -> Earlier {
        Earlier::Tables(self.0.clone())
    }

    fn test_log(&self, file: &LogFile) -> Result<LogTest, Error> {
        Ok(crate::logs::test_tables(self.0.data(), file))
    }

    fn source(&self) -> Source {
        self.black_box(1)
    }

    fn black_box(&self, jobs: usize) -> Source {
        Source::data(self.0.clone(), jobs)
    }

    fn serve(
        &self,
        refusal_keeps_state: bool,
        input: &mut dyn BufRead,
        output: &mut dyn Write,
    ) -> io::Result<()> {
        coala_drivers::session::serve_data(self.0.clone(), refusal_keeps_state, input, output)
    }

    fn test(&self, source: Source, options: Options, observer: Observer) -> Result<Tested, Error> {
        Ok(Session::new(source, options)?.on_progress(observer).test_data(&self.0)?)
    }
}
