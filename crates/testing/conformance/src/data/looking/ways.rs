//! What a model and its runs say of the things that there are to look at, and of the ways to them.

use coala_rules::DataModel;
use coala_rules::data::Part;
use coala_rules::data::shapes::Shape;
use coala_rules::data::syntax::{Atom, Expr};
use coala_signature::{Input, Request, Sort, Step, Value, looks_like_an_error};
use itertools::Itertools;

use super::Write;
use crate::data::played::{Moment, Played};
use crate::data::tuning::{FULL, MOST_VARIANTS, SMALL_LIMITS};

pub(super) fn succeeds(run: &Played, step: usize) -> bool {
    run.moments[step].output.text.as_deref().is_some_and(|reply| !looks_like_an_error(reply))
}

/// A deletion may well succeed on an id that was never handed out, and that shows nothing.
fn names_known_ids(model: &DataModel, input: &Input) -> bool {
    let holes = model.signature().templates()[input.template].holes();
    let parameters = model.signature().parameters();
    let is_unknown = |(&hole, value): (&usize, &Value)| matches!(&parameters[hole].sort, Sort::Id { unknown, .. } if unknown == value);
    !holes.iter().zip(&input.arguments).any(is_unknown)
}

/// A few steps of some draft, of which the last is a success of an input that `is_wanted`, on things that are there.
pub(super) fn way_to(
    model: &DataModel,
    drafts: &[&Played],
    is_wanted: impl Fn(usize) -> bool,
) -> Option<Vec<Step>> {
    let reaches = |run: &Played| {
        (0..run.test.len()).find(|&step| {
            is_wanted(run.test[step].template)
                && succeeds(run, step)
                && names_known_ids(model, &run.moments[step].input)
        })
    };
    drafts.iter().find_map(|draft| Some(draft.essence(model, reaches(draft)?, reaches)))
}

/// The parameter that names what `input` is about.
pub(super) fn subject(model: &DataModel, input: usize) -> Option<usize> {
    let holes = model.signature().templates()[input].holes();
    Request::new(model.signature(), input).key.last().map(|&hole| holes[hole])
}

/// The sizes of pages of `table` in the rules of `input`, and the numbers that its rows are counted against.
pub(super) fn limits(model: &DataModel, input: usize, table: usize) -> Vec<usize> {
    let mut limits = Vec::new();
    for mut rule in model.rules()[input].iter().cloned() {
        for atom in rule.condition.0.iter().flatten() {
            if let Atom::Below { left: Expr::Count(rows), right: Expr::Constant(limit), .. } = atom {
                limits.extend(usize::try_from(limit.number()).ok().filter(|_| rows.table == table));
            }
        }
        rule.visit(&mut |part| {
            if let Part::Shape(Shape::Rows(rows)) = part {
                limits.extend(rows.limit.filter(|_| rows.pattern.table == table));
            }
        });
    }
    limits.retain(|limit| (*SMALL_LIMITS.start()..FULL as usize).contains(limit));
    limits
}

/// If `way` ends in a write with two ids, the parameter of the second, and the input that has handed it out.
pub(super) fn linked_id(model: &DataModel, way: &[Step]) -> Option<(usize, usize)> {
    let signature = model.signature();
    let holes = signature.templates()[way.last()?.template].holes().iter().copied();
    let ids = holes.filter(|&hole| signature.parameters()[hole].is_id()).collect_vec();
    let item = *ids.last().filter(|_| !ids.iter().all_equal())?;
    let gives = |moment: &&Moment| moment.output.given.iter().any(|id| id.0 == item);
    Some((item, Played::new(model, way.to_vec()).moments.iter().rfind(gives)?.input.template))
}

/// The same if it ends in a PUT of a name that an earlier step has made, as in `PUT /blocks/{user}`.
pub(super) fn linked_name(model: &DataModel, way: &[Step]) -> Option<(usize, usize)> {
    let (link, earlier) = way.split_last()?;
    let signature = model.signature();
    let is_put = Request::new(signature, link.template).verb == "PUT";
    let item =
        subject(model, link.template).filter(|&item| is_put && !signature.parameters()[item].is_id())?;
    let maker = earlier.iter().find(|step| signature.templates()[step.template].holes().contains(&item))?;
    (maker.template != link.template).then_some((item, maker.template))
}

pub(super) fn variants(model: &DataModel, input: usize) -> Vec<Write> {
    let signature = model.signature();
    let listed = signature.templates()[input].holes().iter().filter_map(|&hole| {
        match &signature.parameters()[hole].sort {
            Sort::Choice(values) => Some(values.clone()),
            _ => None,
        }
    });
    let listed = listed.collect_vec();
    let most = listed.iter().map(Vec::len).max().unwrap_or(1).min(MOST_VARIANTS);
    (0..most)
        .map(|nth| (input, listed.iter().map(|values| values[nth % values.len()].clone()).collect()))
        .collect()
}
