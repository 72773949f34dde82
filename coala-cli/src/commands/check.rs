//! `coala check`.

use std::path::PathBuf;

use clap::Args;
use coala_learn::{Behaviour, Deviation, Source, Watch};
use coala_lts_core::{Action, Search};
use coala_symbolic::Scenario;
use serde_json::json;

use crate::failure::{Failure, Status};
use crate::options::{Input, Live};
use crate::output::print::{self, inputs, words};
use crate::output::summary;

#[derive(Args)]
pub struct Check {
    /// PNML, .aut, DOT, model.json or model.rules
    file: PathBuf,
    /// The steps, in order, with any others between them: each an action or INPUT/OUTPUT, in which * matches any text
    #[arg(long, value_name = "STEP", required = true, num_args = 1..)]
    never: Vec<String>,
    /// Steps that may not come between two of them
    #[arg(long, value_name = "STEP", num_args = 1..)]
    unless: Vec<String>,
    #[command(flatten)]
    live: Live,
    #[command(flatten)]
    input: Input,
}

impl Check {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let (model, limit) = (self.input.read(&self.file)?.behaviour, self.input.max_states());
        let unknown = |error| Failure::usage(format!("{}: {error}", self.file.display()));
        let answer = Scenario::new(model.as_ref(), &self.never, &self.unless)
            .map_err(unknown)?
            .search(limit, &Watch::default())?;
        let (holds, line, status) = match answer.search {
            Search::Different(difference) => return self.show(model.as_ref(), &difference.trace, json),
            Search::Same => {
                (Some(true), "proved: the model cannot take these steps".to_owned(), Status::Done)
            }
            Search::Unfinished => {
                let cause = answer.limit.map(|limit| format!(", and {limit}")).unwrap_or_default();
                (
                    None,
                    format!("undecided: there is no such trace within --max-states {limit}{cause}"),
                    Status::Budget,
                )
            }
        };
        print::result(json, &json!({"holds": holds, "trace": null}), &[line]).map(|()| status)
    }

    fn show(&self, model: &dyn Behaviour, trace: &[Action], json: bool) -> Result<Status, Failure> {
        let (alphabet, typed) = (model.alphabet(), inputs(model.alphabet(), trace.iter().copied()));
        let outputs: Vec<&str> =
            trace.iter().filter_map(|&action| Some(alphabet.exchange(action)?.1)).collect();
        let mut lines = vec![format!("the model takes these steps in: {}", words(&typed))];
        lines.extend(typed.iter().zip(&outputs).map(|(input, output)| format!("  {input} / {output}")));
        let mut object =
            json!({"holds": false, "trace": typed, "outputs": alphabet.inputs().map(|_| outputs)});
        if let Some(source) = self.live.source(1) {
            let deviation = self.replay(model, trace, source)?;
            lines.push(match deviation {
None => "confirmed: the real system does the same".to_owned(),
Some(_) => "not confirmed: the model is wrong; learn it again with --from, and this trace in --traces".to_owned(),
});
            lines.extend(deviation.iter().flat_map(summary::deviation));
            (object["confirmed"], object["deviation"]) = (json!(deviation.is_none()), json!(deviation));
        }
        print::result(json, &object, &lines).map(|()| Status::Negative)
    }

    /// Where the real system leaves `trace`, if it does.
    fn replay(
        &self,
        model: &dyn Behaviour,
        trace: &[Action],
        source: Source,
    ) -> Result<Option<Deviation>, Failure> {
        let alphabet = model.alphabet();
        let test: Vec<Action> = trace.iter().map(|&action| alphabet.stimulus(action)).collect();
        let answers =
            coala_learn::play(source, self.live.options()?, &alphabet.stimuli().spell(test.iter().copied()))?;
        let expected = |step: usize| alphabet.output(trace[step]);
        let step = (0..answers.len()).find(|&step| answers[step].as_deref() != Some(expected(step)));
        Ok(step.map(|step| Deviation::new(model, &test[..=step], answers[step].as_deref().unwrap_or("no"))))
    }
}
