//! The kind of model that is made of parts with data.

use std::io::{self, BufRead, Write};

use coala_drivers::Mock;
use coala_lts_core::{AnyModel, Part, PartAnswer, PartsModel, Signature, Size, TableModel};
use coala_teachers::{Deviation, Options, Source, Stats, Tested};
use wildmatch::WildMatch;

use super::Specification;
use super::kind::{Bounds, Earlier, Finite, Kind, Observer};
use super::running::Walk;
use super::tables::{Tables, first_deviation};
use super::writing::Target;
use crate::parts::{chosen, testing};
use crate::wording::count;
use crate::{Error, LogFile, LogTest};

pub(super) struct Parts(pub PartsModel);

/// Whether `step`, in which `*` and holes stand for any text, may be one of `part`.
fn may_have(part: &Part, step: &str) -> bool {
    let fixed = step.split(['*', '{']).next().unwrap_or(step);
    part.signature().templates().iter().any(|template| {
        let pattern = template.texts().join("*");
        WildMatch::new(&format!("{pattern}*")).matches(step)
            || fixed.len() < step.len()
                && pattern.starts_with(fixed)
                && WildMatch::new(step).matches(&pattern)
    })
}

impl Specification {
    /// Its parts, if it is made of parts with data.
    pub fn parts(&self) -> Option<&PartsModel> {
        self.kind.parts()
    }

    /// The model with only some of its parts. A pattern is a part's name, in which `*` matches any text, or the
    /// beginning of a path.
    pub fn only(&self, patterns: &[String]) -> Result<Self, Error> {
        let model = self
            .parts()
            .ok_or_else(|| Error::question("the model has no parts to choose from; drop --only"))?;
        Ok(AnyModel::from(PartsModel::new(chosen(model.parts(), patterns)?).map_err(Error::question)?).into())
    }

    /// A mock of the HTTP service that it is a model of, on this `port` of loopback.
    pub fn mock(&self, port: u16) -> Result<Mock, Error> {
        let model = match (self.start(), self.parts()) {
            (_, Some(parts)) => parts.clone(),
            (Earlier::Tables(model), _) => {
                PartsModel::new(vec![Part::new("all", model)]).map_err(Error::question)?
            }
            _ => {
                return Err(Error::question(
                    "only a model with data can be a mock; serve this one with --listen instead",
                ));
            }
        };
        Mock::new(model, port)
            .map_err(|error| Error::question(format!("cannot play a mock on port {port}: {error}")))
    }

    /// Itself if it has data, or else each of its parts.
    pub(crate) fn data_models(&self) -> Vec<TableModel> {
        match (self.start(), self.parts()) {
            (Earlier::Tables(model), _) => vec![model],
            (_, parts) => {
                parts.iter().flat_map(|model| model.parts()).map(|part| part.model.clone()).collect()
            }
        }
    }

    /// One part as a model by itself.
    pub(crate) fn of_part(part: &Part) -> Self {
        let written = Some(part.model.to_string().into());
        Self { masks: part.masks.clone(), written, ..Self::of(Tables(part.model.clone())) }
    }

    /// The parts that have all of `steps`, each as a model, those that follow the fewest inputs first.
    pub(super) fn parts_with(&self, steps: &[String]) -> Vec<Self> {
        let parts = self.parts().map_or(&[][..], PartsModel::parts).iter();
        let mut touched: Vec<&Part> =
            parts.filter(|part| steps.iter().all(|step| may_have(part, step))).collect();
        touched.sort_by_key(|part| part.followed.len());
        touched.into_iter().map(Self::of_part).collect()
    }
}

impl Parts {
    fn only_part(&self) -> Result<Tables, Error> {
        match self.0.parts() {
            [part] => Ok(Tables(part.model.clone())),
            parts => Err(Error::question(format!(
                "this is done for one part at a time, and the model has {}; choose one, as in --only {}",
                parts.len(),
                parts[0].name
            ))),
        }
    }
}

impl Kind for Parts {
    fn signature(&self) -> Signature {
        self.0.signature().clone()
    }

    fn has_outputs(&self) -> bool {
        self.0.parts()[0].model.data().has_outputs()
    }

    fn size(&self) -> Option<Size> {
        Some(self.0.size())
    }

    fn parts(&self) -> Option<&PartsModel> {
        Some(&self.0)
    }

    fn outline(&self) -> Vec<String> {
        let line = |part: &Part| {
            let note = if part.is_tested { "" } else { ", untested" };
            format!("  part {}: {}{note}", part.name, count(part.answered().count(), "input"))
        };
        self.0.parts().iter().map(line).collect()
    }

    fn finite(&self, bounds: &Bounds) -> Result<Finite, Error> {
        self.only_part()?.finite(bounds)
    }

    fn text(&self, target: Target, title: &str, stats: Option<&Stats>) -> Option<String> {
        match target {
            Target::Rules => Some(coala_formats::parts_to_rules(&self.0)),
            Target::Json => Some(coala_formats::parts_to_json(&self.0)),
            Target::Html => Some(coala_report::parts_to_html(&self.0, title, stats)),
            _ => None,
        }
    }

    fn run(&self, trace: &[String]) -> Result<Walk, Error> {
        let mut states = self.0.initial();
        let mut walk = Walk::default();
        for line in trace {
            let input = self.0.signature().input(line).map_err(Error::question)?;
            let Some(PartAnswer { part, template, answer }) = self.0.react(&mut states, &input) else {
                break;
            };
            let rule = part.model.data().explain(template, answer.rule);
            let Some(output) = answer.output else {
                walk.refusers.push(format!("the rule `{rule}`"));
                break;
            };
            walk.rules.push(rule);
            walk.answers.push(output);
        }
        walk.enabled = self.0.signature().inputs().names().to_vec();
        Ok(walk)
    }

    fn confirm(
        &self,
        trace: &[String],
        source: Source,
        options: Options,
    ) -> Result<Option<Deviation>, Error> {
        let has_all = |part: &&Part| trace.iter().all(|line| part.signature().input(line).is_ok());
        let part = self.0.parts().iter().filter(has_all).min_by_key(|part| part.followed.len());
        let part = part.ok_or_else(|| Error::question("no one part has all steps of the trace"))?;
        let session = testing::session(part, &testing::lender(source, &options)?, 0, &options)?;
        first_deviation(part.model.data(), trace, session)
    }

    fn start(&self) -> Earlier {
        Earlier::Parts
    }

    fn test_log(&self, file: &LogFile) -> Result<LogTest, Error> {
        self.only_part()?.test_log(file)
    }

    fn source(&self) -> Source {
        self.black_box(1)
    }

    fn black_box(&self, jobs: usize) -> Source {
        Source::parts(self.0.clone(), jobs)
    }

    fn serve(
        &self,
        refusal_keeps_state: bool,
        input: &mut dyn BufRead,
        output: &mut dyn Write,
    ) -> io::Result<()> {
        coala_drivers::session::serve_parts(self.0.clone(), refusal_keeps_state, input, output)
    }

    fn test(&self, source: Source, options: Options, observer: Observer) -> Result<Tested, Error> {
        testing::test(&self.0, source, &options, observer)
    }
}
