//! Chooses tests among the runs of a model.

use coala_lts_core::{Stop, Watch};
use coala_rules::DataModel;
use coala_rules::data::Part;
use coala_rules::data::syntax::{Effect, Expr, Statement};
use coala_signature::{Run, Step, Value};
use fastrand::Rng;

use super::deadlines::Clock;
use super::drawing::{append, extend, extend_from, in_bursts, twinned};
use super::filling;
use super::looking::Looked;
use super::mutants::Mutant;
use super::played::Played;
use super::situations::{Met, Situations};
use super::tuning::*;
use crate::Coverage;

/// Many runs of a model, and the real runs that it has passed. It takes every test that it hands out to pass too.
pub struct Survey<'a> {
    model: &'a DataModel,
    drafts: Vec<(Played, Situations)>,
    passed: Vec<Played>,
    met: Met,
    ruled_out: u64,
    rng: Rng,
}

impl<'a> Survey<'a> {
    /// `runs` are the real runs so far, all of which `model` predicts.
    pub fn new(model: &'a DataModel, runs: &[Run], rng: Rng) -> Self {
        let mut survey = Self::with_drafts(model, runs, Vec::new(), rng);
        let mut drafted = Met::default();
        let mut lead_ins = Vec::<Vec<Step>>::new();
        for _ in 0..DRAFTS {
            let rng = &mut survey.rng;
            // Later lead-ins show rarer situations.
            let mut test = rng
                .choice(&lead_ins[lead_ins.len() / 2..])
                .filter(|_| rng.bool())
                .cloned()
                .unwrap_or_default();
            let steps = DRAFT_STEPS - test.len() / 2;
            extend(model.signature(), &mut test, steps, rng);
            let draft = Played::new(model, test);
            let situations = Situations::of(model, &draft);
            lead_ins.extend(
                drafted
                    .novel(&situations)
                    .filter(|&step| step < LONGEST_LEAD_IN)
                    .map(|step| draft.test[..=step].to_vec()),
            );
            drafted.add(&situations);
            survey.drafts.push((draft, situations));
        }
        survey.draft_twins();
        survey.draft_bursts();
        survey.draft_deadlines();
        survey
    }

    /// The same, which searches only the `given` runs of the model.
    pub fn with_drafts(model: &'a DataModel, runs: &[Run], given: Vec<Vec<Step>>, rng: Rng) -> Self {
        let mut survey =
            Self { model, drafts: Vec::new(), passed: Vec::new(), met: Met::default(), ruled_out: 0, rng };
        runs.iter().for_each(|run| survey.credit(Played::of(model, run)));
        given.into_iter().for_each(|test| survey.draft(test));
        survey
    }

    fn draft_twins(&mut self) {
        let model = self.model;
        let nested = (0..model.tables().len()).filter(|&table| model.tables()[table].columns.len() >= NESTED);
        let ways: Vec<_> = nested
            .flat_map(|table| filling::ways(model, table, self.drafts.iter().map(|(draft, _)| draft)))
            .collect();
        for way in ways.iter().cycle().take(TWINS) {
            let test = twinned(model.signature(), way, TWIN_STEPS, &mut self.rng);
            self.draft(test);
        }
    }

    /// Random steps seldom get to a limit, and still less often show what else holds there.
    fn draft_bursts(&mut self) {
        let limits = limits(self.model);
        for _ in 0..if limits.is_empty() { 0 } else { BURSTY_DRAFTS } {
            let test = in_bursts(self.model.signature(), &limits, BURSTS, &mut self.rng);
            self.draft(test);
        }
    }

    /// Among many inputs, few runs add rows again and again and then take one out. Only those show which it was.
    fn draft_takings(&mut self) {
        let model = self.model;
        let effects = |input: usize| {
            model.rules()[input].iter().flat_map(|rule| &rule.statements).map(|statement| &statement.effect)
        };
        let inputs = 0..model.rules().len();
        for (taker, effect) in
            inputs.clone().flat_map(|input| effects(input).map(move |effect| (input, effect)))
        {
            let Effect::Remove(Some(_), rows) = effect else { continue };
            let adds = |input: &usize| {
                effects(*input)
                    .any(|effect| matches!(effect, Effect::Add { table, .. } if *table == rows.table))
            };
            let adders: Vec<usize> = inputs.clone().filter(adds).collect();
            for &adder in adders.iter().cycle().take(TAKING_DRAFTS) {
                let mut test = Vec::new();
                let urn = [adder, adder, adder, taker, taker, self.rng.usize(inputs.clone())];
                extend_from(model.signature(), &mut test, DRAFT_STEPS, &urn, &mut self.rng);
                self.draft(test);
            }
        }
    }

    fn draft_deadlines(&mut self) {
        let known = self.drafts.len();
        for clock in Clock::all(self.model).iter().cycle().take(DEADLINE_DRAFTS) {
            let (draft, _) = &self.drafts[self.rng.usize(..known)];
            if let Some(test) = clock.near_deadline(self.model, draft, &mut self.rng) {
                self.draft(test);
            }
        }
    }

    fn draft(&mut self, test: Vec<Step>) {
        let draft = Played::new(self.model, test);
        let situations = Situations::of(self.model, &draft);
        self.drafts.push((draft, situations));
    }

    /// The tests of its runs of the model.
    pub fn into_drafts(self) -> Vec<Vec<Step>> {
        self.drafts.into_iter().map(|(draft, _)| draft.test).collect()
    }

    fn credit(&mut self, run: Played) {
        self.met.add(&Situations::of(self.model, &run));
        self.passed.push(run);
    }

