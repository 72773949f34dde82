//! Tests for components and for rules. A draft costs no run of the system, so most are thrown away.

use coala_lts_core::{Action, Behaviour, RuleModel, Trace, Watch};
use fastrand::Rng;

use super::claims::{Claims, Subject};
use super::draft::{Aim, Draft, Drafter};
use super::guide::Guide;
use super::push::push;
use super::shortlist::Shortlist;
use super::sweep::Sweep;
use super::tuning::*;
use super::{Coverage, Planner, Terms, closest, records};

pub(super) struct Composer<'a> {
    claims: &'a Claims<'a>,
    terms: Terms<'a>,
    drafter: Drafter<'a>,
    guide: Guide<'a>,
    watch: Watch,
    /// The tests that have passed, or will have to.
    tests: Vec<Trace>,
    /// How many aimed tests have come from walks.
    walked: usize,
    /// The gain that a draft needs to be run.
    bar: f64,
    shortlist: Shortlist,
    /// The work that drafts for the shortlist may still take. One draft can overdraw it for many tests.
    allowance: isize,
    /// Where aimed tests come from once walks gain no more: first the closest refusals, then the rest.
    closest: Vec<Trace>,
    sweep: Option<Sweep<'a>>,
    /// How many ends of counters have been pushed at.
    pushed: usize,
    /// For each input, the most times that it has happened in one test, and the inputs that have had no try at more.
    records: Vec<usize>,
    unchallenged: Vec<Action>,
}

impl<'a> Composer<'a> {
    pub fn new(claims: &'a Claims<'a>, terms: Terms<'a>, watch: Watch, rng: &mut Rng) -> Self {
        Self {
            claims,
            terms,
            drafter: Drafter::new(claims, terms.ends_at_refusal, terms.longest),
            guide: Guide::new(claims.subject, terms.ends_at_refusal, terms.user_traces, rng),
            watch,
            tests: Vec::new(),
            walked: 0,
            bar: 1.0,
            shortlist: Shortlist::default(),
            allowance: WORK_PER_TEST as isize,
            closest: Vec::new(),
            sweep: None,
            pushed: 0,
            records: vec![0; claims.inputs().len()],
            unchallenged: claims.inputs().collect(),
        }
    }

    fn has_one_refusal_a_test(&self) -> bool {
        let can_refuse = match self.claims.subject {
            Subject::Rules(model) => {
                self.claims.inputs().flat_map(|i| model.rules(i)).any(|rule| rule.action.is_none())
            }
            Subject::Components(_) => true,
        };
        self.terms.ends_at_refusal && can_refuse
    }

    fn aimed_draft(&mut self, rng: &mut Rng) -> Draft {
        let walk = self.guide.walk(self.terms.stretches, rng);
        self.drafter.draft(walk, Aim::NearMisses, rng)
    }

    /// A test from walks, while they have a share left and gain something.
    fn walked(&mut self, rng: &mut Rng) -> Option<Trace> {
        self.walked += 1;
        let (test, way) = match self.has_one_refusal_a_test() {
            _ if self.walked as f64 > WALKED_SHARE * self.terms.effort * self.quotas()[0] => return None,
            true => self.best_ending(rng).map(|test| {
                let way = test[..self.claims.model.run(&test).0].to_vec();
                (test, way)
            })?,
            false => self.best_walk(rng)?.into_test_and_way(),
        };
        Some(self.accept((test, way), rng))
    }

    /// The best of some drafts from anywhere, if one gains.
    fn best_walk(&mut self, rng: &mut Rng) -> Option<Draft> {
        let mut best = Draft::default();
        let mut idle = 0;
        self.drafter.ledger.work = 0;
        let has_time = |work: usize, gain: f64| work < if gain == 0.0 { LAST_WORK } else { WORK_PER_TEST };
        while best.gain < self.bar
            && idle < PATIENCE
            && has_time(self.drafter.ledger.work, best.gain)
            && self.watch.check().is_ok()
        {
            let draft = self.aimed_draft(rng);
            best = if draft.gain > best.gain { draft } else { best };
            (self.bar, idle) = (self.bar * SINKING, idle + usize::from(best.gain == 0.0));
        }
        // The next test is chosen among as many drafts as it takes the bar to sink to half.
        self.bar = 2.0 * best.gain;
        Some(best).filter(|best| best.gain > 0.0)
    }

    /// The best test on the shortlist, after a few more drafts for it.
    fn best_ending(&mut self, rng: &mut Rng) -> Option<Trace> {
        self.allowance = (self.allowance + WORK_PER_ENDING as isize).min(WORK_PER_TEST as isize);
        self.drafter.ledger.work = 0;
        for _ in 0..DRAFTS_PER_ENDING {
            if (self.drafter.ledger.work as isize) < self.allowance {
                self.list_endings(rng);
            }
        }
        self.allowance -= self.drafter.ledger.work as isize;
        for _ in 0..PATIENCE {
            if let Some(test) = self.shortlist.take_best(&mut self.drafter.ledger) {
                return Some(test);
            }
            (self.drafter.ledger.work < LAST_WORK && self.watch.check().is_ok())
                .then(|| self.list_endings(rng))?;
        }
        None
    }

    fn list_endings(&mut self, rng: &mut Rng) {
        let draft = self.aimed_draft(rng);
        self.shortlist.add(draft.gain, &draft.test[..].into(), draft.test.len(), None);
        let steps = draft.steps.into();
        for (input, (gain, length)) in self.claims.inputs().zip(draft.endings) {
            self.shortlist.add(gain, &steps, length, Some(input));
        }
    }

