//! Tests for Mealy machines that share no input: those of each machine, shuffled into one another.

mod cover;
mod machine;

use coala_lts_core::{Action, Component, Model, Trace, flatten};
use fastrand::Rng;

use self::cover::Cover;
use self::machine::Machine;
use super::tuning::{
    MEALY_AIMED, MEALY_EXPLORING, MEALY_EXPLORING_LARGE, MEALY_EXPLORING_ONE_WAY, MEALY_JOINED_SEQUENCES,
    USER_LEAD_IN_EVERY,
};
use super::{Coverage, Planner};

pub(super) struct Machines<'a> {
    model: &'a Model,
    covers: Vec<Cover>,
    user_traces: &'a [Trace],
}

impl<'a> Machines<'a> {
    /// None unless each input belongs to one automaton, and no refusal can end a test.
    pub fn new(
        model: &'a Model,
        ends_at_refusal: bool,
        user_traces: &'a [Trace],
        rng: &mut Rng,
    ) -> Option<Self> {
        // A hidden state may lie between the inputs of two machines, so small ones are tested as their product.
        let inputs = model.alphabet().stimuli().len();
        let whole = flatten(model, MEALY_JOINED_SEQUENCES / inputs.saturating_pow(3).max(1))
            .ok()
            .filter(|_| model.components().len() > 1);
        let automata = model.components().iter().map(Component::as_lts).collect::<Option<Vec<_>>>();
        let automata = whole.as_ref().map(|whole| vec![whole]).or(automata)?;
        let machines: Vec<Machine> =
            automata.into_iter().map(|lts| Machine::of(model.alphabet(), lts)).collect::<Option<_>>()?;
        let mut inputs: Vec<Action> = machines.iter().flat_map(|machine| machine.inputs.clone()).collect();
        inputs.sort();
        let is_suitable = inputs.into_iter().eq(model.alphabet().stimuli().actions())
            && !(ends_at_refusal && machines.iter().any(Machine::refuses));
        let covers = || machines.into_iter().map(|machine| Cover::new(machine, rng)).collect();
        is_suitable.then(covers).map(|covers| Self { model, covers, user_traces })
    }

    /// One test, in which each machine gets the steps that `extend` adds for it.
    fn shuffled(&mut self, lead_in: &[Action], rng: &mut Rng, extend: fn(&mut Cover, &mut Rng)) -> Trace {
        let attempt = |cover: &mut Cover| {
            cover.credit(lead_in);
            cover.added.clear();
            extend(cover, rng);
            std::mem::take(&mut cover.added).into_iter()
        };
        let mut parts: Vec<_> = self.covers.iter_mut().map(attempt).collect();
        let mut test = lead_in.to_vec();
        while let Some(part) = rng.choice(0..parts.len()) {
            match parts[part].next() {
                Some(input) => test.push(input),
                None => drop(parts.swap_remove(part)),
            }
        }
        test
    }
}

impl Planner for Machines<'_> {
    fn quotas(&self) -> [f64; 2] {
        let cells = self.covers.iter().map(|cover| cover.machine.cells()).max().unwrap_or(0);
        let exploring = self.covers.iter().map(|cover| {
            let quota = match cover.has_sequences() {
                false => MEALY_EXPLORING_LARGE,
                true if cover.machine.has_trap() && self.covers.len() == 1 => MEALY_EXPLORING_ONE_WAY,
                true => MEALY_EXPLORING,
            };
            quota.of(cover.machine.cells())
        });
        [MEALY_AIMED[0].of(cells).min(MEALY_AIMED[1].of(cells)), exploring.fold(0.0, f64::max)]
    }

    fn credit(&mut self, test: &[Action]) {
        self.covers.iter_mut().for_each(|cover| cover.credit(test));
    }

    fn aimed(&mut self, rng: &mut Rng) -> Option<Trace> {
        Some(self.shuffled(&[], rng, Cover::aim)).filter(|test| !test.is_empty())
    }

    fn exploring(&mut self, rng: &mut Rng) -> Trace {
        let lead_in = rng.choice(self.user_traces).filter(|_| rng.u32(..USER_LEAD_IN_EVERY) == 0);
        self.shuffled(lead_in.map_or(&[], Vec::as_slice), rng, Cover::explore)
    }

    fn coverage(&mut self) -> Coverage {
        let name = |input| self.model.alphabet().stimuli().name(input);
        let untested = self.covers.iter().flat_map(Cover::untested);
        Coverage {
            near_misses: self.covers.iter().map(|cover| cover.ruled_out).sum(),
            untested: untested
                .map(|(state, input)| format!("where {} leads from state {state}", name(input)))
                .collect(),
            highest_count: None,
        }
    }
}
