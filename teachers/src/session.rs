//! One learning run: the teacher that a learner sees, and the figures that come out.

use std::sync::Arc;
use std::time::{Duration, Instant};

use coala_lts_core::{
    Action, Alphabet, Answers, AnyModel, Behaviour, Equivalence, Model, Reply, RuleModel, Stop, Teacher,
    Trace, Watch,
};
use fastrand::Rng;

use crate::memory::runner::Runner;
use crate::testing::Conformance;
use crate::{Error, Options, Progress, Source, Stats, Verdict, exact};

/// Tests in a batch for each instance. Fewer would leave instances idle, more would be wasted on a surprise.
const BATCH_PER_JOB: usize = 6;

type Observer = Box<dyn FnMut(Progress)>;

/// A [`Teacher`] for one system, which counts, caches and records every run of it.
///
/// Dropping it ends the processes that it started.
pub struct Session {
    runner: Runner,
    exact: Option<Arc<dyn Behaviour>>,
    user_traces: Vec<Trace>,
    rng: Rng,
    best: Option<AnyModel>,
    earlier_tests: Vec<Trace>,
    /// The most tests that it has taken to refute a hypothesis.
    hardest: usize,
    observer: Option<Observer>,
    /// Time spent in the system and the teacher.
    outside: Duration,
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
}

impl Session {
    /// Starts the system and opens the journal.
    pub fn new(source: Source, options: Options) -> Result<Self, Error> {
        let (pool, exact) = source.start(&options)?;
        let interface = pool.interface();
        if options.yes_no && interface.answers == Answers::Outputs {
            return Err(Error::Options(
                "a Mealy machine gives outputs, not yes-no answers; drop that option".into(),
            ));
        }
        let read = |(index, names)| {
            interface
                .alphabet
                .trace(names)
                .map_err(|error| Error::Options(format!("trace {}: {error}", index + 1)))
        };
        let user_traces = options.traces.iter().enumerate().map(read).collect::<Result<_, _>>()?;
        let rng = Rng::with_seed(options.seed ^ 0x7465_6163_6865_7273);
        let runner = Runner::new(pool, options, exact.is_some())?;
        Ok(Self {
            runner,
            exact,
            user_traces,
            rng,
            best: None,
            earlier_tests: Vec::new(),
            hardest: 0,
            observer: None,
            outside: Duration::ZERO,
        })
    }

    /// Calls `observer` after every batch of tests and every new hypothesis.
    pub fn on_progress(mut self, observer: impl FnMut(Progress) + 'static) -> Self {
        self.observer = Some(Box::new(observer));
        self
    }

    /// Runs `learner` to its end, and starts it again whenever earlier answers are revised.
    pub fn learn(self, mut learner: impl FnMut(&mut dyn Teacher) -> Result<Model, Stop>) -> Outcome {
        let Outcome { model, stats, stop } = self.learn_any(|teacher| learner(teacher).map(AnyModel::from));
        let unconstrained = || Model::unconstrained(model.alphabet().clone());
        Outcome { model: model.as_model().cloned().unwrap_or_else(unconstrained), stats, stop }
    }

    /// The same for a learner that may return variables and rules.
    pub fn learn_any(
        mut self,
        mut learner: impl FnMut(&mut dyn Teacher) -> Result<AnyModel, Stop>,
    ) -> Outcome<AnyModel> {
        let start = Instant::now();
        let result = loop {
            let user_traces = self.user_traces.clone();
            match self.run(&user_traces).and_then(|_| learner(&mut self)) {
                Err(Stop::Revised) => self.runner.restart(),
                result => break result,
            }
        };
        let stop = result.as_ref().err().cloned();
        let model = result.ok().or(self.best.take()).unwrap_or_else(|| {
            let (alphabet, mealy) = (self.alphabet().clone(), self.answers() == Answers::Outputs);
            Model::unconstrained(if mealy { Alphabet::mealy(alphabet) } else { alphabet }).into()
        });
        self.keep(model.clone());
        let mut stats = std::mem::take(&mut self.runner.stats);
        if let Some(stop) = &stop {
            (stats.verdict, stats.evidence) = (Verdict::Stopped, stop.to_string());
        }
        stats.seconds = start.elapsed().as_secs_f64();
        stats.learner_seconds = (stats.seconds - self.outside.as_secs_f64()).max(0.0);
        Outcome { model, stats, stop }
    }

