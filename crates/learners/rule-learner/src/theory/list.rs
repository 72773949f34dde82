//! Fits the ordered rules of one verb, greedily: a rule takes its samples away, and the next is fitted to the rest.

use std::sync::LazyLock;

use super::features::{Atom, Feature};
use super::variable::VariableId;
use crate::record::{Record, Samples};
use crate::tuning::{MAX_CONDITIONS, MAX_RULES, MIXED_BITS, RULE_BITS, SAVING};

/// What judging a feature takes beside counting its words, in units of work.
const WORK_PER_FEATURE: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Literal {
    pub variable: VariableId,
    pub atom: Atom,
    pub negated: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub literals: Vec<Literal>,
    /// The samples that it answers, and how many of each class those are.
    pub bits: Vec<u64>,
    pub counts: Vec<usize>,
}

impl Rule {
    pub fn is_pure(&self) -> bool {
        is_pure(&self.counts)
    }

    pub fn commonest(&self) -> Option<usize> {
        (0..self.counts.len())
            .rev()
            .filter(|&class| self.counts[class] > 0)
            .max_by_key(|&class| self.counts[class])
    }

    /// The class that it predicts. Where tests will shorten a witness, that is the class of its shallowest sample: with
    /// the commonest, a witness could shrink to one step, and name no cause.
    pub fn class(&self, record: &Record, verb: usize) -> Option<usize> {
        let samples = &record.verbs[verb];
        let shallowest = |class: &usize| {
            let members = (0..samples.steps.len())
                .filter(|&at| has(&self.bits, at) && has(&samples.classes[*class], at));
            members.map(|at| samples.depths[at]).min()
        };
        let present = (0..self.counts.len()).filter(|&class| self.counts[class] > 0);
        if self.is_pure() || record.is_passive { self.commonest() } else { present.min_by_key(shallowest) }
    }
}

/// The last rule has no literal.
#[derive(Clone, Debug, Default)]
pub(crate) struct List {
    pub rules: Vec<Rule>,
    /// The bits for the rules, and for the replies that they leave open.
    pub cost: f64,
}

impl List {
    pub fn is_pure(&self) -> bool {
        self.rules.iter().all(Rule::is_pure)
    }

    pub fn conditions(&self) -> impl Iterator<Item = &[Literal]> {
        self.rules.iter().map(|rule| rule.literals.as_slice())
    }

    pub fn literals(&self) -> impl Iterator<Item = &Literal> {
        self.rules.iter().flat_map(|rule| &rule.literals)
    }

    pub fn reads(&self, variable: VariableId) -> bool {
        self.literals().any(|literal| literal.variable == variable)
    }
}

#[inline]
pub(crate) fn has(bits: &[u64], sample: usize) -> bool {
    bits[sample / 64] >> (sample % 64) & 1 == 1
}

pub(crate) fn size(bits: &[u64]) -> usize {
    bits.iter().map(|word| word.count_ones() as usize).sum()
}

#[inline]
fn overlap(one: &[u64], other: &[u64]) -> usize {
    one.iter().zip(other).map(|(one, other)| (one & other).count_ones() as usize).sum()
}

fn narrowed(bits: &[u64], by: &[u64], negated: bool) -> Vec<u64> {
    bits.iter().zip(by).map(|(bits, by)| bits & if negated { !by } else { *by }).collect()
}

fn is_pure(counts: &[usize]) -> bool {
    counts.iter().filter(|&&count| count > 0).count() <= 1
}

#[inline]
fn log2(count: usize) -> f64 {
    static SMALL: LazyLock<Vec<f64>> =
        LazyLock::new(|| (0..1 << 13).map(|n| f64::from(n.max(1)).log2()).collect());
    SMALL.get(count).copied().unwrap_or_else(|| (count as f64).log2())
}

/// The bits that say which sample has which class.
fn surprise(counts: &[usize]) -> f64 {
    let weighted = |count: usize| count as f64 * log2(count);
    let entropy = weighted(counts.iter().sum()) - counts.iter().copied().map(weighted).sum::<f64>();
    if is_pure(counts) { 0.0 } else { entropy + MIXED_BITS }
}

/// The bits that it saves to tell `part` from the rest of `whole`.
fn saving(whole: &Rule, part: &Rule) -> f64 {
    let left: Vec<usize> = whole.counts.iter().zip(&part.counts).map(|(all, inside)| all - inside).collect();
    surprise(&whole.counts) - surprise(&part.counts) - surprise(&left)
}

pub(crate) struct Fitter<'a> {
    pub record: &'a Record,
    pub samples: &'a Samples,
    pub features: Vec<(VariableId, &'a Feature)>,
}

/// A rule that could come next, with the bits that it costs and that it saves.
struct Candidate {
    rule: Rule,
    price: f64,
    saving: f64,
}

