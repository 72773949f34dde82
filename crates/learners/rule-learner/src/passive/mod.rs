//! Learning without tests of its own choice: from logs, and along one run that cannot be reset.

mod growth;
mod indices;
pub(crate) mod one_run;
mod reading;

use std::collections::{BTreeMap, BTreeSet};

use coala_lts_core::{Log, Reply, RuleModel, Signature, Stop, Trace, Watch};

use fastrand::Rng;

use self::growth::Growth;
use self::reading::{Kind, Reader};
use crate::export::export;
use crate::record::symmetry::Symmetry;
use crate::tuning::*;

/// Fits variables and rules to each of `logs` in turn, and returns a model for each. A later log must have the
/// alphabets and the runs of the first, but longer, and is fitted from where the last one ended. Replies that nothing explains are written off.
///
/// Once `watch` ends the search, the models are the best so far.
pub fn fit(logs: &[&Log], seed: u64, watch: &Watch) -> Result<Vec<RuleModel>, Stop> {
    let (mut last, mut models) = (None::<Fit<'_>>, Vec::new());
    for log in logs {
        let is_sound = |(inputs, replies): &(Trace, Vec<Reply>)| {
            inputs.len() == replies.len() && inputs.iter().all(|input| input.index() < log.inputs.len())
        };
        if log.inputs != logs[0].inputs
            || log.runs.len() != logs[0].runs.len()
            || !log.runs.iter().all(is_sound)
        {
            return Err(Stop::Unsuitable(
                "the logs need the same inputs and runs, and a reply to each step".to_owned(),
            ));
        }
        let begin = |symmetry| {
            let fit = Fit::best_start(log, &symmetry, seed, watch)?.complete()?;
            let errors = fit.errors(&fit.model()?, (1, 0.0)).into_values().flatten();
            let errors = errors.map(|(run, step)| log.runs[run].0[step]).collect();
            Ok((fit, errors))
        };
        let fit = match last.take() {
            Some(earlier) => Fit { log, ..earlier }.complete()?,
            None => indices::best(
                &Signature::new(log.inputs.clone()),
                (STRAY_SHARE * log.steps() as f64) as usize,
                begin,
            )?,
        };
        models.push(fit.model()?);
        last = Some(fit);
    }
    Ok(models)
}

/// For each kind of error, its runs and steps.
type Errors = BTreeMap<Kind, Vec<(usize, usize)>>;

/// The level at which every error is taken for a stray record.
const NO_DOUBT: (usize, f64) = (usize::MAX, 0.0);

#[derive(Clone)]
struct Fit<'a> {
    log: &'a Log,
    growth: Growth,
    /// The runs that are fitted, and how many steps of each.
    sample: BTreeMap<usize, usize>,
    believed: BTreeSet<Kind>,
}

impl<'a> Fit<'a> {
    /// The first sample is spread over the whole log, since its first runs may be alike.
    fn new(log: &'a Log, growth: Growth) -> Self {
        let every = log.steps().div_ceil(SAMPLE_STEPS).max(1);
        let numbers = (0..every).flat_map(|first| (first..log.runs.len()).step_by(every));
        let mut fit = Self { log, growth, sample: BTreeMap::new(), believed: BTreeSet::new() };
        fit.widen(numbers.map(|run| (run, log.runs[run].0.len().min(SAMPLE_STEPS))), SAMPLE_STEPS);
        fit
    }

    /// The best of a few theories of the common replies. Each grows in another order, and may end in another rut.
    fn best_start(log: &'a Log, symmetry: &Symmetry, seed: u64, watch: &Watch) -> Result<Self, Stop> {
        let (mut rng, mut start, mut work, mut best) = (Rng::with_seed(seed), 1, 0, None::<(f64, Self)>);
        loop {
            let mut fit = Self::new(log, Growth::new(symmetry.clone(), Reply::NO_OUTPUT, rng.u64(..), watch));
            fit.pursue(DOUBTS[0], GROWTH_WORK)?;
            fit.growth.clean();
            work += fit.growth.record.work();
            let bits = fit.bits()?;
            // Two that come to the same are unlikely to be in a rut.
            let is_last = start == STARTS
                || work > STARTS_WORK
                || best.as_ref().is_some_and(|best| (best.0 - bits).abs() < SAVING);
            let better = best.take().filter(|best| best.0 <= bits).unwrap_or((bits, fit));
            if is_last {
                return Ok(better.1);
            }
            (best, start) = (Some(better), start + 1);
        }
    }

    /// What it takes to describe the model, and the replies that it gets wrong.
    fn bits(&self) -> Result<f64, Stop> {
        Ok(self.growth.theory.cost() + STRAY_BITS * self.log.surprises(&self.model()?).len() as f64)
    }

    /// Adds beginnings of runs to the sample, until that has `steps` more.
    fn widen(&mut self, beginnings: impl Iterator<Item = (usize, usize)>, mut steps: usize) {
        for (run, length) in beginnings {
            let known = self.sample.entry(run).or_default();
            steps = steps.saturating_sub(length.saturating_sub(*known));
            *known = length.max(*known);
            if steps == 0 {
                break;
            }
        }
    }

