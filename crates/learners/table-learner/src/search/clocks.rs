//! Moves that let rows expire. The column for their time, the input that moves the clock and the span gain nothing alone.

use coala_signature::Value;
use itertools::Itertools;

use super::change::{Move, Op, free_place};
use super::edits::{offers, open_tables};
use super::polish::no_worse;
use crate::record::shape::Sort;
use crate::theory::fit::Fit;
use crate::theory::moment::Moment;
use crate::theory::options::Offer;
use crate::theory::table::{Action, Edit, Place, Role, Table};
use crate::theory::term::{Demand, Life, Pattern, Row, Rows, Term, Which};
use crate::theory::test::Test;
use crate::tuning::{DETAIL_BITS, MAX_COLUMNS};

/// A span is sought up to so many times the one that fits.
const LONGEST_STRETCH: i32 = 4;

/// An input that may move a clock.
struct Clock {
    kinds: Vec<usize>,
    by: Term,
}

/// Those whose one argument is an amount, and those without any that always give one kind of reply.
fn clocks(fit: &Fit) -> Vec<Clock> {
    let lexicon = &fit.record.lexicon;
    let has_data = lexicon.arguments.iter().any(|sorts| !sorts.is_empty());
    let clock = |input: usize| {
        let kinds = fit.record.inputs[input].kinds.iter().map(|(kind, _)| *kind);
        let kinds = kinds.filter(|&kind| lexicon.kinds[kind].shape.may_edit()).collect_vec();
        let by = match (&lexicon.arguments[input][..], &kinds[..]) {
            (&[sort], [_, ..]) if lexicon.is_amount(sort) => Term::field(0),
            ([], &[kind]) if lexicon.kinds[kind].listed.is_empty() => {
                // Without data, counts say all that a clock could, and a false one would only patch them.
                let length = stated_length(&lexicon.signature.inputs().names()[input]);
                Term::Number(length.or(has_data.then_some(1))?)
            }
            _ => return None,
        };
        Some(Clock { kinds, by })
    };
    (0..lexicon.real_inputs()).filter_map(clock).collect()
}

/// The number in a name such as `pause 100ms`. Spans that are arguments may be in that unit.
fn stated_length(name: &str) -> Option<i16> {
    let mut numbers = name.split(|c: char| !c.is_ascii_digit()).map(Value::of);
    numbers.find_map(|number| i16::try_from(number.number()).ok().filter(|&length| length > 0))
}

/// The least time by which `by` moves a clock.
fn unit(by: Term) -> i32 {
    if let Term::Number(length) = by { length.into() } else { 1 }
}

impl Clock {
    /// Spans from one unit up to the most time that passes in a run, each about half as long again as the one before.
    fn spans(&self, fit: &Fit) -> Vec<i32> {
        let passed = |step: usize| match self.kinds.contains(&fit.record.steps[step].kind) {
            true => Moment::new(&fit.record, &[], step).term(self.by),
            false => 0,
        };
        let longest = fit.record.runs.iter().map(|run| run.clone().map(passed).sum()).max().unwrap_or(0);
        let units = std::iter::successors(Some(1_i32), |units| units.checked_add((units / 2).max(1)));
        let spans = units.map_while(|units| units.checked_mul(unit(self.by)));
        spans.take_while(|&span| i64::from(span) <= longest).collect()
    }

    /// `table` with a column for time. `timed` gives the edits that stand for each of its additions.
    fn timing(&self, table: &Table, timed: impl Fn(&Edit, Row, Place) -> Option<Vec<Edit>>) -> Option<Table> {
        let width = table.columns.len();
        let edits = |edit: &Edit| match edit.action {
            Action::Add(row, Place::Once) if width == 0 => timed(edit, row, Place::Bump(0)),
            Action::Add(row, Place::Once) => timed(edit, row, Place::Replace(width)),
            Action::Add(row, Place::Sum(_)) => timed(edit, row, Place::Back),
            Action::Add(row, place) => timed(edit, row, place),
            Action::Copy(_) => None,
            _ => Some(vec![edit.clone()]),
        };
        // What the clock's input has done to the table so far has stood in for time.
        let kept = table.edits.iter().filter(|edit| !self.kinds.contains(&edit.kind));
        let kept = kept.map(edits).collect::<Option<Vec<_>>>().filter(|edits| !edits.is_empty())?;
        let ageing = self.kinds.iter().map(|&kind| Edit::new(kind, Action::Age(self.by)));
        let columns = [&table.columns[..], &[Sort::Number]].concat();
        Some(Table { role: Role::Timed, ..Table::new(columns, kept.into_iter().flatten().chain(ageing)) })
    }

