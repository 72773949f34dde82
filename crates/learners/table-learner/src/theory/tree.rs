//! A small decision tree for a reply's kind, or for one of its values.

use std::sync::LazyLock;

use super::facts::{Candidate, Tests};
use super::moment::Moment;
use super::term::{Pattern, Rows};
use super::test::Test;
use super::value::Predictor;
use crate::bits::{self, Bits};
use crate::tuning::{MAX_DEPTH, WEAK_BITS, WRONG_KIND_BITS, WRONG_VALUE_BITS};

/// The answers among which the leaves of one tree choose.
const MAX_ANSWERS: usize = 6;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Node {
    Leaf(Predictor),
    /// The side where the test holds comes first.
    Split(Test, Box<[Node; 2]>),
}

impl Node {
    pub fn answer(&self, moment: &Moment<'_>) -> &Predictor {
        match self {
            Self::Leaf(answer) => answer,
            Self::Split(test, sides) => sides[usize::from(!test.holds(moment))].answer(moment),
        }
    }

    /// Each leaf, with the tests on the way to it.
    pub fn paths(&self) -> Vec<(Vec<(Test, bool)>, Predictor)> {
        let (test, sides) = match self {
            Self::Leaf(answer) => return vec![(Vec::new(), *answer)],
            Self::Split(test, sides) => (*test, sides),
        };
        let side = |is: bool| {
            sides[usize::from(!is)]
                .paths()
                .into_iter()
                .map(move |(path, answer)| ([vec![(test, is)], path].concat(), answer))
        };
        side(true).chain(side(false)).collect()
    }
}

#[derive(Clone)]
pub(crate) struct Tree {
    pub root: Node,
    /// Its own bits, and those of what it leaves unexplained, with their weight.
    pub cost: f64,
    pub wrong: Bits,
    /// Whether it is neither wrong nor weak anywhere.
    pub is_exact: bool,
    /// The tables that it reads, as a set.
    pub reads: u64,
}

/// `n` times its logarithm.
fn weighed(n: usize) -> f64 {
    static SMALL: LazyLock<Vec<f64>> =
        LazyLock::new(|| (0..4096).map(|n| f64::from(n) * f64::from(n.max(1)).log2()).collect());
    SMALL.get(n).copied().unwrap_or_else(|| n as f64 * (n as f64).log2())
}

/// A test, what it costs, and the steps at which it holds.
struct Split {
    test: Test,
    cost: f64,
    set: Bits,
}

pub(crate) struct Grower<'a> {
    /// For each table and for the arguments, with the table's position.
    pub tests: Vec<(usize, &'a Tests)>,
    pub answers: Vec<&'a Candidate>,
    pub are_kinds: bool,
    pub weight: f64,
    /// A test that it must do without.
    pub banned: Option<Test>,
}

impl<'a> Grower<'a> {
    /// Keeps the best answer, the best for what that gets wrong, and so on, each with its best plain rival.
    pub fn shortlist(&mut self, steps: &[u64]) {
        let mut left = steps.to_vec();
        let mut chosen = Vec::<&Candidate>::new();
        while chosen.len() < MAX_ANSWERS && bits::count(&left) > 0 {
            let size = bits::count(&left);
            let cost = |candidate: &&&Candidate| {
                (self.value_cost(candidate, bits::common(&left, &candidate.right), size, &left) * 64.0) as i64
            };
            let Some(&best) = self
                .answers
                .iter()
                .filter(|candidate| bits::common(&left, &candidate.right) > 0)
                .min_by_key(cost)
            else {
                break;
            };
            left = bits::side(&left, &best.right, false);
            best.weak
                .iter()
                .filter(|_| chosen.iter().all(|taken| taken.answer != best.answer))
                .for_each(|weak| bits::unite(&mut left, weak));
            chosen.push(best);
        }
        self.answers = chosen;
    }

    fn value_cost(&self, candidate: &Candidate, right: usize, size: usize, steps: &[u64]) -> f64 {
        let weak = candidate.weak.as_ref().map_or(0, |weak| bits::common(weak, steps));
        candidate.bits + self.weight * (WRONG_VALUE_BITS * (size - right) as f64 + WEAK_BITS * weak as f64)
    }

    /// The cost of a leaf for `steps`, and the position of its answer.
    fn leaf(&self, steps: &[u64]) -> (f64, usize) {
        let size = bits::count(steps);
        let rights = self.answers.iter().map(|candidate| bits::common(&candidate.right, steps)).enumerate();
        if self.are_kinds {
            let (known, (best, most)) = rights.fold((0.0, (0, 0)), |(sum, best), right| {
                (sum + weighed(right.1), if right.1 > best.1 { right } else { best })
            });
            return (self.weight * (weighed(size) - known + WRONG_KIND_BITS * (size - most) as f64), best);
        }
        let costs = rights.map(|(at, right)| (self.value_cost(self.answers[at], right, size, steps), at));
        costs
            .min_by(|one, other| one.0.total_cmp(&other.0))
            .unwrap_or((self.weight * WRONG_VALUE_BITS * size as f64, 0))
    }

