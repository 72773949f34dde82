//! One learning run: the teacher that a learner sees, and the figures that come out.

pub(crate) mod deviation;
mod doubts;
mod judge;
pub(crate) mod surprises;

use std::sync::Arc;
use std::time::{Duration, Instant};

use coala_lts_core::{
    Alphabet, Answers, AnyModel, Behaviour, DataModel, DataTeacher, Ending, Equivalence, Model, Reply,
    RuleModel, Signature, Stop, Teacher, Trace, Watch,
};
use coala_signature::Masks;
use fastrand::Rng;

use crate::habits::{changed, choosing, endless, growing};
use crate::memory::runner::Runner;
use crate::{Error, Options, Progress, Source, Stats};

/// Tests in a batch for each instance. Fewer would leave instances idle, more would be wasted on a surprise.
const BATCH_PER_JOB: usize = 6;

/// A tighter bound would take more than three million runs.
const LEAST_ERROR_BOUND: f64 = 1e-6;

/// Shorter tests reach too little, and more repetitions would take a third of a million steps.
const LEAST_LENGTH: usize = 10;
const MOST_REPEATS: usize = 20_000;
/// In real time, a longer test would take many pauses, or too long between two.
const LENGTH_WITH_PAUSES: usize = 60;
/// The steps of a usual run of the learner, from which the cost of pauses is foretold.
const USUAL_STEPS: u32 = 8000;

type Learner<'a> = &'a mut dyn FnMut(&mut dyn Teacher) -> Result<AnyModel, Stop>;
/// A learner of tables.
pub type DataLearner<'a> = &'a mut dyn FnMut(&mut dyn DataTeacher) -> Result<Ending, Stop>;
type Observer = Box<dyn FnMut(Progress)>;
type Warner = Box<dyn FnMut(&str)>;

/// A [`Teacher`] for one system, which counts, caches and records every run of it.
///
/// Dropping it ends the processes that it started.
pub struct Session {
    pub(crate) runner: Runner,
    exact: Option<Arc<dyn Behaviour>>,
    pub(crate) user_traces: Vec<Trace>,
    rng: Rng,
    pub(crate) best: Option<AnyModel>,
    /// The first hypothesis, where that may be the earlier model.
    first: Option<AnyModel>,
    /// A model that the system is expected to be close to.
    earlier: Option<Arc<dyn Behaviour>>,
    /// The exploring tests so far, and the hypotheses that have got as far as the random runs.
    pub(crate) explored: usize,
    pub(crate) attempts: u64,
    outputs: endless::Outputs,
    observer: Option<Observer>,
    warner: Option<Warner>,
    /// Time spent in the system and the teacher.
    pub(crate) outside: Duration,
}

/// How a run ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome<M = Model> {
    /// The learned model, or the best one so far.
    pub model: M,
    /// What it cost, and how sure it is.
    pub stats: Stats,
    /// Why the run ended early, if it did.
    pub stop: Option<Stop>,
    /// What was hidden in the system's replies.
    #[doc(hidden)]
    pub masks: Masks,
}

fn read_traces(alphabet: &Alphabet, options: &Options) -> Result<Vec<Trace>, Error> {
    let read = |(index, names)| {
        alphabet.trace(names).map_err(|error| Error::Options(format!("trace {}: {error}", index + 1)))
    };
    options.traces.iter().enumerate().map(read).collect()
}

impl Session {
    /// Starts the system and opens the journal.
    pub fn new(source: Source, mut options: Options) -> Result<Self, Error> {
        let masks = source.masks();
        let (pool, exact) = source.start(&options.terms()?)?;
        let interface = pool.interface();
        if options.yes_no && interface.answers == Answers::Outputs {
            return Err(Error::Options(
                "a Mealy machine gives outputs, not yes-no answers; drop that option".into(),
            ));
        }
        if options.error_bound.is_some_and(|bound| !(LEAST_ERROR_BOUND..1.0).contains(&bound)) {
            return Err(Error::Options(format!(
                "the error bound must be below 1, and at least {LEAST_ERROR_BOUND}"
            )));
        }
        if options.max_length < LEAST_LENGTH || options.repeat > Some(MOST_REPEATS) {
            return Err(Error::Options(format!(
                "a test needs room for {LEAST_LENGTH} steps, and a loop can be repeated at most {MOST_REPEATS} times"
            )));
        }
        if pool.tick().is_some() && options.max_length == usize::MAX {
            options.max_length = LENGTH_WITH_PAUSES;
        }
        let user_traces = if interface.signature.has_parameters() {
            Vec::new()
        } else {
            read_traces(&interface.alphabet, &options)?
        };
        let rng = Rng::with_seed(options.seed ^ 0x7465_6163_6865_7273);
        let runner = Runner::new(pool, options, masks, exact.is_some())?;
        Ok(Self {
            runner,
            exact,
            user_traces,
            rng,
            best: None,
            first: None,
            earlier: None,
            explored: 0,
            attempts: 0,
            outputs: endless::Outputs::default(),
            observer: None,
            warner: None,
            outside: Duration::ZERO,
        })
    }

