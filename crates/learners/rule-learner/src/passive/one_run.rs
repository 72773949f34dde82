//! A system that cannot be reset: fit its one run, let the teacher go on with it, and fit again after a surprise.

use coala_lts_core::{Action, Alphabet, Equivalence, RuleModel, Stop, Teacher, Trace};
use fastrand::Rng;

use super::growth::Growth;
use super::indices;
use crate::export::model;
use crate::record::Run;
use crate::tuning::{FIRST_LENGTHS, LONGEST_RUN, ONE_RUN_GROWTH, ONE_RUN_STEPS_PER_INPUT};

/// Words in the names of inputs that are likely to look and not to change.
const LOOKING: [&str; 12] =
    ["get", "fetch", "read", "list", "stat", "check", "peek", "show", "query", "select", "find", "look"];
/// The most such inputs that follow each other one.
const MAX_LOOKS: usize = 50;

/// The initial state comes only once. So each input that may change it is followed by all those that may show it.
fn opening(inputs: &Alphabet) -> Trace {
    let looks = |&input: &Action| LOOKING.iter().any(|word| inputs.name(input).to_lowercase().contains(word));
    let (looking, others): (Trace, Trace) = inputs.actions().partition(looks);
    let again = others
        .into_iter()
        .flat_map(|input| [input].into_iter().chain(looking.iter().copied().take(MAX_LOOKS)));
    looking.iter().copied().chain(again).collect()
}

pub(crate) fn learn(teacher: &mut dyn Teacher, seed: u64) -> Result<RuleModel, Stop> {
    let (inputs, refusal, watch) = (teacher.alphabet().clone(), teacher.answers().refusal(), teacher.watch());
    let (mut rng, mut test, mut length) =
        (Rng::with_seed(seed), opening(&inputs), ONE_RUN_STEPS_PER_INPUT * inputs.len());
    loop {
        while test.len() < length {
            let weighted: Vec<Action> =
                inputs.actions().flat_map(|input| vec![input; 1 << rng.u32(..4)]).collect();
            test.extend((0..rng.usize(FIRST_LENGTHS)).filter_map(|_| rng.choice(&weighted)));
        }
        let (run, seed) = (Run::new(&test, &teacher.run_one(&test)?), rng.u64(..));
        let growth = indices::best(&teacher.signature(), 0, |symmetry| {
            let mut growth = Growth::new(symmetry, refusal, seed, &watch);
            growth.add([run.clone()]);
            growth.explain_all();
            let errors = growth
                .theory
                .errors(&growth.record)
                .concat()
                .into_iter()
                .filter_map(|step| test.get(step).copied())
                .collect();
            Ok((growth, errors))
        })?;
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
