//! Whether a model can take some steps in order, and whether the real system then does.

use std::collections::BTreeSet;

use coala_lts_core::{Search, Watch};
use coala_signature::Template;
use coala_symbolic::Scenario;
use coala_teachers::{Deviation, Options, Source};

use super::kind::{Bounds, Finite};
use super::{Specification, typed};
use crate::Error;

/// The most ways to give the names in the steps values.
const MAX_INSTANCES: usize = 20_000;

/// What [`Specification::check`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Checked {
    /// An exhaustive search shows that the model cannot take the steps.
    Proved,
    /// The same search shows that only of the part of a model with data that the text names. That is no proof.
    HoldsWithin(String),
    /// A shortest trace that takes them.
    Found(Vec<String>),
    /// There is none within the limit on states. The text says why decision diagrams gave no answer.
    Undecided(Option<String>),
}

impl Specification {
    /// Looks for a trace with the steps of `never` in order, and none of `unless` between them.
    ///
    /// A step is an action, an input, or `INPUT/OUTPUT`, in which `*` matches any text. With data, `{name}` stands for
    /// one value, the same wherever that name is used.
    pub fn check(
        &self,
        never: &[String],
        unless: &[String],
        bounds: &Bounds,
        watch: &Watch,
    ) -> Result<Checked, Error> {
        if self.parts().is_some_and(|model| model.parts().len() > 1) {
            let advice = "no one part has all of these steps; ask about one part's inputs, and write each from its beginning";
            let touched = self.parts_with(never);
            let mut answers = touched.iter().map(|part| part.check(never, unless, bounds, watch));
            let first = answers.next().unwrap_or_else(|| Err(Error::question(advice)));
            return first.or_else(|error| answers.find(Result::is_ok).unwrap_or(Err(error)));
        }
        let finite = self.finite(bounds)?;
        let mut shortest = None::<Vec<String>>;
        let mut unmatched = None;
        let mut has_matched = false;
        for (never, unless) in instances(never, unless, &finite)? {
            let scenario = match Scenario::new(&*finite.behaviour, &never, &unless) {
                Ok(scenario) => scenario,
                Err(error) => {
                    // The values with which most steps match show best which step is mistyped.
                    let matches = |step: &&String| {
                        Scenario::new(&*finite.behaviour, std::slice::from_ref(*step), &[]).is_ok()
                    };
                    let mistake = (never.iter().chain(&unless).filter(matches).count(), error);
                    unmatched = [mistake].into_iter().chain(unmatched).max_by_key(|(matching, _)| *matching);
                    continue;
                }
            };
            let answer = scenario.search(bounds.max_states, watch)?;
            has_matched = true;
            match answer.search {
                Search::Same => {}
                Search::Different(found) => {
                    shortest = shortest
                        .into_iter()
                        .chain([typed(finite.behaviour.alphabet(), &found.trace)])
                        .min_by_key(Vec::len);
                }
                Search::Unfinished => {
                    return Ok(Checked::Undecided(answer.limit.map(|limit| limit.to_string())));
                }
            }
        }
        match (shortest, unmatched.filter(|_| !has_matched)) {
            (Some(trace), _) => Ok(Checked::Found(trace)),
            (None, Some((_, error))) => Err(Error::question(error)),
            (None, None) => Ok(finite.within.map_or(Checked::Proved, Checked::HoldsWithin)),
        }
    }

    /// Runs `trace` once on a real system, and tells where that first answers otherwise than the model.
    pub fn confirm(
        &self,
        trace: &[String],
        source: Source,
        options: Options,
    ) -> Result<Option<Deviation>, Error> {
        self.kind.confirm(trace, source, options.with_masks(&self.masks))
    }
}

/// Those of `--never`, and those of `--unless`.
type Steps = (Vec<String>, Vec<String>);

/// The steps and those that are ruled out, for each way to give their names values.
fn instances(never: &[String], unless: &[String], finite: &Finite) -> Result<Vec<Steps>, Error> {
    let mut instances = vec![(never.to_vec(), unless.to_vec())];
    let lines = finite.behaviour.alphabet().names();
    let first_name = |(never, unless): &(Vec<String>, Vec<String>)| {
        never
            .iter()
            .chain(unless)
            .find_map(|step| Template::first_hole(step))
            .map(|(_, name, _)| format!("{{{name}}}"))
    };
    while let Some(name) = instances.first().and_then(first_name).filter(|_| finite.within.is_some()) {
        // A value that no line has could match nothing.
        let values: BTreeSet<&String> = finite
            .values
            .iter()
            .filter(|value| !value.contains('{') && lines.iter().any(|line| line.contains(*value)))
            .collect();
        if instances.len() * values.len() > MAX_INSTANCES {
            return Err(Error::question(format!(
                "the steps' names have more than {MAX_INSTANCES} combinations of values; write * for some"
            )));
        } else if values.is_empty() {
            break;
        }
        let filled =
            |steps: &[String], value: &str| steps.iter().map(|step| step.replace(&name, value)).collect();
        instances = instances
            .iter()
            .flat_map(|(never, unless)| {
                values.iter().map(|value| (filled(never, value), filled(unless, value)))
            })
            .collect();
    }
    Ok(instances)
}