    /// `table`, in which each new row gets the time that `life` gives for its kind.
    fn expiring(&self, table: &Table, life: impl Fn(usize) -> Life) -> Option<Table> {
        self.timing(table, |edit, row, place| {
            Some(vec![Edit {
                action: Action::Add(row.with(Term::Life(life(edit.kind)))?, place),
                ..edit.clone()
            }])
        })
    }

    /// A fixed window: the first row with some `keys` gets `span`, and later ones the time that it has left.
    fn windowed(&self, at: usize, table: &Table, keys: usize, span: i32) -> Option<Table> {
        self.timing(table, |edit, row, place| {
            if place != Place::Back || edit.source.is_some() {
                return None;
            }
            let rows = Rows { table: at, pattern: Pattern::beginning(&row[..keys]) };
            let adding = |life: Term| Some(Edit::new(edit.kind, Action::Add(row.with(life)?, place)));
            Some(vec![
                Edit { guard: vec![(Test::exists(rows), false)], ..adding(Term::Life(Life::Span(span)))? },
                Edit { source: Some((Some(Which::First), rows)), ..adding(Term::Bound(row.len() as u8))? },
            ])
        })
    }

    /// A window that ends whenever the clock is at a multiple of `period`. The table at `now` sums up the time.
    fn aligned(&self, (at, table): (usize, &Table), now: usize, period: i32) -> Option<Move> {
        let passing = Action::Add([self.by].into_iter().collect(), Place::Sum(1));
        let sum = Table::new(vec![Sort::Number], self.kinds.iter().map(|&kind| Edit::new(kind, passing)));
        let timed = self.expiring(table, |_| Life::Until(now as u8, period))?;
        Some(Move(vec![Op::Put(now, sum), Op::Put(at, timed)]))
    }

    /// The ways in which the edits that add to `table` may give its rows their time.
    fn moves(&self, fit: &Fit, (at, table): (usize, &Table), spans: &[i32]) -> Vec<Move> {
        let argument = |kind: usize| Offer::of_kind(&fit.record.lexicon, &[], kind).spans().last();
        let mut tables = Vec::new();
        if table.edits.iter().any(|edit| argument(edit.kind).is_some() && !self.kinds.contains(&edit.kind)) {
            let life =
                |kind: usize| argument(kind).map_or(Life::Endless, |field| Life::Argument(field, false));
            tables.extend(self.expiring(table, life));
        }
        let mut others = fit.tables.clone();
        others.resize(others.len().max(at + 1), Default::default());
        others[at] = table.clone().into();
        let mut moves = Vec::new();
        for &span in spans {
            tables.extend(self.expiring(table, |_| Life::Span(span)));
            tables.extend(
                (0..=table.columns.len().min(1)).filter_map(|keys| self.windowed(at, table, keys, span)),
            );
            moves.extend(free_place(&others).and_then(|now| self.aligned((at, table), now, span)));
        }
        tables.into_iter().map(|timed| Op::Put(at, timed).into()).chain(moves).collect()
    }

    /// The rows of `table` stay for ever, unless one of `kinds` gives them a time.
    fn settings(&self, fit: &Fit, (at, table): (usize, &Table), kinds: &[usize], spans: &[i32]) -> Vec<Move> {
        let (Some(&key), Some(endless)) = (table.columns.first(), self.expiring(table, |_| Life::Endless))
        else {
            return Vec::new();
        };
        let mut moves = Vec::new();
        for (kind, offer) in offers(fit, kinds) {
            let Some(key) = offer.of(key).next() else { continue };
            let arguments = offer.spans().map(|field| Life::Argument(field, false));
            for life in arguments.chain(spans.iter().map(|&span| Life::Span(span))) {
                let setting =
                    Edit::new(kind, Action::Set(key, Demand::new(table.columns.len(), Term::Life(life))));
                // What it has removed so far has stood in for time too.
                let others = endless.edits.iter().filter(|edit| edit.kind != kind).cloned();
                moves.push(Op::Put(at, endless.with_edits(others.chain([setting]))).into());
            }
        }
        moves
    }
}

