//! Every test and every answer that one table gives one input, each as the set of steps where it holds.

use std::sync::Arc;

use coala_rules::data::syntax::Order;
use itertools::Itertools;

use super::moment::{History, Moment};
use super::options::{Offer, rows};
use super::table::{Role, Table};
use super::term::{Demand, Pattern, Rows, Term, Which};
use super::test::{Amount, Measure, Test, code};
use super::value::{Fitness, Predictor, Products};
use crate::bits::{self, Bits};
use crate::record::shape::Sort;
use crate::record::{Cell, Record, Target};
use crate::tuning::{GUESSED_SPLIT_BITS, MIXING_BITS, SMALL_SIZE, SPLIT_BITS};

/// The values of a reply that may select the rows for its later ones. In a record, the first names the rest.
const LEADING_SLOTS: usize = 2;
/// Only a table of so few columns is a queue or a stack whose ends are looked at.
const NARROW: usize = 3;

#[derive(Default)]
pub(crate) struct Tests {
    /// Each with its cost.
    pub tests: Vec<(Test, f64)>,
    /// Their sets, one after the other.
    pub sets: Vec<u64>,
    /// For each phase, the steps in it. Empty for other tables.
    pub phases: Vec<Bits>,
}

#[derive(Clone)]
pub(crate) struct Candidate {
    pub answer: Predictor,
    pub bits: f64,
    /// The steps that it allows, and those among them where it says little.
    pub right: Bits,
    pub weak: Option<Bits>,
}

/// One input in one theory.
pub(crate) struct Scene<'a> {
    pub record: &'a Record,
    pub tables: &'a [Arc<Table>],
    pub histories: &'a [&'a History],
    pub input: usize,
}

impl<'a> Scene<'a> {
    fn moments(&self) -> impl ExactSizeIterator<Item = Moment<'a>> + use<'a> {
        let record = self.record;
        let histories = self.histories;
        record.inputs[self.input].steps.iter().map(move |&step| Moment::new(record, histories, step))
    }

    /// Those at which `target` is to be predicted, each with its position among all.
    fn moments_of(&self, target: Target) -> Vec<(usize, Moment<'a>)> {
        let samples = &self.record.inputs[self.input];
        bits::members(&samples.of(target))
            .map(|at| (at, Moment::new(self.record, self.histories, samples.steps[at])))
            .collect()
    }

    pub fn set_of(&self, test: &Test) -> Bits {
        bits::of(self.moments().map(|moment| test.holds(&moment)))
    }

    /// The tests of `table`, or without one those of the arguments alone.
    pub fn tests(&self, table: Option<usize>) -> Tests {
        let lexicon = &self.record.lexicon;
        let mut found = Tests::default();
        let offer = Offer::new(
            lexicon,
            if table.is_some() { self.tables } else { &[] },
            &lexicon.arguments[self.input],
        );
        let Some((table, declared)) = table.map(|table| (table, &self.tables[table])) else {
            argument_tests(&offer).iter().for_each(|test| self.add(&mut found, *test, self.set_of(test)));
            self.add_thresholds(&mut found, Amount::Zero, &offer);
            return found;
        };
        if declared.role == Role::Phase {
            let codes: Vec<usize> = self
                .moments()
                .map(|moment| code(&moment, &Rows { table, pattern: Pattern::empty() }))
                .collect();
            found.phases = (0..declared.codes())
                .map(|phase| bits::of(codes.iter().map(|&code| code == phase)))
                .collect();
            return found;
        }
        let has_order =
            declared.columns.len() <= NARROW && self.moments().any(|moment| moment.all(table).len() > 1);
        for pattern in offer.patterns(declared, true) {
            let rows = Rows { table, pattern };
            let is_plain = pattern.iter().all(|demand| demand.is);
            let is_keyed = declared.role == Role::Status
                && pattern.keys().is_some_and(|keys| keys.len() + 1 == declared.columns.len());
            let mut tests: Vec<Test> = (1..1 << declared.codes().min(8))
                .filter(|set| is_keyed && set & 1 == 0)
                .map(|set| Test::Among(rows, set))
                .collect();
            for demand in pattern.iter().filter(|_| has_order && is_plain) {
                let rest = Rows {
                    table,
                    pattern: pattern.iter().copied().filter(|other| other != demand).collect(),
                };
                tests.extend([Which::First, Which::Last].map(|which| Test::End(which, rest, *demand)));
            }
            tests.iter().for_each(|test| self.add(&mut found, *test, self.set_of(test)));
            self.add_thresholds(&mut found, Amount::Count(rows), &offer);
            sums(declared, rows)
                .filter(|_| is_plain)
                .for_each(|sum| self.add_thresholds(&mut found, sum, &offer));
        }
        found
    }

