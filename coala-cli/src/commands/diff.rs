//! `coala diff`.

use std::path::PathBuf;

use clap::Args;
use coala_learn::{Diffed, Divergence, Walking, Watch};
use serde_json::{Value, json};

use crate::failure::{Failure, Status};
use crate::options::Input;
use crate::output::print::{self, count, words};
use crate::output::summary;

#[derive(Args)]
pub struct Diff {
    /// PNML, .aut, DOT, RALib XML, model.json or model.rules
    left: PathBuf,
    /// The same
    right: PathBuf,
    /// How many steps of long walks to compare, where there are more states than --max-states
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    steps: u64,
    /// Seeds those walks
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    input: Input,
}

impl Diff {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let (left, right, mut walking) =
            (self.input.read(&self.left)?, self.input.read(&self.right)?, Walking::default());
        (walking.steps, walking.seed) = (self.steps, self.seed);
        let Diffed { divergence, walked, limit, within, .. } =
            left.diff(&right, &self.input.bounds(), walking, &Watch::default())?;
        limit
            .iter()
            .for_each(|limit| print::note(&format!("warning: {limit}; searched state by state instead")));
        let Some(divergence) = divergence else { return self.alike(walked, within, json) };
        let (mut object, mut lines) = self.describe(&divergence);
        object["shortest"] = json!(walked.is_none());
        if within.is_none()
            && [left, right].iter().all(|model| model.size().is_some_and(|size| size.rules.is_some()))
        {
            let rule = |([left, right], inputs): &([String; 2], _)| json!({"inputs": inputs, "left": left, "right": right});
            object["rules"] = divergence.changes.rules.iter().map(rule).collect();
            lines.push("from left to right:".to_owned());
            lines.extend(summary::changes(&divergence.changes, ["left", "right"]));
        }
        lines.extend(
            walked.map(|_| "a walk found this past --max-states, so a shorter trace may exist".to_owned()),
        );
        print::result(json, &object, &lines).map(|()| Status::Negative)
    }

    fn alike(&self, walked: Option<u64>, within: Option<String>, json: bool) -> Result<Status, Failure> {
        if let Some(within) = within {
            let line = format!("no difference within {within}; that is no proof beyond those bounds");
            let object = json!({"same": true, "trace": null, "verdict": "tested", "within": within});
            return print::result(json, &object, &[line]).map(|()| Status::Done);
        }
        let Some(steps) = walked else {
            let object = json!({"same": true, "trace": null, "verdict": "proved"});
            return print::result(json, &object, &["the same traces (proved)".to_owned()])
                .map(|()| Status::Done);
        };
        let (states, walks) = (self.input.max_states(), count(steps, "step"));
        let line =
            format!("no difference within --max-states {states} or in {walks} of walks (tested, not proved)");
        let object = json!({"same": null, "trace": null, "verdict": "tested", "steps": steps});
        print::result(json, &object, &[line]).map(|()| Status::Budget)
    }

    fn describe(
        &self,
        Divergence { trace, outputs, left_accepts, refusers, .. }: &Divergence,
    ) -> (Value, Vec<String>) {
        let paths = [self.left.display(), self.right.display()];
        let mut object = json!({"same": false, "trace": trace, "verdict": "proved"});
        let mut lines = vec![format!("they differ on: {}", words(trace))];
        if let Some(outputs) = outputs {
            let verb = if trace.is_empty() { "starts" } else { "ends" };
            lines.extend(paths.iter().zip(outputs).map(|(path, output)| match output {
                Some(output) => format!("  {path} {verb} with the output {output}"),
                None => format!("  {path} has no output for the last input"),
            }));
            object["outputs"] = json!(outputs);
            return (object, lines);
        }
        let (yes, no) = (usize::from(!left_accepts), usize::from(*left_accepts));
        lines.push(format!("  {} accepts it", paths[yes]));
        lines.push(match refusers.is_empty() {
            true => format!("  {} does not have its last action", paths[no]),
            false => format!("  {} does not: the last step is refused by {}", paths[no], refusers.join(", ")),
        });
        (object["accepted_by"], object["refusers"]) = (json!(["left", "right"][yes]), json!(refusers));
        (object, lines)
    }
}
