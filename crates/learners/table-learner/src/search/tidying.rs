//! Moves that make a theory smaller, or leave it as large and make its trees smaller.

use itertools::Itertools;

use super::change::{Move, Op, free_place, is_read, is_rearrangeable};
use super::edits::{open_tables, places_in, suits};
use crate::theory::fit::Fit;
use crate::theory::options::Offer;
use crate::theory::table::{Action, Edit, Place, Role, Table};
use crate::theory::term::{Pattern, Which};

pub(super) fn moves(fit: &Fit) -> Vec<Move> {
    let mut moves: Vec<Move> = open_tables(fit).map(|(at, _)| Move::forgetting(at)).collect();
    for (at, table) in open_tables(fit) {
        for edit in &table.edits {
            moves.push(Op::Delete(at, edit.clone()).into());
            moves.extend(
                variants(fit, table, edit)
                    .into_iter()
                    .filter(|new| new != edit)
                    .map(|new| Move::replacing(at, edit, new)),
            );
        }
        if table.role == Role::Lens && !is_read(&fit.tables, at) {
            moves.push(Op::Put(at, Table { role: Role::Plain, ..table.clone() }).into());
        } else if is_rearrangeable(&fit.tables, at) {
            let narrower = (0..table.columns.len())
                .map(|dropped| (0..table.columns.len()).filter(|&column| column != dropped).collect_vec());
            moves.extend(narrower.map(|kept| Op::Put(at, table.rearranged(at, &kept)).into()));
        }
        moves.extend(super::clocks::adjusted(fit, at, table));
        moves.extend(regroupings(fit, at, table).into_iter().filter(|_| table.role == Role::Plain));
    }
    moves.extend(super::joins::sort_keys(fit));
    moves
}

/// `fit` with a running sum in place of rows that are only ever summed. It costs the same, but one edit can lower it.
pub(super) fn with_running_sum(fit: &Fit) -> Option<Fit> {
    let summing = |edit: &Edit| match edit.action {
        Action::Add(row, Place::Back) => Edit { action: Action::Add(row, Place::Sum(1)), ..edit.clone() },
        _ => edit.clone(),
    };
    let amounts = open_tables(fit)
        .filter(|(_, table)| table.role == Role::Plain && places_in(table).contains(&Place::Sum(1)));
    amounts.map(|(at, table)| (at, table, table.with_edits(table.edits.iter().map(summing)))).find_map(
        |(at, old, new)| {
            let other = (new != *old).then(|| fit.with(Move::from(Op::Put(at, new)).applied(&fit.tables)))?;
            let is_smaller = other.histories()[at].most_rows() < fit.histories()[at].most_rows();
            (is_smaller && other.cost() <= fit.cost() + super::EPSILON).then_some(other)
        },
    )
}

fn variants(fit: &Fit, table: &Table, edit: &Edit) -> Vec<Edit> {
    let actions: Vec<Action> = match edit.action {
        Action::Add(row, _) => places_in(table)
            .into_iter()
            .filter(|&place| suits(&row, place))
            .map(|place| Action::Add(row, place))
            .collect(),
        Action::Remove(which, pattern) => {
            let patterns = Offer::of_kind(&fit.record.lexicon, &fit.tables, edit.kind)
                .patterns(table, false)
                .into_iter();
            let is_near = |other: &Pattern| {
                pattern.iter().chain(other.iter()).unique().count() <= 1 + pattern.len().min(other.len())
            };
            let ends =
                [None, Some(Which::First), Some(Which::Last)].map(|which| Action::Remove(which, pattern));
            ends.into_iter()
                .chain(
                    patterns
                        .filter(|other| is_near(other) && edit.source.is_none())
                        .map(|pattern| Action::Remove(which, pattern)),
                )
                .collect()
        }
        Action::Keep { last, count, pattern } => {
            let counts = (0..6).flat_map(|power| [count + (1 << power), count.saturating_sub(1 << power)]);
            counts.filter(|&count| count > 0).map(|count| Action::Keep { last, count, pattern }).collect()
        }
        Action::Set(..) | Action::Copy(_) | Action::Age(_) => Vec::new(),
    };
    let unguarded = (0..edit.guard.len())
        .map(|at| Edit { guard: [&edit.guard[..at], &edit.guard[at + 1..]].concat(), ..edit.clone() });
    actions
        .into_iter()
        .map(|action| Edit { action, is_guessed: edit.is_guessed && action == edit.action, ..edit.clone() })
        .chain(unguarded)
        .collect()
}

/// One table may have taken two roles, or two tables one. The rows that one kind adds go to a twin with the same
/// removals, or to a like table; or all rows do.
fn regroupings(fit: &Fit, at: usize, table: &Table) -> Vec<Move> {
    let (adds, others): (Vec<&Edit>, Vec<&Edit>) =
        table.edits.iter().partition(|edit| matches!(edit.action, Action::Add(..)));
    let likes = open_tables(fit)
        .filter(|(other, like)| *other != at && like.columns == table.columns && like.role == Role::Plain)
        .collect_vec();
    let mut moves = Vec::new();
    for &add in adds.iter().filter(|_| adds.len() > 1) {
        let twin = table.with_edits(others.iter().copied().chain([add]).cloned());
        let homes = free_place(&fit.tables)
            .map(|free| Op::Put(free, twin))
            .into_iter()
            .chain(likes.iter().map(|(like, _)| Op::Insert(*like, add.clone())));
        moves.extend(homes.map(|home| Move(vec![Op::Delete(at, add.clone()), home])));
    }
    for (like, _) in likes {
        for edits in table
            .edits
            .chunk_by(|one, next| one.kind == next.kind)
            .filter(|edits| edits.iter().any(|edit| edit.reads() == 1 << like))
        {
            let copy = Op::Insert(at, Edit::new(edits[0].kind, Action::Copy(like)));
            moves.push(Move(edits.iter().map(|edit| Op::Delete(at, edit.clone())).chain([copy]).collect()));
        }
        let moved = adds.iter().map(|&add| Op::Insert(like, add.clone()));
        moves.push(Move(moved.chain(Move::forgetting(at).0).collect()));
    }
    moves
}
