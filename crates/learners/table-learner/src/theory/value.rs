//! What a leaf of a tree can say.

use super::moment::Moment;
use super::term::{Row, Rows, Term, Which};
use super::test::{Amount, Measure, number_bits};
use crate::record::{Cell, Target};
use crate::tuning::{CHOICE_BITS, DETAIL_BITS};
use coala_rules::data::syntax::Order;
use coala_signature::says_created;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Predictor {
    /// No answer has ever been right.
    Unknown,
    Kind(usize),
    Term(Term),
    /// An id that is not in use.
    New,
    /// A column of one row.
    Pick(Which, Rows, u8),
    /// That column of any of the rows.
    AnyStored(Rows, u8),
    /// Any value that has come here, but for those in a column of some rows.
    AnyListed(Option<(Rows, u8)>),
    /// A measure, plus a number.
    Number(Measure, Cell),
    /// A number, less an amount.
    Rest(Cell, Amount),
    /// A sum of products, as an order's total is.
    Total(Products),
    /// These terms for each row.
    List(Rows, Row, Order),
}

/// For each of some rows, its amount times the number that another table has for its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Products {
    pub rows: Rows,
    /// Two columns of those rows.
    pub amount: usize,
    pub key: usize,
    /// A table of two columns.
    pub factors: usize,
}

impl Products {
    fn sum(&self, moment: &Moment<'_>) -> Cell {
        let product = |row: &[Cell]| {
            let factor = moment.all(self.factors).find(|stored| stored[0] == row[self.key]);
            factor.map_or(0, |stored| stored[1].saturating_mul(row[self.amount]))
        };
        moment.rows(&self.rows).map(product).fold(0, Cell::saturating_add)
    }
}

/// How well an answer fits one reply.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fitness {
    Wrong,
    /// It allows the reply, and others too.
    Weak,
    Right,
}

impl From<bool> for Fitness {
    fn from(is_right: bool) -> Self {
        if is_right { Self::Right } else { Self::Wrong }
    }
}

impl Predictor {
    #[inline]
    pub fn fitness(&self, moment: &Moment<'_>, target: Target) -> Fitness {
        let step = &moment.record.steps[moment.step];
        let field = if let Target::Slot(_, field) = target { field } else { 0 };
        match self {
            Self::Unknown => Fitness::Wrong,
            Self::Kind(kind) => (step.kind == *kind).into(),
            Self::Term(term) => (moment.term(*term) == moment.fields[field]).into(),
            Self::New
                if step.unseen >> (field - moment.record.lexicon.arguments[step.input].len()) & 1 == 1 =>
            {
                Fitness::Right
            }
            Self::New => reuse_fitness(moment, moment.fields[field]),
            Self::Pick(which, rows, column) => moment
                .pick(*which, moment.rows(rows), |row| *row)
                .is_some_and(|row| row[usize::from(*column)] == moment.fields[field])
                .into(),
            Self::AnyStored(rows, column) => {
                let options = || moment.rows(rows).map(|row| row[usize::from(*column)]);
                let has_others = options().any(|option| option != moment.fields[field]);
                let best = if has_others { Fitness::Weak } else { Fitness::Right };
                Fitness::from(options().any(|option| option == moment.fields[field])).min(best)
            }
            Self::AnyListed(None) => Fitness::Weak,
            Self::AnyListed(Some((rows, column))) => {
                let mut taken = moment.rows(rows).map(|row| row[usize::from(*column)]).peekable();
                let best = if taken.peek().is_some() { Fitness::Right } else { Fitness::Weak };
                Fitness::from(taken.all(|value| value != moment.fields[field])).min(best)
            }
            Self::Number(measure, offset) => {
                (measure.at(moment).saturating_add(*offset) == moment.fields[field]).into()
            }
            Self::Rest(whole, amount) => {
                (whole.saturating_sub(amount.at(moment)) == moment.fields[field]).into()
            }
            Self::Total(products) => (products.sum(moment) == moment.fields[field]).into(),
            Self::List(rows, item, order) => list_fitness(moment, rows, item, *order),
        }
    }

