//! A system that cannot be reset: fit its one run, let the teacher go on with it, and fit again after a surprise.

use coala_lts_core::{Action, Equivalence, RuleModel, Stop, Teacher, Trace};
use fastrand::Rng;

use super::growth::Growth;
use super::indices;
use crate::record::Run;
use crate::rounds::model;
use crate::tuning::{FIRST_LENGTHS, LONGEST_RUN, ONE_RUN_GROWTH, ONE_RUN_STEPS_PER_INPUT};

pub(crate) fn learn(teacher: &mut dyn Teacher, seed: u64) -> Result<RuleModel, Stop> {
    let (inputs, refusal, watch) = (teacher.alphabet().clone(), teacher.answers().refusal(), teacher.watch());
    let (mut rng, mut test, mut length) =
        (Rng::with_seed(seed), Trace::new(), ONE_RUN_STEPS_PER_INPUT * inputs.len());
    loop {
        while test.len() < length {
            let weighted: Vec<Action> =
                inputs.actions().flat_map(|input| vec![input; 1 << rng.u32(..4)]).collect();
            test.extend((0..rng.usize(FIRST_LENGTHS)).filter_map(|_| rng.choice(&weighted)));
        }
        let (run, seed) = (Run::new(&test, &teacher.run_one(&test)?), rng.u64(..));
        let mut growth = indices::cheapest(&inputs, 0, |symmetry| {
            Growth::new(symmetry, refusal, vec![run.clone()], seed, &watch)
        });
        if growth.theory.errors(&growth.record).len() == 1 {
            growth.insist();
        }
        let hypothesis = model(teacher, &growth.record, &growth.theory)?;
        match teacher.equivalence_of_rules(&hypothesis)? {
            Equivalence::Accepted => return Ok(hypothesis),
            Equivalence::Counterexample(_) => test = teacher.run_so_far(),
        }
        if test.len() > LONGEST_RUN {
            return Err(Stop::Unsuitable(format!(
                "no rules explain one run of {LONGEST_RUN} steps; give the system a reset, or fewer inputs"
            )));
        }
        length = test.len() + (ONE_RUN_GROWTH * test.len() as f64) as usize;
    }
}
