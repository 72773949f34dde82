//! The replies to tests with data.

use coala_lts_core::{DataModel, Signature, Sort, Stop};
use coala_signature::{Exchange, Handout, Output, Run, Selector, Step};

use super::DataSession;
use super::tuning::MAX_REPLY;
use super::varying::varied;
use crate::memory::cache::{Cursor, Unsettled};
use crate::memory::likeness::same_outcome;
use crate::memory::runner::Runner;

/// The run of `test` that the cache has. What `model` predicts needs no lead, since noise seldom hits on just that.
fn look_up(
    runner: &mut Runner,
    test: &[Step],
    model: Option<&DataModel>,
    confirms: bool,
) -> Result<Run, Unsettled> {
    let mut cursor = Cursor::default();
    loop {
        match follow(runner, &mut cursor, test, model, confirms) {
            Err(Unsettled::Open) if cursor.backtrack() => {}
            found => return found,
        }
    }
}

/// The same along one way through the system's choices.
fn follow(
    runner: &mut Runner,
    cursor: &mut Cursor,
    test: &[Step],
    model: Option<&DataModel>,
    confirms: bool,
) -> Result<Run, Unsettled> {
    let Runner { lexicon, cache, pool, .. } = runner;
    let mut run = Run::default();
    let signature = &pool.interface().signature;
    let mut handout = Handout::default();
    let mut foresight = model.filter(|_| cache.contradictions() > 0).map(|model| (model, model.initial()));
    let mut replies = Vec::new();
    for step in test {
        let input = handout.resolve(signature, step);
        let action = lexicon.find_input(&input).ok_or(Unsettled::Open)?;
        let expected = foresight.as_mut().and_then(|(model, state)| {
            let leader = cache.leader(cursor, action)?;
            let remembered = lexicon.output(leader);
            let said =
                Output::new(model.react(state, &input, Some(remembered)).output, remembered.given.clone());
            (remembered.agrees(said.text.as_deref())
                || remembered.has_records() && same_outcome(remembered, &said))
            .then_some(leader)
        });
        replies.push(cache.step(cursor, action, expected, confirms)?);
        let output = lexicon.output(replies[replies.len() - 1]);
        handout.note(step, &output.given);
        run.test.push(step.clone());
        run.exchanges.push(Exchange { input, output: output.clone() });
        if output.text.is_none() && pool.ends_at_refusal() {
            break;
        }
    }
    // A time or a hash must be seen with the others of its own run.
    let witness = replies.last().map_or(&[][..], |&last| cache.witness(cursor, last));
    for ((exchange, &settled), &real) in run.exchanges.iter_mut().zip(&replies).zip(witness) {
        let has_records = exchange.output.has_records() || lexicon.output(real).has_records();
        if has_records && settled != real && lexicon.are_alike(settled, real) {
            exchange.output = lexicon.output(real).clone();
        }
    }
    Ok(run)
}

fn check_length(signature: &Signature, Exchange { input, output }: &Exchange) -> Result<(), Stop> {
    if output.spelt().len() <= MAX_REPLY {
        return Ok(());
    }
    Err(Stop::Unsuitable(format!(
        "the reply to {:?} is longer than the limit of {MAX_REPLY} bytes; shorten it, or hide most of it with --mask",
        signature.line(input)
    )))
}

impl DataSession<'_> {
    /// The settled runs of `tests`, which check `model` if one is given.
    pub(super) fn run(&mut self, tests: &[Vec<Step>], model: Option<&DataModel>) -> Result<Vec<Run>, Stop> {
        let tests: Vec<_> = tests.iter().map(|test| varied(&self.signature, test, &self.varied)).collect();
        let runs = self.settle(&tests.iter().map(Vec::as_slice).collect::<Vec<_>>(), model, false)?;
        runs.iter()
            .flat_map(|run| &run.exchanges)
            .try_for_each(|exchange| check_length(&self.signature, exchange))?;
        self.runs.extend(runs.iter().filter(|run| self.listed.insert(run.test.clone())).cloned());
        Ok(runs)
    }

    /// Makes `run` again, unless that has been done, and so finds out if it was noise.
    pub(super) fn recheck(&mut self, run: &Run) -> Result<(), Stop> {
        let is_noisy = self.session.runner.stats.contradictions > 0;
        if is_noisy { Ok(()) } else { self.settle(&[&run.test], None, true).map(drop) }
    }

    pub(super) fn settle(
        &mut self,
        tests: &[&[Step]],
        model: Option<&DataModel>,
        confirms: bool,
    ) -> Result<Vec<Run>, Stop> {
        let runs = self
            .session
            .runner
            .settle(tests, confirms, |runner, test, confirms| look_up(runner, test, model, confirms));
        self.session.notify();
        let is_unsteady =
            matches!(runs, Err(Stop::Fault(_))) && self.session.runner.cache.is_nondeterministic();
        is_unsteady.then(|| self.ungiven_id()).flatten().map_or(runs, Err)
    }

    /// The fault of a `given_in` that no reply has matched.
    pub(super) fn ungiven_id(&self) -> Option<Stop> {
        self.signature.parameters().iter().enumerate().find_map(|(at, parameter)| {
            let Sort::Id { given_in, .. } = &parameter.sort else { return None };
            let mut outputs = self.session.runner.lexicon.outputs();
            let shared = |output: &&Output| given_in.iter().map(|selector| selector.chars().zip(output.spelt().chars()).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count()).max();
            let selectors: Vec<_> = given_in.iter().filter_map(|text| Selector::of_handout(text)).collect();
            let is_asked = |template: usize| selectors.iter().any(|selector| selector.is_about(&self.signature.inputs().names()[template]));
            let asked = self.runs.iter().flat_map(|run| &run.exchanges).filter(|exchange| is_asked(exchange.input.template));
            let closest = asked.map(|exchange| exchange.output.spelt()).min().or(outputs.clone().max_by_key(shared).map(Output::spelt))?;
            outputs.all(|output| output.given.iter().all(|id| id.0 != at)).then(|| {
                Stop::Unsuitable(format!(
                    "no reply has handed out the id {:?}: none fits its given_in {given_in:?}, and the closest is {closest:?}; \
                     correct that, or show how to get one with --traces",
                    parameter.name
                ))
            })
        })
    }
}