    fn model(&self) -> Result<RuleModel, Stop> {
        let Growth { record, theory, .. } = &self.growth;
        export(record, theory, &self.log.inputs, Some(&|reply| self.log.output(reply).to_owned()))
    }

    /// Pursues ever rarer kinds of error. What only bends the model around stray records is undone.
    fn complete(mut self) -> Result<Self, Stop> {
        for (level, doubt) in DOUBTS.into_iter().enumerate() {
            let mut bolder = self.clone();
            if bolder.pursue(doubt, if level + 1 < DOUBTS.len() { GROWTH_WORK } else { LAST_LEVEL_WORK })?
                == 0
            {
                continue;
            }
            bolder.reread(NO_DOUBT)?;
            let is_perfect = self.log.surprises(&bolder.model()?).is_empty();
            if !is_perfect {
                bolder.growth.drop_thin_rules();
                bolder.reread(NO_DOUBT)?;
            }
            bolder.growth.clean();
            self.reread(NO_DOUBT)?;
            if is_perfect || bolder.bits()? < self.bits()? {
                self = bolder;
            }
        }
        Ok(self)
    }

    /// Explains the errors of the kinds that pass `doubt`, and returns how many there were at first.
    fn pursue(&mut self, doubt: (usize, f64), work: u64) -> Result<usize, Stop> {
        let (limit, first) = (self.growth.record.work() + work, self.reread(doubt)?);
        // Rare kinds of variable are not worth their time against errors that come only once.
        let (mut left, tries) = (first, if doubt.0 > 1 { FAILURES } else { FAILURES / 2 });
        while left > 0 && self.growth.record.work() < limit {
            // Cleaning is very slow on a record with stray replies, and only the first level has none.
            let has_improved = self.growth.improve(doubt.0.div_ceil(2), tries, limit)
                || doubt == DOUBTS[0] && self.growth.clean();
            let before = std::mem::replace(&mut left, self.reread(doubt)?);
            if !has_improved && left >= before {
                break;
            }
        }
        Ok(first)
    }

    /// The errors of the kinds that come `least` times, in that `share` of their verb's steps, and more often than noise.
    fn errors(&self, model: &RuleModel, (least, share): (usize, f64)) -> Errors {
        let verb_of = &self.growth.record.symmetry.verb_of;
        let mut steps = vec![0usize; verb_of.len()];
        self.log
            .runs
            .iter()
            .flat_map(|(inputs, _)| inputs)
            .for_each(|input| steps[verb_of[input.index()]] += 1);
        let mut errors = Reader::new(self.log, model, verb_of).errors(&self.believed);
        let noise = noise(&errors, &steps);
        errors.retain(|kind, places| {
            let (steps, strays) = (steps[kind.0] as f64, noise * steps[kind.0] as f64);
            places.len() >= least.max((share * steps).max(strays + ABOVE_NOISE * strays.sqrt()) as usize)
        });
        errors
    }

    /// Decides anew which errors to believe, and fits the rules to a sample that has some. Returns how many there are.
    fn reread(&mut self, doubt: (usize, f64)) -> Result<usize, Stop> {
        let (model, verb_of) = (self.model()?, self.growth.record.symmetry.verb_of.clone());
        let reader = Reader::new(self.log, &model, &verb_of);
        let mut errors = self.errors(&model, doubt);
        self.believed = errors.keys().copied().collect();
        for places in errors.values_mut() {
            let is_fitted =
                |&&(run, step): &&(usize, usize)| self.sample.get(&run).is_some_and(|&length| step < length);
            if places.iter().filter(is_fitted).count() < places.len().min(2 * DOUBTS[0].0) {
                places.sort_by_key(|&(_, step)| step);
                let early = places.iter().take(2 * DOUBTS[0].0).filter(|&&(_, step)| step < LONGEST_RUN);
                self.widen(early.map(|&(run, step)| (run, step + STEPS_PAST_ERROR)), ADDED_STEPS);
            }
        }
        self.growth.record.clear();
        self.growth.add(self.sample.iter().map(|(&run, &length)| reader.mended(run, length, &self.believed)));
        Ok(errors.values().map(Vec::len).sum())
    }
}

/// The share of the commonest kind of error of the middle verb, if small. Noise spoils all verbs alike, and a flaw only a few.
fn noise(errors: &Errors, steps: &[usize]) -> f64 {
    let mut wrong = vec![0; steps.len()];
    errors.iter().for_each(|(kind, places)| wrong[kind.0] = places.len().max(wrong[kind.0]));
    let mut shares: Vec<f64> = wrong
        .iter()
        .zip(steps)
        .filter(|(_, all)| **all > 0)
        .map(|(&wrong, &all)| wrong as f64 / all as f64)
        .collect();
    shares.sort_by(f64::total_cmp);
    shares.get(shares.len().saturating_sub(1) / 2).copied().filter(|&share| share < MOST_NOISE).unwrap_or(0.0)
}