    pub fn grow(&self, steps: &[u64], depth: usize) -> Tree {
        let (cost, best) = self.leaf(steps);
        let winner = self.answers.get(best);
        let wrong = winner.map_or(steps.to_vec(), |candidate| bits::side(steps, &candidate.right, false));
        let is_exact = bits::count(&wrong) == 0
            && winner
                .and_then(|candidate| candidate.weak.as_ref())
                .is_none_or(|weak| bits::common(weak, steps) == 0);
        let answer = winner.map_or(Predictor::Unknown, |candidate| candidate.answer);
        let leaf = Tree { root: Node::Leaf(answer), cost, wrong, is_exact, reads: answer.reads() };
        let phases = self.tests.iter().find(|(_, facts)| !facts.phases.is_empty());
        if is_exact || self.answers.len() < 2 || depth >= MAX_DEPTH * (1 + usize::from(phases.is_some())) {
            return leaf;
        }
        let split = phases.and_then(|(table, facts)| self.split_by_phase(steps, *table, &facts.phases));
        let Some(Split { test, cost, set }) =
            split.or_else(|| self.best_test(steps, cost, |side| self.leaf(side).0))
        else {
            return leaf;
        };
        let [yes, no] = [true, false].map(|is| self.grow(&bits::side(steps, &set, is), depth + 1));
        let cost = cost + yes.cost + no.cost;
        let mut wrong = yes.wrong;
        bits::unite(&mut wrong, &no.wrong);
        let is_exact = yes.is_exact && no.is_exact;
        let reads = test.reads() | yes.reads | no.reads;
        if cost < leaf.cost {
            Tree { root: Node::Split(test, Box::new([yes.root, no.root])), cost, wrong, is_exact, reads }
        } else {
            leaf
        }
    }

    /// The test whose sides cost least, if it gains half of what it costs. Its sides may gain the rest.
    fn best_test(&self, steps: &[u64], before: f64, cost: impl Fn(&[u64]) -> f64) -> Option<Split> {
        let size = bits::count(steps);
        let mut best = None::<(f64, Test, f64, &[u64])>;
        let mut sides = [steps.to_vec(), steps.to_vec()];
        for (&(test, test_cost), set) in self
            .tests
            .iter()
            .flat_map(|(_, facts)| facts.tests.iter().zip(facts.sets.chunks_exact(steps.len())))
        {
            if !(1..size).contains(&bits::common(steps, set)) {
                continue;
            }
            for (at, (&step, &word)) in steps.iter().zip(set).enumerate() {
                (sides[0][at], sides[1][at]) = (step & word, step & !word);
            }
            let after = cost(&sides[0]) + cost(&sides[1]);
            if after + test_cost / 2.0 < before
                && best.is_none_or(|(least, ..)| after + test_cost < least)
                && Some(test) != self.banned
            {
                best = Some((after + test_cost, test, test_cost, set));
            }
        }
        best.map(|(_, test, cost, set)| Split { test, cost, set: set.to_vec() })
    }

    /// First the tests that matter within phases, and then the phases of the answer that has the fewest.
    fn split_by_phase(&self, steps: &[u64], table: usize, phases: &[Bits]) -> Option<Split> {
        let within = |steps: &[u64]| {
            let present = phases
                .iter()
                .filter(|phase| bits::common(steps, phase) > 0)
                .map(|phase| self.leaf(&bits::side(steps, phase, true)));
            present.map(|(cost, best)| cost - self.answers[best].bits).sum()
        };
        let test = self.best_test(steps, within(steps), within);
        test.or_else(|| {
            let mut sets = vec![0u64; self.answers.len()];
            for (phase, in_phase) in
                phases.iter().enumerate().filter(|(_, in_phase)| bits::common(steps, in_phase) > 0)
            {
                sets[self.leaf(&bits::side(steps, in_phase, true)).1] |= 1 << phase;
            }
            sets.retain(|&set| set != 0);
            let set = sets.iter().copied().min_by_key(|set| set.count_ones()).filter(|_| sets.len() > 1)?;
            let mut members = vec![0; steps.len()];
            bits::members(&[set]).for_each(|phase| bits::unite(&mut members, &phases[phase]));
            let test = Test::Among(Rows { table, pattern: Pattern::empty() }, set);
            Some(Split { test, cost: test.bits(), set: members })
        })
    }
}
