//! `coala diff`.

use std::path::PathBuf;

use clap::Args;
use coala_lts_core::{Action, Behaviour, Search, Watch};
use coala_teachers::walk_apart;
use serde_json::{Value, json};

use crate::failure::{Failure, Status};
use crate::options::Input;
use crate::output::print::{self, count, inputs, words};
use crate::output::summary;

#[derive(Args)]
pub struct Diff {
    /// PNML, .aut, DOT, model.json or model.rules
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
        let (left, right) = (self.input.read(&self.left)?.behaviour, self.input.read(&self.right)?.behaviour);
        let (left, right, watch) = (left.as_ref(), right.as_ref(), Watch::default());
        if left.alphabet().inputs().is_some() != right.alphabet().inputs().is_some() {
            return Err(Failure::usage(
                "only one of the two is a Mealy machine; compare systems of one kind",
            ));
        }
        let answer = coala_symbolic::compare(left, right, self.input.max_states(), &watch)?;
        if let Some(limit) = &answer.limit {
            print::note(&format!("warning: {limit}; searched state by state instead"));
        }
        let (mut steps, mut batch) = (0, 0u64);
        let (trace, left_accepts, shortest) = match answer.search {
            Search::Different(difference) => (difference.trace, difference.left_accepts, true),
            Search::Same => {
                let object = json!({"same": true, "trace": null, "verdict": "proved"});
                return print::result(json, &object, &["the same traces (proved)".to_owned()])
                    .map(|()| Status::Done);
            }
            _ => loop {
                if steps >= self.steps {
                    let line = format!(
                        "no difference within --max-states {} or in {} of walks (tested, not proved)",
                        self.input.max_states(),
                        count(steps, "step")
                    );
                    let object = json!({"same": null, "trace": null, "verdict": "tested", "steps": steps});
                    return print::result(json, &object, &[line]).map(|()| Status::Budget);
                }
                let walks = walk_apart(left, right, 100, self.seed.rotate_left(32) ^ batch, &watch)?;
                (steps, batch) = (steps + walks.steps.max(1), batch + 1);
                if let Some((trace, left_accepts)) = walks.difference {
                    break (trace, left_accepts, false);
                }
            },
        };
        let (mut object, mut lines) = self.describe([left, right], &trace, left_accepts);
        object["shortest"] = json!(shortest);
        if left.as_rules().is_some() && right.as_rules().is_some() {
            let changes = coala_learn::changes(left, right, &watch);
            let rule = |([left, right], inputs): &([String; 2], _)| json!({"inputs": inputs, "left": left, "right": right});
            object["rules"] = changes.rules.iter().map(rule).collect();
            lines.push("from left to right:".to_owned());
            lines.extend(summary::changes(&changes, ["left", "right"]));
        }
        if !shortest {
            lines.push("a walk found this past --max-states, so a shorter trace may exist".to_owned());
        }
        print::result(json, &object, &lines).map(|()| Status::Negative)
    }

    /// `trace` is in the actions of the side that accepts it.
    fn describe(
        &self,
        sides: [&dyn Behaviour; 2],
        trace: &[Action],
        left_accepts: bool,
    ) -> (Value, Vec<String>) {
        let paths = [self.left.display(), self.right.display()];
        let (yes, no) = (usize::from(!left_accepts), usize::from(left_accepts));
        let (alphabet, other) = (sides[yes].alphabet(), sides[no]);
        let typed = inputs(alphabet, trace.iter().copied());
        let translated: Vec<Action> =
            trace.iter().map_while(|&step| other.alphabet().find(alphabet.name(step))).collect();
        let (accepted, state) = other.run(&translated);
        let mut object = json!({"same": false, "trace": typed, "verdict": "proved"});
        let mut lines = vec![format!("they differ on: {}", words(&typed))];
        if trace.is_empty() {
            let outputs = sides.map(|side| side.alphabet().initial_output().unwrap_or(""));
            lines.extend(
                paths
                    .iter()
                    .zip(outputs)
                    .map(|(path, output)| format!("  {path} starts with the output {output}")),
            );
            object["outputs"] = json!(outputs);
        } else if let Some((_, output)) = trace.last().and_then(|&last| alphabet.exchange(last)) {
            let same_input = |&action: &Action| inputs(other.alphabet(), [action]).last() == typed.last();
            let answer = other.enabled(&state).into_iter().find(same_input);
            let mut outputs = [Some(output); 2];
            outputs[no] =
                answer.and_then(|action| other.alphabet().exchange(action)).map(|(_, output)| output);
            lines.extend(paths.iter().zip(outputs).map(|(path, output)| match output {
                Some(output) => format!("  {path} ends with the output {output}"),
                None => format!("  {path} has no output for the last input"),
            }));
            object["outputs"] = json!(outputs);
        } else {
            let refusers =
                translated.get(accepted).map_or(Vec::new(), |&action| other.refusers(&state, action));
            lines.push(format!("  {} accepts it", paths[yes]));
            lines.push(match refusers.is_empty() {
                true => format!("  {} does not have its last action", paths[no]),
                false => {
                    format!("  {} does not: the last step is refused by {}", paths[no], refusers.join(", "))
                }
            });
            object["accepted_by"] = json!(["left", "right"][yes]);
            object["refusers"] = json!(refusers);
        }
        (object, lines)
    }
}