/// `table` as it would be if its rows stayed. None if another table reads it.
fn untimed(fit: &Fit, at: usize, table: &Table) -> Option<Table> {
    let is_read = open_tables(fit).any(|(other, reader)| other != at && reader.reads >> at & 1 == 1);
    match (table.role, table.timer()) {
        _ if is_read => None,
        (_, Some(timer)) => {
            let edits = table.edits.iter().filter(|edit| edit.source.is_none());
            let unguarded = table.with_edits(edits.map(|edit| Edit { guard: Vec::new(), ..edit.clone() }));
            Some(unguarded.rearranged(at, &Vec::from_iter(0..timer)))
        }
        (Role::Plain, _) if table.columns.len() < MAX_COLUMNS => Some(table.clone()),
        _ => None,
    }
}

/// Each table gets a clock, or another way to set its time.
pub(super) fn timed(fit: &Fit, kinds: &[usize]) -> Vec<Move> {
    let mut moves = Vec::new();
    for clock in clocks(fit).into_iter().filter(|_| fit.errors() > 0) {
        let lives = open_tables(fit).flat_map(|(_, table)| table.lives());
        let in_use = lives.filter_map(|life| {
            if let Life::Span(span) | Life::Until(_, span) = life { Some(span) } else { None }
        });
        let spans = clock.spans(fit).into_iter().chain(in_use).unique().collect_vec();
        for (at, table) in open_tables(fit).filter_map(|(at, table)| Some((at, untimed(fit, at, table)?))) {
            moves.extend(clock.moves(fit, (at, &table), &spans));
            moves.extend(clock.settings(fit, (at, &table), kinds, &spans));
        }
    }
    moves
}

/// Each of the new `tables` gets a clock, and the place `free`.
pub(super) fn started(fit: &Fit, free: usize, tables: &[Table]) -> Vec<Move> {
    let mut moves = Vec::new();
    for clock in clocks(fit) {
        let spans = clock.spans(fit);
        moves.extend(tables.iter().flat_map(|table| clock.moves(fit, (free, table), &spans)));
    }
    moves
}

/// `table` with `new` in place of `old`, in the edits of one `kind` or of all.
fn replaced(table: &Table, kind: Option<usize>, old: Life, new: Life) -> Table {
    let term = |term: Term| if term == Term::Life(old) { Term::Life(new) } else { term };
    let edit = |edit: &Edit| {
        let action = match edit.action {
            action if kind.is_some_and(|kind| kind != edit.kind) => action,
            Action::Add(row, place) => Action::Add(row.iter().copied().map(term).collect(), place),
            Action::Set(key, demand) => Action::Set(key, Demand { term: term(demand.term), ..demand }),
            action => action,
        };
        Edit { action, ..edit.clone() }
    };
    table.with_edits(table.edits.iter().map(edit))
}

fn clock_of(table: &Table) -> Option<Clock> {
    let ageing = |edit: &Edit| if let Action::Age(by) = edit.action { Some((edit.kind, by)) } else { None };
    let (kinds, amounts): (_, Vec<_>) = table.edits.iter().filter_map(ageing).unzip();
    Some(Clock { kinds, by: *amounts.first()? })
}

/// The times that are a little longer or shorter than `life`.
fn neighbours(life: Life, unit: i32) -> Vec<Life> {
    let near = |span: i32| {
        let steps = std::iter::successors(Some(unit), |step| step.checked_mul(2))
            .take_while(move |&step| step <= span);
        steps.flat_map(move |step| [span.saturating_add(step), span - step]).filter(|&other| other > 0)
    };
    match life {
        Life::Endless => Vec::new(),
        Life::Span(span) => near(span).map(Life::Span).collect(),
        Life::Until(now, period) => near(period).map(|period| Life::Until(now, period)).collect(),
        Life::Argument(field, is_inclusive) => vec![Life::Argument(field, !is_inclusive)],
    }
}

