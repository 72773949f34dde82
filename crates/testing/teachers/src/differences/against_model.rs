//! Every cause for which a system differs from a model.

use coala_conformance::data::{Survey, draw, draw_narrowly};
use coala_conformance::{Terms, plan};
use coala_lts_core::{Action, Stop, Teacher, Trace};
use coala_signature::Step;
use coala_surprises::{Account, Mismatch, shape};
use fastrand::Rng;

use super::hunt::{Hunt, Outcome, Sides};
use super::tuning::RANDOM_RUNS;
use super::{Difference, Differences, listed};
use crate::memory::journal::plain;
use crate::{Deviation, Options, Session};

struct AgainstModel<'a>(&'a mut Session, Account<'a>);

impl Sides for AgainstModel<'_> {
    fn run(&mut self, test: &[Step]) -> Result<Outcome, Stop> {
        let run = self.0.run_once(test)?;
        Ok(Outcome { wrong: self.1.differences(&run).collect(), run })
    }
}

fn deviation(model: Account<'_>, Mismatch { run, .. }: &Mismatch) -> Deviation {
    match model {
        Account::Data(model) => Deviation::of_run(model, run),
        Account::Finite(model, _) => {
            let trace: Trace = run.test.iter().map(|step| Action::new(step.template)).collect();
            Deviation::new(model, &trace, run.exchanges.last().map_or("", |last| last.output.spelt()))
        }
    }
}

impl Differences {
    /// Lists an error that may not come again, if all causes are wanted and none ends alike. Returns its deviation.
    pub(crate) fn add_rare(&mut self, model: Account<'_>, rare: &Mismatch, options: &Options) -> Deviation {
        let found = deviation(model, rare);
        let input = |known: &Deviation| Some(model.signature().input(known.trace.last()?).ok()?.template);
        let ends_alike =
            |known: &Deviation| input(known) == input(&found) && shape(&known.got) == shape(&found.got);
        let is_wanted = options.all || !options.accepted.is_empty();
        if is_wanted && !self.list.iter().any(|known| ends_alike(&known.deviation)) {
            let accepted = options.accepted.iter().any(ends_alike);
            let place = if accepted { self.list.len() } else { 0 };
            self.list
                .insert(place, Difference { deviation: found.clone(), outputs: rare.outputs(), accepted });
        }
        found
    }
}

impl Session {
    /// The tests that would be aimed at `model` if it passed them all.
    fn aimed_at(&self, model: Account<'_>, rng: &mut Rng) -> Result<Vec<Vec<Step>>, Stop> {
        let effort = self.runner.options.effort;
        match model {
            Account::Data(model) => {
                let mut survey = Survey::new(model, &[], rng.fork());
                Ok([survey.exploring(effort), survey.separating(&[], &self.watch())?, survey.filling()]
                    .concat())
            }
            Account::Finite(model, signature) => {
                let terms = Terms::new(signature, self.ends_at_refusal(), effort);
                let steps = |trace: Trace| Step::all_of(trace.into_iter().map(plain));
                plan(model, terms, self.watch(), rng, |planner, rng| {
                    Ok(planner.tests(effort, rng).map(steps).collect())
                })
            }
        }
    }

    /// Goes on from the `first` difference, if that is wanted and can be done.
    pub(crate) fn all_differences(&mut self, model: Account<'_>, first: Option<&Deviation>) -> Differences {
        let options = self.runner.options.clone();
        let signature = model.signature().clone();
        let Some(first) = first.filter(|_| options.all || !options.accepted.is_empty()) else {
            return Differences {
                gone: options
                    .accepted
                    .iter()
                    .map(|accepted| accepted.trace.clone())
                    .filter(|_| first.is_none())
                    .collect(),
                ..Differences::default()
            };
        };
        if !self.can_reset() || first.trace.is_empty() {
            return Differences {
                list: vec![Difference { deviation: first.clone(), outputs: Vec::new(), accepted: false }],
                ..Differences::default()
            };
        }
        let mut rng = Rng::with_seed(options.seed);
        let aimed = self.aimed_at(model, &mut rng);
        let random = (0..(RANDOM_RUNS * options.effort).ceil() as usize)
            .map(|at| [draw, draw_narrowly][at % 2](&signature, &mut rng));
        let random: Vec<_> = random.collect();
        let mut sides = AgainstModel(self, model);
        let work = |hunt: &mut Hunt<'_>| {
            for lines in [&first.trace].into_iter().chain(&options.traces) {
                super::steps(&signature, lines).map(|test| hunt.try_test(test)).transpose()?;
            }
            aimed?
                .into_iter()
                .chain(random)
                .try_for_each(|test| if hunt.is_full() { Ok(()) } else { hunt.try_test(test).map(drop) })
        };
        let mut found = listed(
            Hunt::new(&mut sides, signature.clone(), rng),
            &signature,
            &options.accepted,
            work,
            |mismatch| deviation(model, mismatch),
        );
        if found.list.is_empty() {
            found.list.push(Difference { deviation: first.clone(), outputs: Vec::new(), accepted: false });
        }
        found
    }
}