    pub fn bits(&self) -> f64 {
        match self {
            Self::Unknown | Self::Kind(_) | Self::New => 0.0,
            Self::Term(term) => term.bits(),
            Self::AnyStored(rows, _) => CHOICE_BITS + rows.bits(),
            Self::AnyListed(except) => 2.0 * CHOICE_BITS + except.map_or(0.0, |(rows, _)| rows.bits()),
            Self::Pick(which, rows, _) => 2.0 * DETAIL_BITS + which.bits() + rows.bits(),
            Self::Number(measure, offset) => {
                1.5 * DETAIL_BITS + measure.bits() + f64::from(*offset != 0) + number_bits(*offset)
            }
            Self::Rest(whole, amount) => {
                4.0 * DETAIL_BITS + amount.rows().map_or(0.0, Rows::bits) + number_bits(*whole)
            }
            Self::Total(products) => 4.0 * DETAIL_BITS + products.rows.bits(),
            Self::List(rows, _, order) => {
                rows.bits()
                    + DETAIL_BITS
                        * match order {
                            Order::Forwards => 0.0,
                            Order::Backwards => 0.5,
                            Order::Rising(_) | Order::Falling(_) | Order::Any => 2.0,
                        }
            }
        }
    }

    pub fn reads(&self) -> u64 {
        match self {
            Self::Unknown | Self::Kind(_) | Self::AnyListed(None) => 0,
            Self::New => u64::MAX,
            Self::Term(term) => term.reads(),
            Self::Pick(_, rows, _)
            | Self::List(rows, ..)
            | Self::AnyStored(rows, _)
            | Self::AnyListed(Some((rows, _))) => rows.reads(),
            Self::Number(measure, _) => measure.reads(),
            Self::Rest(_, amount) => amount.rows().map_or(0, Rows::reads),
            Self::Total(products) => products.rows.reads() | 1 << products.factors,
        }
    }
}

/// An id may come back once it has left the tables that its kind fills. Others may still refer to it.
fn reuse_fitness(moment: &Moment<'_>, id: Cell) -> Fitness {
    let lexicon = &moment.record.lexicon;
    let kind = moment.record.steps[moment.step].kind;
    let fills_any = moment.histories.iter().any(|history| history.fillers.contains(&kind));
    let mut homes = moment.histories.iter().filter(|history| !fills_any || history.fillers.contains(&kind));
    let may_be_new = lexicon.is_lenient || says_created(&lexicon.kinds[kind].shape.head);
    Fitness::from(may_be_new && !homes.any(|history| history.at(moment.step).contains(&id)))
        .min(Fitness::Weak)
}

fn list_fitness(moment: &Moment<'_>, rows: &Rows, item: &Row, order: Order) -> Fitness {
    let listed = moment.record.listed(moment.step).chunks_exact(item.len());
    let step = &moment.record.steps[moment.step];
    let count = moment.rows(rows).count();
    if count < listed.len() || count > listed.len() && !step.is_cut {
        return Fitness::Wrong;
    }
    let is = |row: &[Cell], item_cells: &[Cell]| {
        item.iter()
            .zip(item_cells)
            .all(|(&term, &value)| Moment { bound: row, ..*moment }.term(term) == value)
    };
    let in_order = |rows: &mut dyn Iterator<Item = &[Cell]>| {
        rows.zip(listed.clone()).all(|(row, shown)| is(row, shown)).into()
    };
    let sorted = |column: usize, sign: Cell| {
        let mut rows: Vec<&[Cell]> = moment.rows(rows).collect();
        rows.sort_by_key(|row| row[column].saturating_mul(sign));
        if step.input < moment.record.lexicon.real_inputs() {
            return in_order(&mut rows.into_iter());
        }
        // In a list of records, rows that are level may come in any order. If all are, the column says nothing.
        let is_level = rows.iter().all(|row| row[column] == rows[0][column]);
        let mut taken = listed.clone().map(|shown| {
            let place = rows.iter().position(|row| row[column] == rows[0][column] && is(row, shown))?;
            Some(rows.remove(place))
        });
        let best = if is_level { Fitness::Weak } else { Fitness::Right };
        Fitness::from(taken.all(|row| row.is_some())).min(best)
    };
    match order {
        _ if count < 2 => in_order(&mut moment.rows(rows)),
        Order::Forwards => in_order(&mut moment.rows(rows)),
        Order::Backwards => in_order(&mut moment.rows(rows).rev()),
        Order::Rising(column) => sorted(column, 1),
        Order::Falling(column) => sorted(column, -1),
        Order::Any
            if !moment.record.lexicon.is_lenient && step.input < moment.record.lexicon.real_inputs() =>
        {
            Fitness::Wrong
        }
        Order::Any => {
            let mut left: Vec<&[Cell]> = moment.rows(rows).collect();
            let mut taken = listed
                .clone()
                .map(|shown| left.iter().position(|row| is(row, shown)).map(|at| left.swap_remove(at)));
            Fitness::from(taken.all(|row| row.is_some())).min(Fitness::Weak)
        }
    }
}