/// The timed `table` gets other times, or hands its clock to another table and goes.
pub(super) fn adjusted(fit: &Fit, at: usize, table: &Table) -> Vec<Move> {
    let Some(clock) = clock_of(table) else { return Vec::new() };
    let mut moves = Vec::new();
    for life in table.lives() {
        let givers = table.edits.iter().filter(|edit| edit.action.terms().contains(&Term::Life(life)));
        let kinds = givers.map(|edit| Some(edit.kind)).dedup().collect_vec();
        let kinds = if kinds.len() > 1 { [kinds, vec![None]].concat() } else { kinds };
        for (kind, new) in kinds.into_iter().cartesian_product(neighbours(life, unit(clock.by))) {
            moves.push(Op::Put(at, replaced(table, kind, life, new)).into());
        }
    }
    for (other, heir) in open_tables(fit).filter(|(_, heir)| heir.role == Role::Plain) {
        if let Some(timed) = inheriting(&clock, table, heir) {
            moves.push(Move(vec![Op::Put(other, timed), Op::Put(at, Table::default())]));
        }
    }
    moves
}

/// `heir` with the times, the renewals and the removals of `timed`, if both have the same key.
fn inheriting(clock: &Clock, timed: &Table, heir: &Table) -> Option<Table> {
    let life_of = |kind: usize| {
        let terms =
            timed.edits.iter().filter(|edit| edit.kind == kind).flat_map(|edit| edit.action.terms().to_vec());
        terms.filter_map(|term| if let Term::Life(life) = term { Some(life) } else { None }).next()
    };
    if heir.columns.first() != timed.columns.first() || heir.columns.len() == MAX_COLUMNS {
        return None;
    }
    let table = clock.expiring(heir, |kind| life_of(kind).unwrap_or(Life::Endless))?;
    let taken_over = |edit: &Edit| {
        let action = match (edit.action, life_of(edit.kind)) {
            (Action::Remove(None, pattern), _) if pattern.keys()?.len() <= 1 => edit.action,
            (action @ (Action::Add(..) | Action::Set(..)), Some(life)) if timed.columns.len() > 1 => {
                Action::Set(action.terms()[0], Demand::new(heir.columns.len(), Term::Life(life)))
            }
            _ => return None,
        };
        Some(Edit::new(edit.kind, action))
    };
    let others = timed
        .edits
        .iter()
        .filter(|edit| edit.source.is_none() && table.edits.iter().all(|known| known.kind != edit.kind));
    Some(table.with_edits(table.edits.iter().cloned().chain(others.filter_map(taken_over))))
}

/// `fit` with the roundest spans that explain as much. A test of a wrong one then rules out many.
pub(super) fn rounded(mut fit: Fit) -> Fit {
    for at in 0..fit.tables.len() {
        let Some(unit) = clock_of(&fit.tables[at]).map(|clock| unit(clock.by)) else { continue };
        for life in fit.tables[at].lives() {
            let Life::Span(span) = life else { continue };
            let with = |units: i32| {
                let table = replaced(&fit.tables[at], None, life, Life::Span(units.saturating_mul(unit)));
                no_worse(&fit, &Op::Put(at, table).into())
                    .filter(|new| new.tree_cost() < fit.tree_cost() + DETAIL_BITS)
            };
            let (units, fits) = (span / unit, |units: i32| with(units).is_some());
            let low = edge(units, 0, fits);
            let high = edge(units, units.saturating_mul(LONGEST_STRETCH), fits);
            fit = with(roundest(low, high)).unwrap_or(fit);
        }
    }
    fit
}

/// The last number that `fits` on the way from `inside` to `outside`, by bisection.
fn edge(mut inside: i32, mut outside: i32, fits: impl Fn(i32) -> bool) -> i32 {
    while inside.abs_diff(outside) > 1 {
        let middle = inside.midpoint(outside);
        if fits(middle) { inside = middle } else { outside = middle }
    }
    inside
}

/// Of the numbers from `low` to `high` with the most zeros at their end, the one nearest to the middle.
fn roundest(low: i32, high: i32) -> i32 {
    let middle = i64::from(low.midpoint(high));
    let nearest = (0..9).rev().map(|zeros| 10_i64.pow(zeros)).map(|step| (middle + step / 2) / step * step);
    nearest
        .filter_map(|round| i32::try_from(round).ok())
        .find(|round| (low..=high).contains(round))
        .unwrap_or(low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_is_the_roundest_that_the_runs_allow() {
        let fits = |span: i32| (3541..=3688).contains(&span);
        assert_eq!((edge(3550, 0, fits), edge(3550, 14_200, fits)), (3541, 3688));
        assert_eq!(
            [(3541, 3688), (3601, 3699), (11, 11), (7, 12)].map(|(low, high)| roundest(low, high)),
            [3600, 3650, 11, 10]
        );
    }
}
