//! Tests for components and for rules. A draft costs no run of the system, so most are thrown away.

use coala_lts_core::{Action, Trace, Watch};
use fastrand::Rng;

use super::claims::{Claims, Subject};
use super::guide::{Guide, Walk};
use super::ledger::Ledger;
use super::push::push;
use super::sequels::Sequels;
use super::sweep::Sweep;
use super::tuning::*;
use super::{Coverage, Planner};

/// What looking at one input takes beside its facts, in words of memory.
const WORK_PER_INPUT: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    NearMisses,
    NewStates,
}

#[derive(Default)]
struct Draft {
    test: Trace,
    gain: f64,
    /// The steps that happen, up to the last place where it gains.
    way: Trace,
}

pub(super) struct Composer<'a> {
    claims: &'a Claims<'a>,
    ledger: Ledger<'a>,
    guide: Guide<'a>,
    sequels: Sequels<'a>,
    /// The tests that those suggest and that are still to be run.
    guesses: Vec<Trace>,
    ends_at_refusal: bool,
    watch: Watch,
    /// How many usual walks an aimed test of rules is long.
    pub stretches: usize,
    /// The steps after which a draft ends.
    pub longest: usize,
    /// The gain that a draft needs to be run.
    bar: f64,
    /// Where aimed tests come from once walks gain no more.
    sweep: Option<Sweep<'a>>,
    /// How many ends of counters have been pushed at.
    pushed: usize,
}

impl<'a> Composer<'a> {
    pub fn new(
        claims: &'a Claims<'a>,
        ends_at_refusal: bool,
        user_traces: &'a [Trace],
        watch: Watch,
        rng: &mut Rng,
    ) -> Self {
        let guide = Guide::new(claims.subject, ends_at_refusal, user_traces, rng);
        Self {
            claims,
            ledger: Ledger::new(claims),
            guide,
            sequels: Sequels::new(claims),
            guesses: Vec::new(),
            ends_at_refusal,
            watch,
            stretches: 1,
            longest: usize::MAX,
            bar: 1.0,
            sweep: None,
            pushed: 0,
        }
    }

    fn has_one_refusal_a_test(&self) -> bool {
        let can_refuse = match self.claims.subject {
            Subject::Rules(model) => {
                self.claims.inputs().flat_map(|i| model.rules(i)).any(|rule| rule.action.is_none())
            }
            Subject::Components(_) => true,
        };
        self.ends_at_refusal && can_refuse
    }

    /// Follows `walk`, with the refusals and the detours that gain something.
    fn draft(&mut self, mut walk: Walk<'_>, aim: Aim, rng: &mut Rng) -> Draft {
        self.ledger.start_run();
        let (mut test, mut way, mut gain, mut refusals) = (Trace::new(), Trace::new(), 0.0, Vec::new());
        // The best place to end: the gain, the steps so far, those that happened, and a refusal to end with.
        let (mut end, greed) = ((0.0, 0, 0, None), GREEDS[rng.usize(..GREEDS.len())]);
        // A test with one refusal gains little from a long look for the best one.
        let limit = if self.ends_at_refusal { self.ledger.work + WORK_PER_TEST } else { usize::MAX };
        for step in 0..=walk.length {
            // A refusal early in the lead-in would end the test before it got where it was meant to go.
            let is_leading_in = self.ends_at_refusal && step + 1 < walk.lead_in;
            let detour = if is_leading_in { None } else { self.survey(aim, &mut refusals, rng) };
            let last = refusals.first().copied().filter(|_| self.ends_at_refusal);
            let most = if aim == Aim::NewStates { PROBES_PER_STATE } else { usize::MAX };
            for &(worth, input) in refusals.iter().take(most).filter(|_| !self.ends_at_refusal) {
                self.ledger.take(input);
                test.push(input);
                gain += worth;
            }
            let total = gain + last.map_or(0.0, |(worth, _)| worth);
            if total > end.0 {
                end = (total, test.len(), way.len(), last.map(|(_, input)| input));
            }
            if end.0 > 0.0 && self.ledger.work > limit {
                break;
            }
            let detour = detour.filter(|_| step >= walk.lead_in && rng.f64() < greed);
            let Some(input) = detour
                .or_else(|| walk.propose(rng))
                .filter(|_| step < walk.length && test.len() < self.longest)
            else {
                break;
            };
            if let Some(action) = self.ledger.position.look(input) {
                gain += self.worth(aim, input);
                self.ledger.take(input);
                walk.follow(action);
                test.push(input);
                way.push(input);
            }
        }
        // What comes after the last gain is a look at whatever that step has done, unless a refusal ends the test.
        if end.3.is_some() {
            test.truncate(end.1);
            test.extend(end.3);
        }
        way.truncate(end.2);
        Draft { test, gain: end.0, way }
    }