impl Fitter<'_> {
    fn everything(&self) -> Vec<u64> {
        let words = (0..self.samples.words())
            .map(|at| self.samples.classes.iter().fold(0, |all, bits| all | bits[at]));
        words.collect()
    }

    fn rule(&self, literals: Vec<Literal>, bits: Vec<u64>) -> Rule {
        Rule {
            literals,
            counts: self.samples.classes.iter().map(|class| overlap(class, &bits)).collect(),
            bits,
        }
    }

    /// The rules with these literals, less those that no longer tell anything.
    pub fn recount<'a>(&self, rules: impl Iterator<Item = &'a [Literal]>) -> List {
        let (mut list, mut rest) = (List::default(), self.everything());
        for literals in rules.filter(|literals| !literals.is_empty()) {
            let find = |literal: &Literal| {
                self.features
                    .iter()
                    .find(|(id, feature)| *id == literal.variable && feature.atom == literal.atom)
            };
            let Some(found) = literals.iter().map(find).collect::<Option<Vec<_>>>() else { continue };
            let narrow = |bits: Vec<u64>, (literal, found): (&Literal, &&(_, &Feature))| {
                narrowed(&bits, &found.1.bits, literal.negated)
            };
            let rule = self.rule(literals.to_vec(), literals.iter().zip(&found).fold(rest.clone(), narrow));
            if (1..size(&rest)).contains(&size(&rule.bits)) {
                list.cost +=
                    RULE_BITS + found.iter().map(|found| found.1.cost).sum::<f64>() + surprise(&rule.counts);
                rest = narrowed(&rest, &rule.bits, true);
                list.rules.push(rule);
            }
        }
        self.closed(list, self.rule(Vec::new(), rest))
    }

    fn closed(&self, mut list: List, last: Rule) -> List {
        list.cost += surprise(&last.counts);
        list.rules.push(last);
        list
    }

    /// New rules, if they are cheaper than `old`. The first `branchings` choices are tried in every way.
    pub fn refit(&self, old: List, branchings: usize) -> List {
        let new = self.extend(List::default(), self.everything(), branchings);
        if new.cost < old.cost - SAVING { new } else { old }
    }

    /// Whether some feature sorts the samples of a mixed rule well enough to be worth a fit.
    pub fn tells(&self, list: &List) -> bool {
        list.rules.iter().filter(|rule| !rule.is_pure()).any(|rule| {
            self.features.iter().any(|(_, feature)| {
                saving(rule, &self.rule(Vec::new(), narrowed(&rule.bits, &feature.bits, false)))
                    > feature.cost / 2.0
            })
        })
    }

    fn extend(&self, list: List, rest: Vec<u64>, branchings: usize) -> List {
        let rest = self.rule(Vec::new(), rest);
        let mut candidates =
            if rest.is_pure() || list.rules.len() >= MAX_RULES { Vec::new() } else { self.next(&rest) };
        // A mixed rule is never refined, so pure ones go first. Among those, the short ones do.
        let merit = |candidate: &Candidate| (candidate.rule.is_pure(), candidate.saving / candidate.price);
        candidates
            .sort_by(|one, other| merit(other).partial_cmp(&merit(one)).unwrap_or(std::cmp::Ordering::Equal));
        candidates.truncate(if branchings > 0 { 1 + branchings } else { 1 });
        let follow = |Candidate { rule, price, .. }: Candidate| {
            let (mut list, rest) = (list.clone(), narrowed(&rest.bits, &rule.bits, true));
            list.cost += price + surprise(&rule.counts);
            list.rules.push(rule);
            self.extend(list, rest, branchings.saturating_sub(1))
        };
        let best = candidates.into_iter().map(follow).min_by(|one, other| one.cost.total_cmp(&other.cost));
        best.unwrap_or_else(|| self.closed(list, rest))
    }

    /// For each class among `rest`, the best rule that saves more than it costs.
    fn next(&self, rest: &Rule) -> Vec<Candidate> {
        let totals: Vec<usize> =
            self.features.iter().map(|(_, feature)| overlap(&feature.bits, &rest.bits)).collect();
        let present = (0..rest.counts.len()).filter(|&class| rest.counts[class] > 0);
        self.record
            .note_work(present.clone().count() * self.features.len() * (rest.bits.len() + WORK_PER_FEATURE));
        present.filter_map(|class| self.grow(rest, class, &totals)).collect()
    }

    /// Adds literals until only `class` is left. `totals` are the features' overlaps with `rest`.
    fn grow(&self, rest: &Rule, class: usize, totals: &[usize]) -> Option<Candidate> {
        let (mut rule, mut price, mut best) = (rest.clone(), RULE_BITS, None::<Candidate>);
        while !rule.is_pure() && rule.literals.len() < MAX_CONDITIONS {
            let wanted = narrowed(&rule.bits, &self.samples.classes[class], false);
            let (hits, all) = (rule.counts[class], rule.counts.iter().sum::<usize>());
            let (base, mut choice) = (log2(all) - log2(hits), (f64::NEG_INFINITY, 0, false));
            for (at, (_, feature)) in self.features.iter().enumerate().filter(|(at, _)| totals[*at] > 0) {
                let inside =
                    if rule.literals.is_empty() { totals[at] } else { overlap(&feature.bits, &rule.bits) };
                let good =
                    if (1..all).contains(&inside) { overlap(&feature.bits, &wanted) } else { continue };
                for (good, kept, negated) in [(good, inside, false), (hits - good, all - inside, true)] {
                    // The gain of Quinlan's FOIL.
                    let gain = good as f64 * (base + log2(good) - log2(kept)) - feature.cost;
                    if good > 0 && good * all >= hits * kept && gain > choice.0 {
                        choice = (gain, at, negated);
                    }
                }
            }
            let Some(&(variable, feature)) = self.features.get(choice.1).filter(|_| choice.0.is_finite())
            else {
                break;
            };
            rule.literals.push(Literal { variable, atom: feature.atom, negated: choice.2 });
            rule = self.rule(rule.literals, narrowed(&rule.bits, &feature.bits, choice.2));
            price += feature.cost;
            let saving = saving(rest, &rule);
            let is_better = |best: &Candidate| rule.is_pure() || saving - price > best.saving - best.price;
            if saving > price && best.as_ref().is_none_or(is_better) {
                best = Some(Candidate { rule: rule.clone(), price, saving });
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pure_rule_leaves_nothing_open_and_an_even_one_a_bit_for_each_sample() {
        assert_eq!([surprise(&[8, 0]), surprise(&[4, 4])], [0.0, 8.0 + MIXED_BITS]);
    }
}
