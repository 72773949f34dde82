//! Tests a protocol with many phases as the Mealy machine that it is over a few values. A phase that the model lacks
//! shows only after just the right steps, which random runs seldom take.

use coala_conformance::{Planner, Terms, plan};
use coala_lts_core::{Action, Bounded, DataModel, Extent, Signature, Stop, Teacher, Trace};
use coala_signature::{Run, Step};
use fastrand::Rng;

use super::DataSession;
use super::tuning::{FAILURES, LEAST_PHASES, MACHINE_STATES};

/// The machine over one made-up value, and the share of its states that differ in their phase.
fn machine(model: &DataModel) -> Option<(Bounded, f64)> {
    let phases = model
        .tables()
        .iter()
        .filter(|table| table.columns.len() == 1)
        .map(|table| table.columns[0].words.len())
        .find(|&words| words >= LEAST_PHASES)?;
    let machine = Some(Bounded::new(model, Extent { values: 1, rows: 1, max_states: MACHINE_STATES }))
        .filter(|machine| machine.is_whole)?;
    let states = machine.model.components().iter().map(|component| component.states()).product::<usize>();
    Some((machine, (phases as f64 / states as f64).min(1.0)))
}

impl DataSession<'_> {
    pub(super) fn passes_as_machine(&mut self, model: &DataModel) -> Result<bool, Stop> {
        let Some((machine, share)) = machine(model) else { return Ok(true) };
        let signature = Signature::new(machine.model.alphabet().stimuli().clone());
        let effort = self.session.runner.options.effort;
        let terms = Terms::new(&signature, false, effort);
        plan(&machine.model, terms, self.session.watch(), &mut self.rng.fork(), |planner, rng| {
            self.follow(model, &machine, share * effort, planner, rng)
        })
    }

    fn follow(
        &mut self,
        model: &DataModel,
        machine: &Bounded,
        effort: f64,
        planner: &mut dyn Planner,
        rng: &mut Rng,
    ) -> Result<bool, Stop> {
        let lines = machine.model.alphabet().stimuli();
        let trace = |run: &Run| -> Trace {
            run.lines(&self.signature).iter().map_while(|line| lines.find(line)).collect()
        };
        self.runs.iter().for_each(|run| planner.credit(&trace(run)));
        let test = |trace: Trace| {
            Step::all_of(trace.into_iter().map(|line: Action| machine.inputs[line.index()].clone()))
        };
        let mut tests = planner.tests(effort, rng);
        loop {
            let batch: Vec<_> =
                tests.by_ref().take(self.session.batch_size().max(4 * FAILURES)).map(test).collect();
            if batch.is_empty() || !self.passes(model, batch.clone())? {
                return Ok(batch.is_empty());
            }
        }
    }
}