    fn add(&self, found: &mut Tests, test: Test, set: Bits) {
        if (1..self.record.inputs[self.input].steps.len()).contains(&bits::count(&set)) {
            found.tests.push((test, self.bits(&test)));
            found.sets.extend(set);
        }
    }

    fn bits(&self, test: &Test) -> f64 {
        let is_named = |demand: &Demand| demand.is && matches!(demand.term, Term::Field(_));
        match test {
            Test::AtLeast(Measure { amount: Amount::Count(rows), field: None }, 1)
                if self.tables[rows.table].is_guessed()
                    && !rows.pattern.is_empty()
                    && rows.pattern.iter().all(is_named) =>
            {
                test.bits() - SPLIT_BITS + GUESSED_SPLIT_BITS
            }
            _ => test.bits(),
        }
    }

    /// Adds the comparisons of `amount` with an argument, with small numbers, and with those where a kind begins or ends.
    fn add_thresholds(&self, found: &mut Tests, amount: Amount, offer: &Offer<'_>) {
        let samples = &self.record.inputs[self.input];
        let amounts: Vec<Cell> = self.moments().map(|moment| amount.at(&moment)).collect();
        for measure in measures(amount, offer)
            .filter(|measure| amount != Amount::Zero || matches!(measure.field, Some((_, 1))))
        {
            let values: Vec<Cell> = amounts
                .iter()
                .zip(&samples.steps)
                .map(|(&amount, &step)| measure.with(amount, self.record.fields(step)))
                .collect();
            let (low, high) = values
                .iter()
                .fold((Cell::MAX, Cell::MIN), |(low, high), &value| (low.min(value), high.max(value)));
            let mut thresholds =
                if matches!(measure.field, Some((_, -1))) { vec![0, 1] } else { vec![1, 2, high] };
            for (_, steps) in samples
                .kinds
                .iter()
                .filter(|_| high > 2 && thresholds[0] == 1 && samples.kinds.len() > 1)
                .collect::<Vec<_>>()
            {
                let of_kind = bits::members(steps).map(|sample| values[sample]);
                thresholds.extend(
                    of_kind.clone().min().into_iter().chain(of_kind.max().map(|most| most.saturating_add(1))),
                );
            }
            // With one kind, only a value can change at a bound, and no kind's end tells where.
            let is_size = matches!(amount, Amount::Count(rows) if rows.pattern == Pattern::empty());
            if is_size && measure.field.is_none() && samples.kinds.len() == 1 {
                thresholds.extend(3..=SMALL_SIZE);
            }
            thresholds.sort_unstable();
            thresholds.dedup();
            for least in thresholds.into_iter().filter(|&least| low < least && least <= high) {
                self.add(
                    found,
                    Test::AtLeast(measure, least),
                    bits::of(values.iter().map(|&value| value >= least)),
                );
            }
        }
    }