    fn worth(&mut self, aim: Aim, input: Action) -> f64 {
        if aim == Aim::NearMisses { self.ledger.gain(input) } else { self.ledger.novelty(input) }
    }

    /// Lists the refusals here that gain something, the best first, and returns the best step that would happen.
    fn survey(&mut self, aim: Aim, refusals: &mut Vec<(f64, Action)>, rng: &mut Rng) -> Option<Action> {
        let mut best = (0.0, None);
        refusals.clear();
        for input in self.claims.inputs() {
            let worth = self.worth(aim, input);
            self.ledger.work += WORK_PER_INPUT;
            if worth > 0.0 && self.ledger.position.outlook(input).answer.is_none() {
                refusals.push((worth, input));
            } else if worth > 0.0 {
                let drawn = worth * (1.0 + rng.f64());
                best = if drawn > best.0 { (drawn, Some(input)) } else { best };
            }
        }
        refusals.sort_by(|one, other| other.0.total_cmp(&one.0));
        best.1
    }

    /// The best of some drafts from anywhere, if one gains.
    fn best_walk(&mut self, rng: &mut Rng) -> Option<Draft> {
        let (mut best, mut idle) = (Draft::default(), 0);
        self.ledger.work = 0;
        let has_time = |work: usize, gain: f64| work < if gain == 0.0 { LAST_WORK } else { WORK_PER_TEST };
        while best.gain < self.bar
            && idle < PATIENCE
            && has_time(self.ledger.work, best.gain)
            && self.watch.check().is_ok()
        {
            let walk = self.guide.walk(self.stretches, rng);
            let draft = self.draft(walk, Aim::NearMisses, rng);
            best = if draft.gain > best.gain { draft } else { best };
            (self.bar, idle) = ((self.bar * SINKING).max(JOINT_WORTH), idle + usize::from(best.gain == 0.0));
        }
        // The next test is chosen among as many drafts as it takes the bar to sink to half.
        self.bar = 2.0 * best.gain.max(JOINT_WORTH);
        Some(best).filter(|best| best.gain > 0.0)
    }

    /// A draft through the next state in which a near miss is left.
    fn swept(&mut self, rng: &mut Rng) -> Option<Draft> {
        while self.watch.check().is_ok() {
            let way = self.sweep.as_mut()?.next_way(&mut self.ledger)?;
            let walk = self.guide.walk_from(&way, rng);
            let draft = self.draft(walk, Aim::NearMisses, rng);
            if draft.gain > 0.0 {
                return Some(draft);
            }
            self.sweep.as_mut()?.skip();
        }
        None
    }

    fn accept(&mut self, Draft { test, way, .. }: Draft, rng: &mut Rng) -> Trace {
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
            Subject::Components(_) if self.ends_at_refusal => EXPLORING_ONE_REFUSAL,
            Subject::Components(_) => EXPLORING,
        };
        [aimed, exploring].map(|quota| quota.of(self.claims.count()))
    }

    fn credit(&mut self, test: &[Action]) {
        let happened = self.ledger.credit(test);
        self.guide.note(&happened);
        self.sequels.note(&happened);
    }

    fn aimed(&mut self, rng: &mut Rng) -> Option<Trace> {
        if self.sweep.is_none() {
            if let Some(draft) = self.best_walk(rng) {
                return Some(self.accept(draft, rng));
            }
            self.watch.check().ok()?;
            let sweep = self.sweep.insert(Sweep::new(self.claims, &mut self.ledger));
            self.guesses = self.sequels.tests(&sweep.states, self.ends_at_refusal);
        }
        match self.guesses.pop() {
            Some(test) => Some(test).inspect(|test| self.credit(test)),
            None => self.swept(rng).map(|draft| self.accept(draft, rng)),
        }
    }

    fn exploring(&mut self, rng: &mut Rng) -> Trace {
        let mut best: Option<Draft> = None;
        self.ledger.work = 0;
        for _ in 0..EXPLORING_DRAFTS {
            if self.ledger.work >= WORK_PER_TEST {
                break;
            }
            let walk = self.guide.walk(1, rng);
            if let Some(test) = walk.fixed() {
                self.ledger.credit(&test);
                return test;
            }
            let draft = self.draft(walk, Aim::NewStates, rng);
            best = best.filter(|best| best.gain >= draft.gain).or(Some(draft));
        }
        self.accept(best.unwrap_or_default(), rng)
    }

    fn pushing(&mut self, rng: &mut Rng) -> Option<Trace> {
        while self.pushed < 2 * self.claims.parts.len() && self.watch.check().is_ok() {
            let (part, up) = (self.pushed / 2, self.pushed.is_multiple_of(2));
            self.pushed += 1;
            if let Some(test) = push(self.claims, part, up, self.ledger.extremes[part][usize::from(up)], rng)
            {
                self.ledger.credit(&test);
                return Some(test);
            }
        }
        None
    }

    fn coverage(&mut self) -> Coverage {
        self.ledger.coverage()
    }
}
