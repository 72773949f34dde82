//! States a record once where replies differ only in whether they have its optional fields.

use coala_rules::DataModel;
use coala_rules::data::Part;
use coala_rules::data::shapes::{Member, Record, Shape};
use coala_signature::Run;
use itertools::Itertools;

use super::wording::visit_all;

/// Whether `wide` has all members of `narrow`, and beyond those only optional ones.
fn covers(wide: &Record, narrow: &Record) -> bool {
    let (Shape::Record(class, members), Shape::Record(same_class, others)) = (&wide.shape, &narrow.shape)
    else {
        return false;
    };
    let is_like = |one: &Member, other: &Member| one.key == other.key && one.shape == other.shape;
    (class, &wide.locals, &wide.subject) == (same_class, &narrow.locals, &narrow.subject)
        && others.iter().all(|other| {
            members.iter().any(|member| is_like(member, other) && member.is_optional >= other.is_optional)
        })
        && members
            .iter()
            .all(|member| member.is_optional || others.iter().any(|other| is_like(member, other)))
}

/// `model` with the record `kept` in the place of `dropped`, under the earlier name of the two.
fn replaced(model: &DataModel, kept: usize, dropped: usize) -> DataModel {
    let mut rules = model.rules().to_vec();
    let mut schema = model.schema().clone();
    let (earlier, later) = (kept.min(dropped), kept.max(dropped));
    schema.records[earlier].shape = schema.records[kept].shape.clone();
    schema.records.remove(later);
    visit_all(&mut rules, &mut schema, &mut |part| {
        if let Part::Shape(Shape::Named(record, _)) = part {
            *record = if *record == later { earlier } else { *record - usize::from(*record > later) };
        }
    });
    model.with_rules(rules).with_schema(schema)
}

/// A record is merged into another only if that changes nothing in what the model says of `runs`.
pub(super) fn with_fewer_records(model: DataModel, runs: &[Run]) -> DataModel {
    let records = &model.schema().records;
    let pairs = (0..records.len()).cartesian_product(0..records.len());
    let is_same =
        |other: &DataModel| runs.iter().all(|run| other.first_difference(run) == model.first_difference(run));
    let merged = pairs
        .filter(|&(kept, dropped)| kept != dropped && covers(&records[kept], &records[dropped]))
        .map(|(kept, dropped)| replaced(&model, kept, dropped))
        .find(is_same);
    merged.map_or(model, |merged| with_fewer_records(merged, runs))
}

#[cfg(test)]
mod tests {
    use coala_rules::data::parse;

    use super::*;
    use crate::testing::run;

    #[test]
    fn a_field_that_is_not_yet_set_needs_no_record_of_its_own_but_one_that_is_hidden_does() {
        let model = parse(
            "coala-rules 3 outputs\nparameter key, note: text\nfields things[key] {note}\n\
             record Short(key) of things = {a: 1, key}\nrecord Long(key) of things = {a: 1, key, note?}\n\
             \"peek {key}\": 200 Short(key)\n\"set {key} {note}\":\n  200 Long(key)\n    things[key].note = note\n",
        )
        .unwrap();
        let peek = ("peek k", r#"200 {"a": 1, "key": "k"}"#);
        let set = ("set k n", r#"200 {"a": 1, "key": "k", "note": "n"}"#);
        let records = |steps: &[_]| {
            with_fewer_records(model.clone(), &[run(model.signature(), steps)]).schema().records.len()
        };
        assert_eq!([records(&[peek, set]), records(&[set, peek])], [1, 2]);
    }
}