    /// What `table`, or without one the fields alone, can say of a value or a list.
    pub fn candidates(&self, table: Option<usize>, target: Target) -> Vec<Candidate> {
        let (Target::Slot(kind, _) | Target::List(kind)) = target else { return Vec::new() };
        let lexicon = &self.record.lexicon;
        let number = kind;
        let kind = &lexicon.kinds[kind];
        let arguments = lexicon.arguments[self.input].len();
        let known = if let Target::Slot(_, field) = target { field } else { arguments };
        let offer = Offer::new(
            lexicon,
            if table.is_some() { self.tables } else { &[] },
            &kind.fields[..known.min(arguments + LEADING_SLOTS)],
        )
        .without_echoes(number);
        let moments = self.moments_of(target);
        let mut answers = Vec::new();
        match (table, target) {
            (Some(table), _) if self.tables[table].role == Role::Phase => {}
            (None, Target::Slot(..)) => {
                let sort = kind.fields[known];
                answers.extend(
                    (0..known)
                        .filter(|&field| kind.fields[field] == sort)
                        .map(|field| Predictor::Term(Term::field(field))),
                );
                answers
                    .extend(lexicon.constants_of(sort).map(|at| Predictor::Term(Term::Constant(at as u16))));
                answers.extend(
                    numbers(Amount::Zero, &offer, &moments, known)
                        .into_iter()
                        .filter(|_| sort == Sort::Number),
                );
            }
            (Some(table), Target::Slot(..)) => {
                answers = self.values(table, kind.fields[known], &offer, &moments, known)
            }
            (Some(table), _) => answers = self.lists(table, &kind.listed, &offer),
            (None, _) => {}
        }
        if matches!(target, Target::Slot(..))
            && lexicon.choosing.contains(&self.input)
            && known < arguments + LEADING_SLOTS
        {
            answers.extend(self.choices(table, (number, known), &offer));
        }
        let candidates = answers.into_iter().filter_map(|answer| self.candidate(answer, target, &moments));
        if self.input < lexicon.real_inputs() {
            candidates.collect()
        } else {
            without_near_orders(candidates)
        }
    }

    /// The ways in which the system may choose a field of `kind`, by `table` or by none.
    fn choices(
        &self,
        table: Option<usize>,
        (kind, field): (usize, usize),
        offer: &Offer<'_>,
    ) -> Vec<Predictor> {
        let has_options = self.record.options(kind, field).is_some();
        let Some(table) = table else {
            return Vec::from_iter(has_options.then_some(Predictor::AnyListed(None)));
        };
        let columns = &self.tables[table].columns;
        let mut answers = Vec::new();
        let sort = self.record.lexicon.kinds[kind].fields[field];
        for pattern in
            offer.patterns(&self.tables[table], false).into_iter().filter(|_| !self.tables[table].is_coded())
        {
            for column in
                (0..columns.len()).filter(|&column| columns[column] == sort && !pattern.looks_at(column))
            {
                let rows = Rows { table, pattern };
                answers.push(Predictor::AnyStored(rows, column as u8));
                answers.extend(has_options.then_some(Predictor::AnyListed(Some((rows, column as u8)))));
            }
        }
        answers
    }

    /// The answers for a value that belong to no one table: a new id, if the system is seen to hand out any here, and totals.
    pub fn across_tables(&self, target: Target) -> Vec<Candidate> {
        let Target::Slot(kind, field) = target else { return Vec::new() };
        let lexicon = &self.record.lexicon;
        let answers = match lexicon.kinds[kind].fields[field] {
            Sort::Number => self.totals(),
            sort => Vec::from_iter(lexicon.is_id(sort).then_some(Predictor::New)),
        };
        let moments = if answers.is_empty() { Vec::new() } else { self.moments_of(target) };
        let candidates = answers.into_iter().filter_map(|answer| self.candidate(answer, target, &moments));
        candidates.filter(|candidate| candidate.weak.as_ref() != Some(&candidate.right)).collect()
    }

    fn totals(&self) -> Vec<Predictor> {
        let lexicon = &self.record.lexicon;
        let tables = self.tables.iter().enumerate().filter(|(_, table)| {
            matches!(table.role, Role::Plain | Role::Lens)
                && !table.is_free()
                && table.columns.last() == Some(&Sort::Number)
        });
        let mut totals = Vec::new();
        for ((table, lines), (factors, other)) in tables.clone().cartesian_product(tables) {
            let [key @ Sort::Parameter(_), _] = other.columns[..] else { continue };
            let Some(key) = lines.columns.iter().position(|&sort| sort == key).filter(|_| table != factors)
            else {
                continue;
            };
            let amount = lines.columns.len() - 1;
            let patterns = Offer::new(lexicon, &[], &lexicon.arguments[self.input]).patterns(lines, false);
            let total = |pattern| Products { rows: Rows { table, pattern }, amount, key, factors };
            let open =
                patterns.into_iter().filter(|pattern| !pattern.looks_at(amount) && !pattern.looks_at(key));
            totals.extend(open.map(total).map(Predictor::Total));
        }
        totals
    }