    fn hand_out(&mut self, test: Vec<Step>) -> Vec<Step> {
        self.credit(Played::new(self.model, test.clone()));
        test
    }

    /// Tests on which the model differs from each rival and mutant that no run has ruled out.
    pub fn separating(&mut self, rivals: &[DataModel], watch: &Watch) -> Result<Vec<Vec<Step>>, Stop> {
        let model = self.model;
        self.draft_takings();
        let mut mutants = Mutant::all(self.model);
        let mut work = 0;
        self.rng.shuffle(&mut mutants);
        mutants.splice(..0, rivals.iter().flat_map(|rival| Mutant::of_rival(model, rival)));
        let mut tests: Vec<Played> = Vec::new();
        for mutant in mutants.iter().take(MAX_MUTANTS) {
            watch.check()?;
            let mut known = tests.iter().chain(self.passed.iter().rev().take(RECALLED_RUNS));
            if known.any(|run| mutant.strays(model, run, &mut work).is_some()) {
                self.ruled_out += 1;
            } else if let Some((draft, last)) = self
                .drafts
                .iter()
                .find_map(|(draft, _)| Some((draft, mutant.strays(model, draft, &mut work)?)))
            {
                let strays = |run: &Played| mutant.strays(model, run, &mut 0);
                string_on(model, &mut tests, draft.essence(model, last, strays), |run| strays(run).is_some());
                self.ruled_out += 1;
            }
            if work > MUTANT_WORK {
                break;
            }
        }
        Ok(tests.into_iter().map(|test| self.hand_out(test.test)).collect())
    }

    /// The drafts with the most situations that no run has met.
    pub fn exploring(&mut self, effort: f64) -> Vec<Vec<Step>> {
        let mut tests = Vec::new();
        let mut gains: Vec<usize> =
            self.drafts.iter().map(|(_, situations)| self.met.gain(situations)).collect();
        while let Some(best) = (0..gains.len()).max_by_key(|&at| gains[at]).filter(|&best| gains[best] > 0) {
            // A gain only ever falls, so only the leader's needs to be worked out again.
            let gain = gains[best];
            let (draft, situations) = &self.drafts[best];
            gains[best] = self.met.gain(situations);
            if gains[best] == gain {
                let quota = EXPLORING[usize::from(self.met.novel(situations).next().is_some())];
                gains[best] = 0;
                if (tests.len() as f64) < quota * effort {
                    tests.push(self.hand_out(draft.test.clone()));
                }
            }
        }
        tests
    }

    /// Tests that look after each write to each kind of thing, but for those that have been `looked` after. If it
    /// `is_brief`, a write follows only itself, and none strays.
    pub fn looking(&mut self, looked: &mut Looked, is_brief: bool) -> Vec<Vec<Step>> {
        let drafts: Vec<&Played> = self.drafts.iter().map(|(draft, _)| draft).collect();
        let tests = looked.tests(self.model, &drafts, is_brief, &mut self.rng);
        tests.into_iter().map(|test| self.hand_out(test)).collect()
    }

    /// Tests that fill each table far past its usual size, unless a run has.
    pub fn filling(&mut self) -> Vec<Vec<Step>> {
        let mut tests = Vec::new();
        for table in 0..self.model.tables().len() {
            let drafts = self.drafts.iter().map(|(draft, _)| draft);
            let fillings = filling::tests(self.model, table, drafts, &self.passed, &mut self.rng);
            tests.extend(fillings.into_iter().map(|test| self.hand_out(test)));
        }
        tests
    }

    /// What the tests so far have shown.
    pub fn coverage(&self) -> Coverage {
        let mut fired: Vec<Vec<bool>> =
            self.model.rules().iter().map(|rules| vec![false; rules.len()]).collect();
        self.passed
            .iter()
            .flat_map(|run| &run.moments)
            .for_each(|moment| fired[moment.input.template][moment.rule] = true);
        let rules = fired.iter().enumerate().flat_map(|(input, by_rule)| {
            (0..by_rule.len()).filter(|&rule| !by_rule[rule]).map(move |rule| (input, rule))
        });
        let fills = (0..self.model.tables().len())
            .flat_map(|table| self.passed.iter().map(move |run| filling::highest(self.model, table, run)));
        Coverage {
            near_misses: self.ruled_out,
            untested: rules.map(|(input, rule)| self.model.explain(input, rule)).collect(),
            highest_count: fills.max().filter(|&rows| rows > 1).map(i64::unsigned_abs),
        }
    }
}

/// The small numbers in the rules of `model`.
fn limits(model: &DataModel) -> Vec<usize> {
    let mut limits = Vec::new();
    for mut rule in model.rules().iter().flatten().cloned() {
        rule.visit(&mut |part| match part {
            Part::Expr(Expr::Constant(Value::Number(number))) => limits.extend(usize::try_from(*number)),
            Part::Statement(Statement { effect: Effect::Keep { count, .. }, .. }) => limits.push(*count),
            _ => {}
        });
    }
    limits.retain(|limit| SMALL_LIMITS.contains(limit));
    limits
}

/// Adds `way` to the last of `tests` if it still `works` there, and else as a test of its own.
fn string_on(model: &DataModel, tests: &mut Vec<Played>, way: Vec<Step>, works: impl Fn(&Played) -> bool) {
    let open = tests.iter_mut().rev().filter(|test| test.test.len() + way.len() <= AIMED_STEPS);
    for test in open.take(3) {
        let mut longer = test.test.clone();
        append(&mut longer, &way);
        let longer = Played::new(model, longer);
        if works(&longer) {
            *test = longer;
            return;
        }
    }
    tests.push(Played::new(model, way));
}
