//! Prices every single edit of an automaton at once.
//!
//! One backward pass gives, for each step and value, the bits that the rest of the run would cost if a copy had that
//! value there. An edit sends the copy to another value at each step where it applies, so it costs the sum of those
//! differences. That ignores how edits interact, so the best few are priced exactly afterwards.

use crate::record::Record;
use crate::theory::list::{List, has};
use crate::theory::track::Track;
use crate::theory::{Focus, Theory, VariableId};

/// The weight of a rule's own odds against those that a value has under it, and of even odds against the rule's.
const RULE_PRIOR: f32 = 1.0;
const EVEN_PRIOR: f32 = 0.02;

/// For each row of an automaton and each value, a number for each of `depth` things.
pub(super) struct Table<T> {
    values: usize,
    depth: usize,
    cells: Vec<T>,
}

impl<T: Clone + Default> Table<T> {
    fn new(track: &Track, depth: usize) -> Self {
        let values = track.variable.values().unwrap_or(1);
        Self { values, depth, cells: vec![T::default(); track.rows.len() * values * depth] }
    }

    pub fn get(&self, row: usize, value: u8) -> &[T] {
        &self.cells[(row * self.values + usize::from(value)) * self.depth..][..self.depth]
    }

    #[inline]
    fn get_mut(&mut self, row: usize, value: u16) -> &mut [T] {
        &mut self.cells[(row * self.values + usize::from(value)) * self.depth..][..self.depth]
    }
}

/// How often each row has applied at each value of an automaton.
pub(super) fn usage(record: &Record, track: &Track) -> Table<u32> {
    let (shape, mut usage) = (record.shape(track.variable.shape), Table::new(track, 1));
    for (at, step) in record.steps.iter().enumerate() {
        for (&value, &relation) in track.at(at).iter().zip(shape.relations(step.case as usize)) {
            usage.get_mut(track.rows.at(at, (step.exchange as usize, relation)), value)[0] += 1;
        }
    }
    usage
}

/// The result of the backward pass over one automaton.
pub(super) struct Gradient<'a> {
    record: &'a Record,
    track: &'a Track,
    /// For each step, copy and value, the bits that the run would cost from there on.
    bits: Vec<f32>,
    /// For each row, value and target, about how many more bits the record costs if that is where it leads.
    pub prices: Table<f32>,
}

impl<'a> Gradient<'a> {
    pub fn new(record: &'a Record, theory: &'a Theory, id: VariableId, focus: Focus) -> Self {
        let track = &theory.tracks[&id];
        let (shape, values) = (record.shape(track.variable.shape), track.variable.values().unwrap_or(1));
        let mut bits = vec![0.0; record.steps.len() * track.copies * values];
        record.note_work(2 * bits.len());
        for (verb, list) in theory.lists.iter().enumerate() {
            if list.reads(id) || !list.is_pure() && [Focus::Affected, Focus::Verb(verb)].contains(&focus) {
                Replies::new(record, theory, id, verb).price(&mut bits);
            }
        }
        let (next, mut prices) = (track.rows.table(&track.variable), Table::new(track, values));
        for at in record.spans.iter().flat_map(|span| (span.start..span.end.saturating_sub(1)).rev()) {
            let (step, (here, ahead)) =
                (record.steps[at], bits[at * track.copies * values..].split_at_mut(track.copies * values));
            let copies = here.chunks_exact_mut(values).zip(ahead.chunks_exact(values)).zip(track.at(at));
            for (((here, ahead), &value), &relation) in copies.zip(shape.relations(step.case as usize)) {
                let row = track.rows.at(at, (step.exchange as usize, relation));
                let targets = &next[row * values..][..values];
                add_prices(prices.get_mut(row, value), ahead, targets[usize::from(value)].into());
                here.iter_mut().zip(targets).for_each(|(bits, &target)| *bits += ahead[usize::from(target)]);
            }
        }
        Self { record, track, bits, prices }
    }

    /// For each value of `source`, the prices of the steps at which a guard would see that one. All are in plain rows.
    pub fn prices_by(&self, source: &Track) -> Vec<Table<f32>> {
        let (record, track, values) = (self.record, self.track, self.prices.values);
        let mut tables: Vec<_> =
            (0..source.variable.values().unwrap_or(0)).map(|_| Table::new(track, values)).collect();
        let can_guard: Vec<bool> =
            (0..record.verbs.len()).map(|verb| source.can_guard(record, verb)).collect();
        let steps = record.spans.iter().flat_map(|span| span.start..span.end.saturating_sub(1));
        record.note_work(self.bits.len());
        for at in steps.filter(|&at| can_guard[record.verb(record.steps[at])]) {
            let (step, table) = (record.steps[at], &mut tables[usize::from(source.own(record, at))]);
            let ahead = self.bits[(at + 1) * track.copies * values..].chunks_exact(values);
            let copies = ahead.zip(track.at(at)).zip(track.at(at + 1));
            for (((ahead, &value), &next), &relation) in
                copies.zip(record.shape(track.variable.shape).relations(step.case as usize))
            {
                add_prices(
                    table.get_mut(track.rows.plain((step.exchange as usize, relation)), value),
                    ahead,
                    next,
                );
            }
        }
        tables
    }
}

/// Adds what each target costs more than the one that is taken.
#[inline]
fn add_prices(prices: &mut [f32], ahead: &[f32], taken: u16) {
    let kept = ahead[usize::from(taken)];
    prices.iter_mut().zip(ahead).for_each(|(price, bits)| *price += bits - kept);
}