    /// Calls `observer` after every batch of tests and every new hypothesis.
    pub fn on_progress(mut self, observer: impl FnMut(Progress) + 'static) -> Self {
        self.observer = Some(Box::new(observer));
        self
    }

    /// Calls `warner` early in the run for each input that has only had errors, and at once if pauses will take time.
    pub fn on_warning(mut self, mut warner: impl FnMut(&str) + 'static) -> Self {
        if let Some(tick) = self.runner.pool.tick() {
            let wait = tick * (USUAL_STEPS / (self.alphabet().len() * self.runner.pool.jobs()) as u32);
            let seconds = wait.as_secs().max(1);
            warner(&format!(
                "the pauses will take about {seconds} s in all; with more --jobs, more runs share each"
            ));
        }
        self.warner = Some(Box::new(warner));
        self
    }

    /// Names a model that the system has been tested against before. While it predicts nearly every step, a
    /// hypothesis is tested as [`test`](Self::test) would.
    pub fn expecting(mut self, earlier: Arc<dyn Behaviour>) -> Self {
        self.earlier = Some(earlier);
        self
    }

    /// Leaves replies as they are, but for the masks that were given. It is for a single run.
    #[doc(hidden)]
    pub fn without_finding_noise(mut self) -> Self {
        self.runner.sieve = None;
        self
    }

    /// Runs `learner` to its end, and starts it again whenever earlier answers are revised.
    pub fn learn(self, mut learner: impl FnMut(&mut dyn Teacher) -> Result<Model, Stop>) -> Outcome {
        let Outcome { model, stats, stop, masks } =
            self.learn_any(|teacher| learner(teacher).map(AnyModel::from));
        let model = match model {
            AnyModel::Components(model) => model,
            other => Model::unconstrained(other.alphabet().clone()),
        };
        Outcome { model, stats, stop, masks }
    }

    /// The same for a learner that may return variables and rules.
    pub fn learn_any(
        self,
        mut learner: impl FnMut(&mut dyn Teacher) -> Result<AnyModel, Stop>,
    ) -> Outcome<AnyModel> {
        self.learn_either(Some(&mut learner), None, None)
    }

    /// The same with a learner of `tables` too. That one learns where it is alone, where the system has parameters, and
    /// where a reply turns out to be a choice, or to carry a number that keeps changing. An `earlier` model is tested before it starts.
    #[doc(hidden)]
    pub fn learn_either(
        mut self,
        finite: Option<Learner<'_>>,
        tables: Option<DataLearner<'_>>,
        earlier: Option<&DataModel>,
    ) -> Outcome<AnyModel> {
        let start = Instant::now();
        let advice = "the system has parameters, which only tables can follow; use --algorithm auto";
        let finite =
            finite.filter(|_| !self.signature().has_parameters()).map(|learner| self.learn_finite(learner));
        let result = match (finite, tables) {
            (Some(Err(Stop::Fault(_))), Some(tables)) if self.needs_tables() => {
                self.learn_data(earlier, tables)
            }
            (Some(result), _) => result,
            (None, Some(tables)) => self.learn_data(earlier, tables),
            (None, None) => Err(Stop::Unsuitable(advice.to_owned())),
        };
        let stop = result.as_ref().err().cloned();
        let model = result.ok().or_else(|| self.best_so_far()).unwrap_or_else(|| {
            let alphabet = self.alphabet().clone();
            let mealy = self.answers() == Answers::Outputs;
            Model::unconstrained(if mealy { Alphabet::mealy(alphabet) } else { alphabet }).into()
        });
        self.keep(model.clone());
        if let AnyModel::Tables(tables) = &model {
            self.runner.stats.open_fields = Some(tables.data().open_fields());
        }
        Outcome { model, masks: self.runner.masks.clone(), stats: self.finish(start, stop.as_ref()), stop }
    }

    /// Whether the fault that has ended a learner of finite models is a number without a bound, or a choice.
    fn needs_tables(&mut self) -> bool {
        self.outputs.has_endless_numbers
            || self.can_reset()
                && self.runner.cache.is_nondeterministic()
                && choosing::find(&mut self.runner) == Ok(true)
    }

    /// An earlier model stays the best until another predicts more.
    fn best_so_far(&mut self) -> Option<AnyModel> {
        match (self.best.take()?, self.first.take()) {
            (best, Some(first)) if self.agreement(&*first) >= self.agreement(&*best) => Some(first),
            (best, _) => Some(best),
        }
    }

    fn learn_finite(&mut self, learner: Learner<'_>) -> Result<AnyModel, Stop> {
        loop {
            let begun = changed::check(&mut self.runner).and_then(|()| self.run(&self.user_traces.clone()));
            match begun.and_then(|_| learner(self)) {
                Err(Stop::Revised) => self.runner.restart(),
                result => return result.inspect(|model| self.find_surprises(&**model)),
            }
        }
    }

