//! Which near misses the tests have ruled out.
//!
//! A near miss is the model with one flaw: a claim that fails whenever one fact holds, or a *slip*, by which one
//! transition of one part has another target. For a bold claim, it takes two facts together.

use coala_lts_core::Action;
use rustc_hash::FxHashSet;

use super::Coverage;
use super::claims::{Claim, Claims, Subject};
use super::position::Position;
use super::tuning::{BOLD_WEIGHT, JOINT_WORTH, NEW_STEPS_WORTH, PUSH_VALUE, SHALLOW, WRONG_TARGETS};

/// A claim needs so many steps, since one answer alone may have been noise.
const LEAST_STEPS: u32 = 2;

pub(super) struct Ledger<'a> {
    claims: &'a Claims<'a>,
    pub position: Position<'a>,
    /// For each claim, the facts with which it has been shown, as a row of bits, and how often it has been. A bold one
    /// has a further row for each fact, with those that came together with that one.
    shown: Vec<Vec<u64>>,
    is_bold: Vec<bool>,
    times: Vec<u32>,
    /// For each action and each part that it touches, the number of the first slip.
    first_slips: Vec<Vec<usize>>,
    is_ruled_out: Vec<bool>,
    /// For each part, the values that it would have now, each after any of some slips in this run.
    doubts: Vec<Vec<(u64, Vec<usize>)>>,
    /// The states and inputs of all tests, and their first few steps.
    sites: FxHashSet<u64>,
    /// For each part, its lowest and highest value.
    pub extremes: Vec<[u64; 2]>,
    /// The words of memory that it has looked at, as a measure of time that is the same on every machine.
    pub work: usize,
    /// What a draft has changed. None while a test is credited for good.
    draft: Option<Vec<Change>>,
}

enum Change {
    Facts { claim: usize, word: usize, before: u64 },
    Step(usize),
    Slip(usize),
    Site(u64),
}

impl<'a> Ledger<'a> {
    pub fn new(claims: &'a Claims<'a>) -> Self {
        let mut slips = 0;
        let mut first = |&part: &usize| {
            let own = claims.parts[part].states.map_or(2, |states| states * states.min(WRONG_TARGETS));
            slips += own;
            slips - own
        };
        let first_slips = claims.touches.iter().map(|parts| parts.iter().map(&mut first).collect()).collect();
        Self {
            claims,
            position: Position::new(claims),
            shown: vec![Vec::new(); claims.list.len()],
            is_bold: claims.bold(),
            times: vec![0; claims.list.len()],
            first_slips,
            is_ruled_out: vec![false; slips],
            doubts: vec![Vec::new(); claims.parts.len()],
            sites: FxHashSet::default(),
            extremes: claims.model.initial().into_iter().map(|value| [value; 2]).collect(),
            work: 0,
            draft: None,
        }
    }

    /// Takes note of a test that has passed, or will have to.
    pub fn credit(&mut self, test: &[Action]) {
        self.start_draft();
        self.draft = None;
        test.iter().for_each(|&input| _ = self.take(input));
    }

    /// Forgets the last draft, and starts a run whose steps will be forgotten too.
    pub fn start_draft(&mut self) {
        for change in self.draft.replace(Vec::new()).into_iter().flatten().rev() {
            match change {
                Change::Facts { claim, word, before } => self.shown[claim][word] = before,
                Change::Step(claim) => self.times[claim] -= 1,
                Change::Slip(slip) => self.is_ruled_out[slip] = false,
                Change::Site(site) => _ = self.sites.remove(&site),
            }
        }
        self.position.restart();
        self.doubts.iter_mut().for_each(Vec::clear);
    }

    fn worth(&self, claim: usize) -> f64 {
        if matches!(self.claims.list[claim], Some(Claim::Joint)) { JOINT_WORTH } else { 1.0 }
    }

    /// The near misses that `input` would rule out here.
    pub fn gain(&mut self, input: Action) -> f64 {
        self.position.look(input);
        let (facts, mut gain) = (&self.position.facts, 0.0);
        for &claim in &self.position.outlook(input).claims {
            let new_in = |row: usize| match self.shown[claim].get(row * facts.len()..) {
                Some(shown @ [_, ..]) => facts
                    .iter()
                    .zip(shown)
                    .map(|(facts, shown)| facts & !shown)
                    .filter(|&new| new != 0)
                    .map(u64::count_ones)
                    .sum(),
                _ => facts.iter().map(|facts| facts.count_ones()).sum::<u32>(),
            };
            let rows = self.position.positive.iter();
            let counts_pairs = self.is_bold[claim] && !self.sites.contains(&self.position.site(input));
            let pairs: u32 = if counts_pairs { rows.map(|fact| new_in(1 + fact)).sum() } else { 0 };
            self.work += facts.len() * if counts_pairs { 1 + self.position.positive.len() } else { 1 };
            let new = new_in(0) + pairs;
            gain += self.worth(claim) * f64::from(new + u32::from(self.times[claim] < LEAST_STEPS));
        }
        // The facts about the latest actions already lead the tests of components to their slips.
        if let Subject::Rules(_) = self.claims.subject {
            for &part in &self.claims.reads[input.index()] {
                for (value, slips) in &self.doubts[part] {
                    let open = slips.iter().filter(|&&slip| !self.is_ruled_out[slip]).count();
                    gain += if open > 0 && self.position.tells_apart(input, part, *value) {
                        open as f64
                    } else {
                        0.0
                    };
                }
            }
        }
        gain
    }