    /// A draft through the next state in which a near miss is left.
    fn swept(&mut self, rng: &mut Rng) -> Option<Draft> {
        while self.watch.check().is_ok() {
            let way = self.sweep.as_mut()?.next_way(&mut self.drafter.ledger)?;
            let walk = self.guide.walk_from(&way, rng);
            let draft = self.drafter.draft(walk, Aim::NearMisses, rng);
            if draft.gain > 0.0 {
                return Some(draft);
            }
            self.sweep.as_mut()?.skip();
        }
        None
    }

    /// A test in which some input happens more often than ever.
    fn record_breaking(&mut self) -> Option<Trace> {
        let inputs = self.records.len();
        let share = SWEPT_CELLS / (1 + inputs * (inputs + self.claims.parts.len()));
        while let Some(input) = self.unchallenged.pop().filter(|_| self.watch.check().is_ok()) {
            let record = self.records[input.index()];
            if (1..SMALL_POOL).contains(&record)
                && let Some(test) = records::beat(self.claims.model, input, record, share)
            {
                return Some(test);
            }
        }
        None
    }

    fn accept(&mut self, (test, way): (Trace, Trace), rng: &mut Rng) -> Trace {
        self.credit(&test);
        self.guide.remember(way, rng);
        test
    }
}

impl Planner for Composer<'_> {
    fn quotas(&self) -> [f64; 2] {
        let aimed = if self.has_one_refusal_a_test() { AIMED_ONE_REFUSAL } else { AIMED };
        let exploring = match self.claims.subject {
            Subject::Rules(_) => EXPLORING_RULES,
            Subject::Components(_) if self.terms.ends_at_refusal => EXPLORING_ONE_REFUSAL,
            Subject::Components(_) => EXPLORING,
        };
        [aimed, exploring].map(|quota| quota.of(self.claims.count()))
    }

    fn credit(&mut self, test: &[Action]) {
        let happened = self.drafter.ledger.credit(test);
        self.guide.note(&happened);
        let mut counts = vec![0; self.records.len()];
        for input in happened.iter().map(|input| input.index()) {
            counts[input] += 1;
            self.records[input] = self.records[input].max(counts[input]);
        }
        self.tests.push(test.to_vec());
    }

    fn aimed(&mut self, rng: &mut Rng) -> Option<Trace> {
        if self.sweep.is_none() {
            if let Some(test) = self.walked(rng) {
                return Some(test);
            }
            self.watch.check().ok()?;
            let sweep = self.sweep.insert(Sweep::new(self.claims, &mut self.drafter.ledger, &self.tests));
            let ledger = &self.drafter.ledger;
            let ends_at_refusal = self.terms.ends_at_refusal;
            self.closest = closest::tests(self.claims, ledger, &self.tests, &sweep.states, ends_at_refusal);
        }
        match self.closest.pop() {
            Some(test) => Some(test).inspect(|test| self.credit(test)),
            None => self.swept(rng).map(|draft| self.accept(draft.into_test_and_way(), rng)),
        }
    }

    fn exploring(&mut self, rng: &mut Rng) -> Trace {
        let mut best: Option<Draft> = None;
        self.drafter.ledger.work = 0;
        for _ in 0..EXPLORING_DRAFTS {
            if self.drafter.ledger.work >= WORK_PER_TEST {
                break;
            }
            let walk = self.guide.walk(1, rng);
            if let Some(test) = walk.fixed() {
                self.drafter.ledger.credit(&test);
                return test;
            }
            let draft = self.drafter.draft(walk, Aim::NewStates, rng);
            best = best.filter(|best| best.gain >= draft.gain).or(Some(draft));
        }
        self.accept(best.unwrap_or_default().into_test_and_way(), rng)
    }

    fn pushing(&mut self, rng: &mut Rng) -> Option<Trace> {
        while self.pushed < 2 * self.claims.parts.len() && self.watch.check().is_ok() {
            let part = self.pushed / 2;
            let up = self.pushed.is_multiple_of(2);
            self.pushed += 1;
            if let Some(test) =
                push(self.claims, part, up, self.drafter.ledger.extremes[part][usize::from(up)], rng)
            {
                self.drafter.ledger.credit(&test);
                return Some(test);
            }
        }
        self.record_breaking().inspect(|test| self.credit(test))
    }

    fn unseen_starts(&self, run: &[Action]) -> Vec<String> {
        self.claims.subject.rules().map(|rules| unseen_first_values(rules, run)).unwrap_or_default()
    }

    fn coverage(&mut self) -> Coverage {
        self.drafter.ledger.coverage()
    }
}

/// The variables that `run` sets before it reads them, so that they could have started with another value.
fn unseen_first_values(model: &RuleModel, run: &[Action]) -> Vec<String> {
    let could_start = |variable: usize, value: u64| {
        let mut one = model.initial();
        let mut other = model.initial();
        other[variable] = value;
        run.iter().all(|&input| {
            let answers = [&mut one, &mut other].map(|state| model.react(state, input));
            answers[0] == answers[1]
        })
    };
    let variables = model.variables().iter().enumerate();
    let unseen = variables
        .filter(|(at, variable)| (1..variable.values.len() as u64).any(|value| could_start(*at, value)));
    unseen.map(|(_, variable)| format!("{} starts as {}", variable.name, variable.spell(0))).collect()
}
