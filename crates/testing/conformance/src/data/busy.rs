//! *Busy* runs: random ones in which the model expects every step to succeed, on a few things, with reads after each write.
//!
//! In a uniform run most steps fail, so what takes six steps to show comes once in hundreds of runs. In a busy one it
//! comes again and again, which finds it early and lets its rule pay.

use coala_rules::DataModel;
use coala_rules::data::State;
use coala_signature::{Argument, Handout, Request, Sort, Step, Value, looks_like_an_error};
use fastrand::Rng;

use super::drawing::{made_up, next_label};
use super::looking::is_read;
use super::tuning::{ANSWERED_ODDS, BUSY_READS, BUSY_TAKING, BUSY_TRIES, BUSY_WAITING, FAVOUR, LATEST};

/// The inputs that a busy run treats otherwise than the rest.
#[derive(Default)]
pub struct Leaning<'a> {
    /// These are commoner.
    pub favoured: &'a [usize],
    /// These are rarer, and repeat no word, since their clashes are for another part to learn.
    pub followed: &'a [usize],
    /// These have seldom succeeded, so the model may not know when they do. They are sent whatever it expects.
    pub doubted: &'a [usize],
}

/// A run that grows, with what the model makes of it.
struct Busy<'a> {
    model: &'a DataModel,
    leaning: &'a Leaning<'a>,
    test: Vec<Step>,
    state: State,
    handout: Handout,
    /// For each parameter, what has named it so far, the latest last.
    named: Vec<Vec<Argument>>,
}

/// A busy run of about so many `steps`.
pub fn busy(model: &DataModel, leaning: &Leaning<'_>, steps: usize, rng: &mut Rng) -> Vec<Step> {
    let odds = if leaning.followed.is_empty() { 1 } else { ANSWERED_ODDS };
    let weighted = |input: usize| match input {
        _ if leaning.favoured.contains(&input) => vec![input; odds * (FAVOUR << 1)],
        _ if leaning.followed.contains(&input) => vec![input],
        _ => vec![input; odds << rng.u32(..2)],
    };
    let (reads, writes): (Vec<_>, Vec<_>) =
        (0..model.rules().len()).flat_map(weighted).partition(|&input| is_read(model, input));
    let named = vec![Vec::new(); model.signature().parameters().len()];
    let mut run =
        Busy { model, leaning, test: Vec::new(), state: model.initial(), handout: Handout::default(), named };
    // A write that cannot succeed in its turn waits, or those that always can would crowd it out.
    let mut waiting = Vec::new();
    for _ in 0..steps * BUSY_TRIES {
        let Some(&write) = rng.choice(&writes).filter(|_| run.test.len() < steps) else { break };
        if waiting.iter().filter(|&&other| other == write).count() < BUSY_WAITING {
            waiting.push(write);
        }
        waiting.retain(|&write| {
            let Some(is_taken) = (run.test.len() < steps).then(|| run.take(write, rng)).flatten() else {
                return true;
            };
            if is_taken {
                run.read(&reads, rng);
            }
            false
        });
    }
    run.test
}

impl Busy<'_> {
    /// Adds a few of `reads`, each once.
    fn read(&mut self, reads: &[usize], rng: &mut Rng) {
        let mut left = reads.to_vec();
        let end = self.test.len() + BUSY_READS;
        while let Some(&read) = rng.choice(&left).filter(|_| self.test.len() < end) {
            left.retain(|&other| other != read);
            self.take(read, rng);
        }
    }

    /// Adds a step of `input`, and tells whether that was welcome. None if none is found that succeeds.
    fn take(&mut self, input: usize, rng: &mut Rng) -> Option<bool> {
        let signature = self.model.signature();
        for attempt in 0..BUSY_TRIES {
            let step = self.draw(input, attempt == 0 || self.leaning.followed.contains(&input), rng)?;
            let mut state = self.state.clone();
            let answer = self.model.react(&mut state, &self.handout.resolve(signature, &step), None);
            let is_doubted = attempt + 1 == BUSY_TRIES && self.leaning.doubted.contains(&input);
            if answer.output.as_deref().is_none_or(looks_like_an_error) && !is_doubted {
                continue;
            }
            if rng.f64() >= self.welcome(&step, !answer.given.is_empty(), &state) {
                return Some(false);
            }
            for (&hole, argument) in signature.templates()[input].holes().iter().zip(&step.arguments) {
                self.name(hole, argument.clone());
            }
            answer.given.iter().for_each(|id| self.name(id.0, Argument::Given(step.label)));
            self.handout.note(&step, &answer.given);
            self.test.push(step);
            self.state = state;
            return Some(true);
        }
        None
    }

    fn name(&mut self, parameter: usize, argument: Argument) {
        self.named[parameter].retain(|other| *other != argument);
        self.named[parameter].push(argument);
    }

    /// A step of `input` on things that have been named. With `prefers_new`, all its other words are new. None if it
    /// needs an id and there is none.
    fn draw(&self, input: usize, prefers_new: bool, rng: &mut Rng) -> Option<Step> {
        let signature = self.model.signature();
        let request = Request::new(signature, input);
        let argument = |(place, &hole): (usize, &usize)| {
            let parameter = &signature.parameters()[hole];
            let mut known = self.named[hole].iter().rev();
            let known = known.clone().find(|_| rng.f64() < LATEST).or(known.next()).cloned();
            let is_naming = request.target.contains(&place) || request.key.contains(&place);
            let new = match &parameter.sort {
                Sort::Id { .. } => return known,
                Sort::Choice(values) => rng.choice(values).cloned(),
                Sort::Range(low, high) => Some(Value::Number(rng.i64(*low..=*high))),
                _ if known.is_some() && (is_naming || !prefers_new) && rng.f64() < LATEST => return known,
                _ => made_up(parameter, rng),
            };
            new.map(Argument::Value)
        };
        let holes = signature.templates()[input].holes().iter().enumerate();
        let arguments = holes.map(argument).collect::<Option<_>>()?;
        Some(Step { label: next_label(&self.test), template: input, arguments })
    }

    /// The chance that `step` is taken, which leads to `after`. Things are to be few, and to last.
    fn welcome(&self, step: &Step, gives_id: bool, after: &State) -> f64 {
        let is_new = |value: &Value| {
            let argument = Argument::Value(value.clone());
            matches!(value, Value::Text(_))
                && step.arguments.contains(&argument)
                && !self.named.iter().flatten().any(|named| *named == argument)
        };
        let of_table = |(table, declared): (usize, &coala_rules::data::syntax::Table)| {
            let (before, after) = (self.state.cells(table), after.cells(table));
            if after.len() < before.len() {
                BUSY_TAKING
            } else if after.len() > before.len() && (gives_id || after.iter().any(is_new)) {
                1.0 / (1 + before.len() / declared.columns.len()) as f64
            } else {
                1.0
            }
        };
        self.model.tables().iter().enumerate().map(of_table).fold(1.0, f64::min)
    }
}