/// What the replies of one verb would cost if one copy had another value.
struct Replies<'a> {
    record: &'a Record,
    track: &'a Track,
    list: &'a List,
    id: VariableId,
    verb: usize,
    values: usize,
    /// For each rule, the samples where its literals on other variables hold.
    open: Vec<Vec<u64>>,
}

impl<'a> Replies<'a> {
    fn new(record: &'a Record, theory: &'a Theory, id: VariableId, verb: usize) -> Self {
        let (track, list) = (&theory.tracks[&id], &theory.lists[verb]);
        let mut open = vec![vec![u64::MAX; record.verbs[verb].words()]; list.rules.len()];
        for (rule, open) in list.rules.iter().zip(&mut open) {
            for literal in rule.literals.iter().filter(|literal| literal.variable != id) {
                let features = theory.tracks[&literal.variable].features(record, verb);
                let bits =
                    features.iter().filter(|feature| feature.atom == literal.atom).flat_map(|f| &f.bits);
                open.iter_mut()
                    .zip(bits)
                    .for_each(|(open, bits)| *open &= if literal.negated { !bits } else { *bits });
            }
        }
        Self { record, track, list, id, verb, values: track.variable.values().unwrap_or(1), open }
    }

    /// The bits of each class, for each rule, relation and value.
    fn odds(&self) -> Vec<f32> {
        let (samples, shape) = (&self.record.verbs[self.verb], self.record.shape(self.track.variable.shape));
        let (classes, block) = (samples.classes.len(), shape.width() * self.values);
        let mut odds = vec![0.0; self.list.rules.len() * block * classes];
        for (rule, odds) in self.list.rules.iter().zip(odds.chunks_exact_mut(block * classes)) {
            for (_, &at) in
                samples.steps.iter().enumerate().filter(|(s, _)| !rule.is_pure() && has(&rule.bits, *s))
            {
                let step = self.record.steps[at];
                for (&value, relation) in self.track.at(at).iter().zip(shape.relations(step.case as usize)) {
                    let row = usize::from(relation.0) * self.values + usize::from(value);
                    odds[row * classes + self.record.exchanges[step.exchange as usize].class] += 1.0;
                }
            }
            let total = rule.counts.iter().sum::<usize>() as f32 + EVEN_PRIOR * classes as f32;
            for row in odds.chunks_exact_mut(classes) {
                let seen = row.iter().sum::<f32>() + RULE_PRIOR;
                for (cell, &count) in row.iter_mut().zip(&rule.counts) {
                    *cell = -((*cell + RULE_PRIOR * (count as f32 + EVEN_PRIOR) / total) / seen).log2();
                }
            }
        }
        odds
    }

    /// Fills in `bits`, which has a cell for each step, copy and value.
    fn price(&self, bits: &mut [f32]) {
        let (samples, shape) = (&self.record.verbs[self.verb], self.record.shape(self.track.variable.shape));
        let (odds, classes) = (self.odds(), samples.classes.len());
        let literals_of =
            |rule: usize| self.list.rules[rule].literals.iter().filter(|literal| literal.variable == self.id);
        let literals: Vec<Vec<_>> = (0..self.open.len()).map(|rule| literals_of(rule).collect()).collect();
        let is_read = literals.iter().flatten().fold(0u64, |set, literal| set | 1 << literal.atom.relation.0);
        // The rules that could fire, each with its range in `tallies`: its literals, and the copies that pass them.
        let (mut rules, mut tallies) = (Vec::new(), Vec::new());
        for (sample, &at) in samples.steps.iter().enumerate() {
            let (held, relations) = (self.track.at(at), shape.relations(self.record.steps[at].case as usize));
            let class = self.record.exchanges[self.record.steps[at].exchange as usize].class;
            let fired = self.list.rules.iter().position(|rule| has(&rule.bits, sample)).unwrap_or(0);
            rules.clear();
            tallies.clear();
            for rule in (0..literals.len()).filter(|&rule| has(&self.open[rule], sample)) {
                rules.push((rule, tallies.len()..tallies.len() + literals[rule].len()));
                tallies.extend(literals[rule].iter().map(|&literal| {
                    let passes =
                        |(v, r): &(&u16, &_)| **r == literal.atom.relation && literal.atom.values.has(**v);
                    (literal, held.iter().zip(relations).filter(passes).count())
                }));
            }
            let is_pure = self.list.rules[fired].is_pure();
            let cells = bits[at * held.len() * self.values..].chunks_exact_mut(self.values);
            for ((cells, &held), &relation) in cells.zip(held).zip(relations) {
                let is_read = is_read >> relation.0 & 1 == 1;
                for (cell, value) in cells.iter_mut().zip(0..).filter(|_| is_read || !is_pure) {
                    let holds = |&(literal, tally): &(&crate::theory::list::Literal, usize)| {
                        let counts = |value| {
                            usize::from(literal.atom.relation == relation && literal.atom.values.has(value))
                        };
                        (tally + counts(value) - counts(held) >= literal.atom.least) != literal.negated
                    };
                    let firing = || rules.iter().find(|(_, range)| tallies[range.clone()].iter().all(holds));
                    let rule = if is_read && value != held {
                        firing().map_or(fired, |found| found.0)
                    } else {
                        fired
                    };
                    let row =
                        (rule * shape.width() + usize::from(relation.0)) * self.values + usize::from(value);
                    *cell = odds[row * classes + class];
                }
            }
        }
    }
}