    fn notify(&mut self) {
        if let Some(observer) = &mut self.observer {
            observer(self.runner.stats.progress());
        }
    }

    /// Takes `model` as the best so far.
    fn keep(&mut self, model: AnyModel) {
        self.runner.stats.measure(&*model);
        self.best = Some(model);
        self.notify();
    }

    fn query(&mut self, hypothesis: AnyModel) -> Result<Equivalence, Stop> {
        if hypothesis.alphabet().stimuli() != self.alphabet() {
            return Err(Stop::Unsuitable("the hypothesis has another alphabet than the system".to_owned()));
        }
        let (start, before) = (Instant::now(), self.outside);
        self.runner.stats.equivalence_queries += 1;
        self.runner.stats.verdict = Verdict::Stopped;
        self.keep(hypothesis.clone());
        let answer = self.judge(&*hypothesis);
        self.outside = before + start.elapsed();
        answer
    }

    fn judge(&mut self, hypothesis: &dyn Behaviour) -> Result<Equivalence, Stop> {
        let (user_traces, options) = (self.user_traces.clone(), self.runner.options.clone());
        let (mut rng, exact, before) = (self.rng.fork(), self.exact.clone(), self.runner.stats.tests);
        let hardest = self.hardest;
        let mut earlier = std::mem::take(&mut self.earlier_tests);
        let known = if hypothesis.as_rules().is_some() {
            Conformance { teacher: self, hypothesis, passed: (0, 0), earlier: &mut Vec::new() }
                .check(&earlier)
        } else {
            Ok(None)
        };
        self.runner.confirming = exact.is_none();
        let mut conformance =
            Conformance { teacher: self, hypothesis, passed: (0, 0), earlier: &mut earlier };
        let found = known.and_then(|known| {
            let found = if known.is_some() { known } else { conformance.check(&user_traces)? };
            let found = match found {
                None if exact.is_none() => {
                    conformance.suite(&user_traces, options.effort, hardest, &mut rng)?
                }
                found => found,
            };
            match found {
                Some(trace) if options.short_counterexamples => conformance.shorten(trace).map(Some),
                found => Ok(found),
            }
        });
        let (tests, steps) = conformance.passed;
        (self.hardest, self.earlier_tests, self.runner.confirming) = (hardest.max(tests), earlier, false);
        let covering = if hypothesis.as_rules().is_some() {
            "each rule with each value of each variable, and counters at their extremes"
        } else if self.answers() == Answers::Outputs {
            "each component's transitions, the states that they reach, and the components interleaved"
        } else {
            "each component's transitions and refusals, pairs of actions, and counters at their extremes"
        };
        let stats = &mut self.runner.stats;
        stats.conformance_tests += stats.tests - before;
        match (found?, exact) {
            (Some(trace), _) => Ok(Equivalence::Counterexample(trace)),
            (None, Some(system)) => exact::judge(system.as_ref(), hypothesis, &options, &mut rng, stats),
            (None, None) => {
                stats.verdict = Verdict::Tested;
                stats.evidence =
                    format!("no difference in {tests} tests of {steps} steps in all, aimed at {covering}");
                if !user_traces.is_empty() {
                    stats.evidence += &format!(", your {} traces among them", user_traces.len());
                }
                Ok(Equivalence::Accepted)
            }
        }
    }
}

impl Teacher for Session {
    fn alphabet(&self) -> &Alphabet {
        &self.runner.pool.interface().alphabet
    }

    fn answers(&self) -> Answers {
        if self.runner.options.yes_no { Answers::YesNo } else { self.runner.pool.interface().answers }
    }

    fn run(&mut self, tests: &[Trace]) -> Result<Vec<Vec<Reply>>, Stop> {
        let start = Instant::now();
        let replies = self.runner.run(tests);
        self.notify();
        self.outside += start.elapsed();
        replies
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
        self.runner.outputs.name(Action::new(reply.index()))
    }

    fn batch_size(&self) -> usize {
        if self.runner.pool.jobs() == 1 { 1 } else { BATCH_PER_JOB * self.runner.pool.jobs() }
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