    /// For `input` in a new state, the higher the less its claims have been tried. In a known state, a refusal is still
    /// worth a little after new steps, since those may have led to a hidden state, and the more the fewer they are.
    pub fn novelty(&mut self, input: Action) -> f64 {
        self.position.look(input);
        let claims = self.position.outlook(input).claims.iter();
        let worth = |claim: usize| if self.is_bold[claim] { BOLD_WEIGHT as f64 } else { self.worth(claim) };
        let rarity: f64 = claims.map(|&claim| worth(claim) / f64::from(1 + self.times[claim])).sum();
        let (position, is_new) = (&self.position, |site: u64| !self.sites.contains(&site));
        if rarity > 0.0 && is_new(position.site(input)) {
            rarity
        } else if position.outlook(input).answer.is_none()
            && position.depth <= SHALLOW
            && is_new(position.branch(input))
        {
            NEW_STEPS_WORTH / (1 + position.depth) as f64
        } else {
            0.0
        }
    }

    /// Takes one step, and returns the model's answer.
    pub fn take(&mut self, input: Action) -> Option<Action> {
        let answer = self.position.look(input);
        self.note_claims(input);
        self.settle_doubts(input);
        let action = answer?;
        for (at, &part) in self.claims.touches[action.index()].iter().enumerate() {
            self.raise_doubts(part, action, self.first_slips[action.index()][at]);
        }
        self.position.advance(action);
        for &part in self.claims.touches[action.index()].iter().filter(|_| self.draft.is_none()) {
            let ([lowest, highest], value) = (self.extremes[part], self.position.state[part]);
            self.extremes[part] = [lowest.min(value), highest.max(value)];
        }
        answer
    }

    fn note_claims(&mut self, input: Action) {
        let Self { position, shown, is_bold, times, sites, draft, .. } = self;
        let mut log = |change| draft.iter_mut().zip([change]).for_each(|(draft, change)| draft.push(change));
        let is_new = sites.insert(position.site(input));
        for &claim in &position.outlook(input).claims {
            let width = position.facts.len();
            shown[claim].resize(width * if is_bold[claim] { 1 + 64 * width } else { 1 }, 0);
            let further = (is_bold[claim] && is_new).then(|| position.positive.iter().map(|fact| 1 + fact));
            for row in [0].into_iter().chain(further.into_iter().flatten()) {
                for (word, facts) in (row * width..).zip(&position.facts) {
                    let before = shown[claim][word];
                    if facts & !before != 0 {
                        log(Change::Facts { claim, word, before });
                        shown[claim][word] |= facts;
                    }
                }
            }
            times[claim] += 1;
            log(Change::Step(claim));
        }
        if position.depth <= SHALLOW && sites.insert(position.branch(input)) {
            log(Change::Site(position.branch(input)));
        }
        if is_new {
            log(Change::Site(position.site(input)));
        }
    }

    /// Rules out the slips after which `input` would get another answer.
    fn settle_doubts(&mut self, input: Action) {
        for &part in &self.claims.reads[input.index()] {
            let is_refuted = |(value, _): &mut (u64, _)| self.position.tells_apart(input, part, *value);
            for slip in self.doubts[part].extract_if(.., is_refuted).flat_map(|(_, slips)| slips) {
                if !std::mem::replace(&mut self.is_ruled_out[slip], true) {
                    self.draft.iter_mut().for_each(|draft| draft.push(Change::Slip(slip)));
                }
            }
        }
    }

    /// Moves the doubts about `part` along with `action`, and adds the slips of that transition.
    fn raise_doubts(&mut self, part: usize, action: Action, first: usize) {
        let (claims, state, doubts) = (self.claims, &self.position.state, &mut self.doubts[part]);
        let value = state[part];
        let next = claims.after(state, part, value, action).unwrap_or(value);
        doubts.retain_mut(|(wrong, _)| {
            *wrong = claims.after(state, part, *wrong, action).unwrap_or(next);
            *wrong != next
        });
        let states = claims.parts[part].states;
        let width = states.map_or(2, |states| states.min(WRONG_TARGETS));
        for choice in 0..width {
            let (slip, wrong) = match states {
                Some(_) if choice == 0 => (first + value as usize * width, Some(value)),
                Some(states) => {
                    let wrong = (next + choice as u64) % states as u64;
                    (first + value as usize * width + choice, Some(wrong).filter(|&wrong| wrong != value))
                }
                None => (first + choice, next.checked_add_signed([1, -1][choice])),
            };
            let Some(wrong) = wrong.filter(|&wrong| wrong != next && !self.is_ruled_out[slip]) else {
                continue;
            };
            match doubts.iter().position(|(value, _)| *value == wrong) {
                Some(at) if !doubts[at].1.contains(&slip) => doubts[at].1.push(slip),
                None if doubts.len() < 2 * WRONG_TARGETS => doubts.push((wrong, vec![slip])),
                _ => {}
            }
        }
    }

    pub fn coverage(&mut self) -> Coverage {
        self.start_draft();
        let facts: u32 = self.shown.iter().flatten().map(|word| word.count_ones()).sum();
        let unshown = self.claims.list.iter().zip(&self.times).filter(|(_, times)| **times == 0);
        let counters =
            || (0..self.claims.parts.len()).filter(|&part| self.claims.parts[part].states.is_none());
        let has_risen =
            |&part: &usize| self.extremes[part][1] >= PUSH_VALUE.max(self.position.state[part] + 1);
        let unbounded = counters()
            .filter(has_risen)
            .map(|part| format!("{} can go on past {}", self.claims.part_name(part), self.extremes[part][1]));
        Coverage {
            near_misses: u64::from(facts) + self.is_ruled_out.iter().filter(|&&out| out).count() as u64,
            untested: unbounded
                .chain(unshown.filter_map(|(claim, _)| self.claims.describe((*claim)?)))
                .collect(),
            highest_count: counters().map(|part| self.extremes[part][1]).max(),
        }
    }
}