    fn candidate(
        &self,
        answer: Predictor,
        target: Target,
        moments: &[(usize, Moment<'_>)],
    ) -> Option<Candidate> {
        let mut right = vec![0; self.record.inputs[self.input].steps.len().div_ceil(64)];
        let mut weak = None;
        for (at, moment) in moments {
            match answer.fitness(moment, target) {
                Fitness::Wrong => continue,
                Fitness::Weak => bits::insert(weak.get_or_insert_with(|| vec![0; right.len()]), *at),
                Fitness::Right => {}
            }
            bits::insert(&mut right, *at);
        }
        let arguments = self.record.lexicon.arguments[self.input].len();
        let is_mixed = matches!(answer, Predictor::Number(Measure { amount, field: Some((field, _)) }, _)
            if amount != Amount::Zero && usize::from(field) >= arguments);
        let bits = answer.bits() + if is_mixed { MIXING_BITS } else { 0.0 };
        (bits::count(&right) > 0).then_some(Candidate { answer, bits, right, weak })
    }

    fn values(
        &self,
        table: usize,
        sort: Sort,
        offer: &Offer<'_>,
        moments: &[(usize, Moment<'_>)],
        field: usize,
    ) -> Vec<Predictor> {
        let declared = &self.tables[table];
        let mut answers = Vec::new();
        if sort != Sort::Number && !declared.columns.contains(&sort)
            || declared.is_coded() && sort == Sort::Word
        {
            return answers;
        }
        let all = offer.patterns(declared, false).into_iter().map(|pattern| Rows { table, pattern });
        for rows in all.filter(|rows| !self.says_too_much(rows, moments)) {
            let columns = || {
                (0..declared.columns.len())
                    .filter(|&column| declared.columns[column] == sort && !rows.pattern.looks_at(column))
            };
            let has_choice = columns().next().is_some()
                && moments.iter().any(|(_, moment)| moment.rows(&rows).nth(1).is_some());
            let picks = if has_choice { offer.picks(declared) } else { vec![Which::First] };
            answers.extend(columns().flat_map(|column| {
                picks.iter().map(move |&which| Predictor::Pick(which, rows, column as u8))
            }));
            if sort == Sort::Number {
                let rest = |demand| Rows {
                    table,
                    pattern: rows.pattern.iter().copied().filter(|other| other != demand).collect(),
                };
                let positions = rows.pattern.iter().map(|demand| Amount::Position(rest(demand), *demand));
                let amounts = [Amount::Count(rows)].into_iter().chain(sums(declared, rows)).chain(positions);
                // The sum of just one row is that row's value, which reads better.
                let is_single = moments.iter().all(|(_, moment)| moment.rows(&rows).count() == 1);
                let is_bare_sum = |answer: &Predictor| {
                    matches!(answer, Predictor::Number(Measure { amount: Amount::Sum(..), field: None }, 0))
                };
                let measured = amounts.flat_map(|amount| numbers(amount, offer, moments, field));
                answers.extend(measured.filter(|answer| !is_single || !is_bare_sum(answer)));
            }
        }
        answers
    }

    /// Whether `rows` asks for an id, or for a value of the reply, and for more than it needs beside that. Names are
    /// another matter: a record's name may well come again in another folder.
    fn says_too_much(&self, rows: &Rows, moments: &[(usize, Moment<'_>)]) -> bool {
        let lexicon = &self.record.lexicon;
        let columns = &self.tables[rows.table].columns;
        let is_replied = |demand: &Demand| matches!(demand.term, Term::Field(field) if usize::from(field) >= lexicon.arguments[self.input].len());
        let is_idle = |demand: &Demand| {
            let rest = Rows {
                pattern: rows.pattern.iter().copied().filter(|other| other != demand).collect(),
                ..*rows
            };
            let has_id = rest.pattern.iter().any(|other| lexicon.is_id(columns[usize::from(other.column)]));
            (has_id || is_replied(demand))
                && moments.iter().all(|(_, moment)| moment.rows(&rest).count() == moment.rows(rows).count())
        };
        rows.pattern.len() > 1 && rows.pattern.iter().any(is_idle)
    }

    fn lists(&self, table: usize, listed: &[Sort], offer: &Offer<'_>) -> Vec<Predictor> {
        let declared = &self.tables[table];
        let mut answers = Vec::new();
        for pattern in offer.patterns(declared, false) {
            let terms = offer.with_bound(&declared.columns, &pattern);
            for item in
                rows(listed.iter().map(|&sort| {
                    terms.of(sort).filter(|_| sort != Sort::Word || !declared.is_coded()).collect()
                }))
            {
                let sorted = offer.picks(declared).into_iter().filter_map(|which| match which {
                    Which::Least(column) if !pattern.looks_at(column.into()) => {
                        Some(Order::Rising(column.into()))
                    }
                    Which::Greatest(column) if !pattern.looks_at(column.into()) => {
                        Some(Order::Falling(column.into()))
                    }
                    _ => None,
                });
                let orders = [Order::Forwards, Order::Backwards, Order::Any].into_iter().chain(sorted);
                answers.extend(orders.map(|order| Predictor::List(Rows { table, pattern }, item, order)));
            }
        }
        answers
    }
}

/// A view's order must hold wherever its rows do. One that mostly holds would beat `in any order`, and stay wrong.
fn without_near_orders(candidates: impl Iterator<Item = Candidate>) -> Vec<Candidate> {
    let same_rows = candidates.chunk_by(|candidate| match candidate.answer {
        Predictor::List(rows, item, _) => Some((rows, item)),
        _ => None,
    });
    let kept = |(rows, same): (Option<_>, itertools::Group<'_, _, _, _>)| {
        same.max_set_by_key(|candidate: &Candidate| rows.map(|_| bits::count(&candidate.right)))
    };
    same_rows.into_iter().flat_map(kept).collect()
}

/// That two arguments are equal, or that one is a constant.
pub(crate) fn argument_tests(offer: &Offer<'_>) -> Vec<Test> {
    let tests_of = |(at, &(term, sort)): (usize, &(Term, Sort))| {
        let earlier = offer.terms[..at]
            .iter()
            .filter(move |other| other.1 == sort)
            .map(move |other| Test::Equal(other.0, term));
        earlier.chain(
            offer
                .lexicon
                .constants_of(sort)
                .map(move |constant| Test::Equal(term, Term::Constant(constant as u16))),
        )
    };
    offer.terms.iter().enumerate().flat_map(tests_of).collect()
}

fn sums(table: &Table, rows: Rows) -> impl Iterator<Item = Amount> {
    let columns = (0..table.columns.len())
        .filter(move |&column| table.columns[column] == Sort::Number && !rows.pattern.looks_at(column));
    columns.map(move |column| match table.timer() == Some(column) {
        true => Amount::TimeLeft(rows, column as u8),
        false => Amount::Sum(rows, column as u8),
    })
}

fn measures<'a>(amount: Amount, offer: &'a Offer<'_>) -> impl Iterator<Item = Measure> + 'a {
    let fields = offer.numbers().flat_map(|field| [Some((field, 1)), Some((field, -1))]);
    [None].into_iter().chain(fields).map(move |field| Measure { amount, field })
}

/// The measures of `amount`, as they are and with the offset that most often gives `field`.
fn numbers(
    amount: Amount,
    offer: &Offer<'_>,
    moments: &[(usize, Moment<'_>)],
    field: usize,
) -> Vec<Predictor> {
    let amounts: Vec<Cell> = moments.iter().map(|(_, moment)| amount.at(moment)).collect();
    let mut answers = Vec::new();
    for measure in measures(amount, offer) {
        let offsets = moments.iter().zip(&amounts).map(|((_, moment), &amount)| {
            moment.fields[field].saturating_sub(measure.with(amount, moment.fields))
        });
        // The vote of Boyer and Moore finds a majority, if there is one.
        let vote = |(leader, lead): (Cell, usize), offset| {
            if lead == 0 || offset == leader { (offset, lead + 1) } else { (leader, lead - 1) }
        };
        let commonest = offsets.clone().fold((0, 0), vote).0;
        let small = [0, 1, -1].into_iter().filter(|&small| {
            small != commonest && measure.field.is_none() && offsets.clone().any(|offset| offset == small)
        });
        // What is left of a capacity.
        let rests = moments
            .iter()
            .zip(&amounts)
            .map(|((_, moment), &amount)| moment.fields[field].saturating_add(amount));
        if measure.field.is_none()
            && matches!(amount, Amount::Count(_) | Amount::Sum(..))
            && !amounts.iter().all_equal()
        {
            answers.push(Predictor::Rest(rests.fold((0, 0), vote).0, amount));
        }
        answers.extend([commonest].into_iter().chain(small).map(|offset| Predictor::Number(measure, offset)));
    }
    answers
}
