//! Tests a protocol with many phases as the Mealy machine that it is over a few values. A phase that the model lacks
//! shows only after just the right steps, which random runs seldom take.

use std::iter::from_fn;

use coala_conformance::{Planner, Terms, plan};
use coala_lts_core::{Action, Bounded, DataModel, Extent, Signature, Stop, Teacher, Trace};
use coala_signature::{Run, Step};
use fastrand::Rng;

use super::DataSession;
use super::tuning::{FAILURES, LEAST_PHASES, MACHINE_STATES};

fn machine(model: &DataModel) -> Option<Bounded> {
    model.tables().iter().find(|table| table.columns.len() == 1 && table.columns[0].words.len() >= LEAST_PHASES)?;
    let holds_values = model.tables().iter().flat_map(|table| &table.columns).any(|column| model.signature().parameter_of(&column.name).is_some());
    let machines = (1..=1 + usize::from(holds_values)).rev().map(|values| Bounded::new(model, Extent { values, rows: values, max_states: MACHINE_STATES }));
    machines.into_iter().find(|machine| machine.is_whole)
}

impl DataSession<'_> {
    pub(super) fn passes_as_machine(&mut self, model: &DataModel) -> Result<bool, Stop> {
        let Some(machine) = machine(model) else { return Ok(true) };
        let (signature, effort) = (Signature::new(machine.model.alphabet().stimuli().clone()), self.session.runner.options.effort);
        let terms = Terms { signature: &signature, ends_at_refusal: false, user_traces: &[], effort, longest: usize::MAX, stretches: 1 };
        plan(&machine.model, terms, self.session.watch(), &mut self.rng.fork(), |planner, rng| self.follow(model, &machine, planner, rng))
    }

    fn follow(&mut self, model: &DataModel, machine: &Bounded, planner: &mut dyn Planner, rng: &mut Rng) -> Result<bool, Stop> {
        let lines = machine.model.alphabet().stimuli();
        let trace = |run: &Run| -> Trace { run.lines(&self.signature).iter().map_while(|line| lines.find(line)).collect() };
        self.runs.iter().for_each(|run| planner.credit(&trace(run)));
        let test = |trace: Trace| Step::all_of(trace.into_iter().map(|line: Action| machine.inputs[line.index()].clone()));
        let [mut aimed, mut exploring] = planner.quotas().map(|quota| 0..(quota * self.session.runner.options.effort).ceil() as usize);
        let mut tests = from_fn(|| aimed.next().and_then(|_| planner.aimed(rng)).or_else(|| {
            aimed = 0..0;
            exploring.next().map(|_| planner.exploring(rng))
        }));
        loop {
            let batch: Vec<_> = tests.by_ref().take(self.session.batch_size().max(4 * FAILURES)).map(test).collect();
            if batch.is_empty() || !self.passes(model, batch.clone())? {
                return Ok(batch.is_empty());
            }
        }
    }
}
