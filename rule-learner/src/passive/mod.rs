//! Learning without tests of its own choice: from logs, and along one run that cannot be reset.

mod growth;
mod indices;
pub(crate) mod one_run;

use coala_lts_core::{Log, Reply, RuleModel, Stop, Watch};

use self::growth::Growth;
use crate::export::export;
use crate::record::Run;
use crate::theory::list::has;
use crate::tuning::{LEAST_SUPPORT, LONGEST_RUN, SAMPLE_ROUNDS, SAMPLE_STEPS, STRAY_SHARE};

/// Fits variables and rules to each of `logs` in turn, and returns a model for each. A later log must have the
/// alphabets and the runs of those before it. A few replies that nothing explains are written off.
///
/// Once `watch` ends the search, the models are the best so far.
pub fn fit(logs: &[&Log], seed: u64, watch: &Watch) -> Result<Vec<RuleModel>, Stop> {
    let (mut growth, mut models) = (None, Vec::new());
    for log in logs {
        let fitter = Fitter { log, seed, watch };
        fitter.check()?;
        let grown =
            fitter.without_strays(fitter.complete(growth.take().unwrap_or_else(|| fitter.begin()))?)?;
        models.push(fitter.model(&grown)?);
        growth = Some(grown);
    }
    Ok(models)
}

struct Fitter<'a> {
    log: &'a Log,
    seed: u64,
    watch: &'a Watch,
}

/// The first of `runs` that have enough steps for a sample.
fn sample(runs: impl Iterator<Item = Run>) -> Vec<Run> {
    let mut steps = 0;
    let is_wanted = |run: &Run| {
        steps += run.inputs.len();
        steps - run.inputs.len() < SAMPLE_STEPS
    };
    runs.take_while(is_wanted).collect()
}

impl Fitter<'_> {
    fn check(&self) -> Result<(), Stop> {
        let is_sound = |(inputs, replies): &(Vec<coala_lts_core::Action>, Vec<Reply>)| {
            inputs.len() == replies.len() && inputs.iter().all(|input| input.index() < self.log.inputs.len())
        };
        let cause = || Stop::Unsuitable("each step of a log needs one of its inputs, and a reply".to_owned());
        self.log.runs.iter().all(is_sound).then_some(()).ok_or_else(cause)
    }

    fn run(&self, number: usize, length: usize) -> Run {
        let (inputs, replies) = &self.log.runs[number];
        Run::new(&inputs[..length.min(inputs.len())], replies)
    }

    fn model(&self, growth: &Growth) -> Result<RuleModel, Stop> {
        export(
            &growth.record,
            &growth.theory,
            &self.log.inputs,
            Some(&|reply| self.log.output(reply).to_owned()),
        )
    }

    fn begin(&self) -> Growth {
        let every = self.log.steps().div_ceil(SAMPLE_STEPS).max(1);
        // Spread over the whole log, since its first runs may be alike.
        let numbers = (0..every).flat_map(|first| (first..self.log.runs.len()).step_by(every));
        let runs = sample(numbers.map(|number| self.run(number, SAMPLE_STEPS)));
        let tolerated = STRAY_SHARE * runs.iter().map(|run| run.inputs.len()).sum::<usize>() as f64;
        let grow = |symmetry| Growth::new(symmetry, Reply::NO_OUTPUT, runs.clone(), self.seed, self.watch);
        indices::cheapest(&self.log.inputs, tolerated as usize, grow)
    }

    /// Adds runs that the model gets wrong, for as long as that makes it better on the whole log.
    fn complete(&self, mut growth: Growth) -> Result<Growth, Stop> {
        let mut surprises = self.log.surprises(&self.model(&growth)?);
        for _ in (0..SAMPLE_ROUNDS).take_while(|_| self.watch.check().is_ok()) {
            let wrong =
                surprises.chunk_by(|one, other| one.0 == other.0).filter(|run| run[0].1 < LONGEST_RUN);
            let mut firsts: Vec<_> = wrong.map(|run| (std::cmp::Reverse(run.len()), run[0])).collect();
            // A stray record comes alone, and a flaw of the model seldom does.
            firsts.sort_unstable();
            let runs = firsts.into_iter().map(|(_, (run, step))| self.run(run, SAMPLE_STEPS.max(step + 1)));
            let runs = sample(runs.filter(|run| !growth.record.runs.contains(run)));
            if runs.is_empty() {
                break;
            }
            growth.absorb(runs);
            let before = std::mem::replace(&mut surprises, self.log.surprises(&self.model(&growth)?));
            if surprises.len() >= before.len() {
                break;
            }
        }
        Ok(growth)
    }

    /// If only a few replies are left unexplained, a theory of the runs as they should have been. The one that grew
    /// with those replies has bent around them.
    fn without_strays(&self, growth: Growth) -> Result<Growth, Stop> {
        let model = self.model(&growth)?;
        let strays = self.log.surprises(&model).len();
        if growth.theory.is_pure()
            || strays as f64 > STRAY_SHARE * self.log.steps() as f64
            || self.watch.check().is_err()
        {
            return Ok(growth);
        }
        let fitted = self
            .log
            .with_runs(growth.record.runs.iter().map(|run| (run.inputs.clone(), Vec::new())).collect());
        let mut runs: Vec<Run> = (fitted.predictions(&model).zip(&fitted.runs))
            .map(|(replies, (inputs, _))| {
                Run::new(inputs, &replies.into_iter().map_while(|reply| reply).collect::<Vec<_>>())
            })
            .collect();
        let doubtful = thinly_supported(&growth);
        for (run, depth) in doubtful.iter().map(|&step| growth.place(step)) {
            runs[run] = runs[run].prefix(depth.min(runs[run].inputs.len()));
        }
        let fresh =
            Growth::new(growth.record.symmetry.clone(), Reply::NO_OUTPUT, runs, self.seed, self.watch);
        let is_as_good = self.log.surprises(&self.model(&fresh)?).len() <= strays + doubtful.len();
        Ok(if is_as_good { fresh } else { growth })
    }
}

/// The steps of the rules that give the right reply for only a few.
fn thinly_supported(Growth { record, theory, .. }: &Growth) -> Vec<usize> {
    let mut steps = Vec::new();
    for (list, samples) in theory.lists.iter().zip(&record.verbs).filter(|(list, _)| list.rules.len() > 1) {
        for rule in list.rules.iter().filter(|rule| rule.counts.iter().all(|&count| count < LEAST_SUPPORT)) {
            steps.extend(
                (0..samples.steps.len()).filter(|&at| has(&rule.bits, at)).map(|at| samples.steps[at]),
            );
        }
    }
    steps
}
