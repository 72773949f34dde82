//! A model without the fields that decide nothing. It is far quicker to run, and has the same rules and tables.

use super::shapes::{Record, Shape};
use super::syntax::{Expr, Piece};
use super::{DataModel, Part};

impl DataModel {
    /// Its replies keep only what shows a table.
    #[doc(hidden)]
    pub fn skeleton(&self) -> Self {
        let mut model = self.clone();
        let mut deciding = Vec::new();
        for record in 0..model.schema.records.len() {
            let (earlier, rest) = model.schema.records.split_at_mut(record);
            prune(&mut rest[0].shape, earlier);
        }
        for rule in model.rules.iter_mut().flatten() {
            let settings = std::mem::take(&mut rule.settings);
            if let Some([Piece::Tree(reply)]) = rule.reply.as_deref_mut() {
                reply.headers.clear();
                reply.body.iter_mut().for_each(|body| _ = prune(body, &model.schema.records));
            }
            rule.visit(&mut |part| {
                if let Part::Expr(Expr::Field(place)) = part {
                    deciding.push((place.thing, place.field));
                }
            });
            rule.settings = settings;
        }
        for rule in model.rules.iter_mut().flatten() {
            rule.settings.retain(|setting| deciding.contains(&(setting.place.thing, setting.place.field)));
        }
        model
    }
}

/// Drops the members that show no table. Tells whether anything that does is left.
fn prune(shape: &mut Shape, records: &[Record]) -> bool {
    match shape {
        Shape::Record(_, members) => {
            members.retain_mut(|member| prune(&mut member.shape, records));
            !members.is_empty()
        }
        Shape::Rows(rows) => {
            prune(&mut rows.item, records);
            true
        }
        Shape::OrNull(inner) => prune(inner, records),
        Shape::Named(record, _) => !records[*record].shape.parts().is_empty(),
        _ => shape
            .sole_value()
            .is_some_and(|value| !matches!(value, Expr::Constant(_) | Expr::Field(_) | Expr::Call(..))),
    }
}