    pub(crate) fn finish(mut self, start: Instant, stop: Option<&Stop>) -> Stats {
        self.note_doubts(stop.is_some());
        let mut stats = std::mem::take(&mut self.runner.stats);
        if let Some(stop) = stop {
            stats.mark_stopped(stop.to_string());
        }
        if !matches!(stop, Some(Stop::TestLimit | Stop::TimeLimit | Stop::Interrupted)) {
            stats.growing_inputs.clear();
        }
        stats.reset = self.runner.pool.manner();
        stats.noise = self.runner.cache.noise();
        stats.seconds = start.elapsed().as_secs_f64();
        stats.learner_seconds = (stats.seconds - self.outside.as_secs_f64()).max(0.0);
        stats
    }

    /// The replies to `tests`, which check `hypothesis` if one is given.
    pub(crate) fn run_against(
        &mut self,
        tests: &[Trace],
        hypothesis: Option<&dyn Behaviour>,
    ) -> Result<Vec<Vec<Reply>>, Stop> {
        let start = Instant::now();
        let replies = self.runner.run(tests, hypothesis).and_then(|replies| {
            if self.answers() == Answers::Outputs && self.exact.is_none() && self.can_reset() {
                tests
                    .iter()
                    .zip(&replies)
                    .try_for_each(|(test, replies)| self.outputs.check(&mut self.runner, test, replies))?;
            }
            Ok(replies)
        });
        self.notify();
        self.outside += start.elapsed();
        replies
    }

    pub(crate) fn notify(&mut self) {
        self.warn_early();
        if let Some(observer) = &mut self.observer {
            observer(self.runner.stats.progress());
        }
    }

    /// Takes `model` as the best so far.
    pub(crate) fn keep(&mut self, model: AnyModel) {
        self.runner.stats.resize(model.size().unwrap_or_default());
        if let Some(inputs) = model.as_model().and_then(growing::inputs) {
            self.runner.stats.growing_inputs = inputs;
        }
        self.best = Some(model);
        self.notify();
    }

    fn query(&mut self, hypothesis: AnyModel) -> Result<Equivalence, Stop> {
        if hypothesis.alphabet().stimuli() != self.alphabet() {
            return Err(Stop::Unsuitable("the hypothesis has another alphabet than the system".to_owned()));
        }
        let start = Instant::now();
        let before = self.outside;
        self.runner.stats.equivalence_queries += 1;
        self.runner.stats.mark_stopped(String::new());
        if self.earlier.is_some() {
            self.first.get_or_insert_with(|| hypothesis.clone());
        }
        self.keep(hypothesis.clone());
        let answer = self.judge(&*hypothesis);
        self.outside = before + start.elapsed();
        answer
    }
}

impl Teacher for Session {
    fn alphabet(&self) -> &Alphabet {
        &self.runner.pool.interface().alphabet
    }

    fn signature(&self) -> Signature {
        self.runner.pool.interface().signature.clone()
    }

    fn answers(&self) -> Answers {
        if self.runner.options.yes_no { Answers::YesNo } else { self.runner.pool.interface().answers }
    }

    fn run(&mut self, tests: &[Trace]) -> Result<Vec<Vec<Reply>>, Stop> {
        self.run_against(tests, None)
    }

    fn run_so_far(&self) -> Trace {
        self.runner
            .history
            .runs
            .first()
            .filter(|_| !self.can_reset())
            .map(|(run, _)| run.clone())
            .unwrap_or_default()
    }

    fn can_reset(&self) -> bool {
        self.runner.pool.interface().can_reset
    }

    fn equivalence(&mut self, hypothesis: &Model) -> Result<Equivalence, Stop> {
        self.query(hypothesis.clone().into())
    }

    fn equivalence_of_rules(&mut self, hypothesis: &RuleModel) -> Result<Equivalence, Stop> {
        self.query(hypothesis.clone().into())
    }

    fn ends_at_refusal(&self) -> bool {
        self.runner.pool.ends_at_refusal()
    }

    fn is_exact(&self) -> bool {
        self.exact.is_some()
    }

    fn output(&self, reply: Reply) -> &str {
        self.runner.spell(reply)
    }

    fn batch_size(&self) -> usize {
        if self.runner.pool.jobs() == 1 { 1 } else { BATCH_PER_JOB * self.runner.pool.jobs() }
    }

    fn longest_test(&self) -> usize {
        self.runner.options.max_length
    }

    fn watch(&self) -> Watch {
        self.runner.options.watch.clone()
    }

    fn propose(&mut self, hypothesis: &Model) {
        self.keep(hypothesis.clone().into());
    }

    fn propose_rules(&mut self, hypothesis: &RuleModel) {
        self.keep(hypothesis.clone().into());
    }
}
