//! A second look at numbers that have succeeded by luck. Ids are small at first, so a made-up 1 may well name a thing.

use super::Prober;
use crate::plan::{Filling, Origin, Plan};
use crate::ranking::{STRONG, is_number};

impl Prober<'_> {
    /// Gives such numbers in the plan of `operation` the links that have become known since, if they hold.
    pub(super) fn relink(&mut self, operation: usize) {
        for at in 0..self.blank[operation].fields.len() {
            let plan = self.found[&operation].plan.clone();
            let Some(origin) = self.late_link(operation, &plan, at) else { continue };
            let within = plan.shape_within(at + 1);
            let linked = plan.clone().with(at, Filling::Thing(origin));
            let is_linked_elsewhere = at < plan.depth()
                && self
                    .bindings
                    .get(&within)
                    .is_some_and(|fillings| fillings[at] == linked.fields[at].filling);
            let exchange = match self.confirmed(operation, &linked, at.min(plan.depth())) {
                Ok(exchange) => exchange,
                Err(_) if is_linked_elsewhere => {
                    // It has succeeded only on a thing that a later run will not find, so it is searched for again.
                    self.found.remove(&operation);
                    self.world.available.remove(&operation);
                    return;
                }
                Err(_) => continue,
            };
            if at < plan.depth() && exchange.plan.fields[at].origin().is_some() {
                self.bindings.retain(|shape, fillings| {
                    !shape.starts_with(&within) || !matches!(fillings[at], Filling::Fixed(_))
                });
            }
            self.accept(&exchange);
        }
    }

    fn late_link(&self, operation: usize, plan: &Plan, at: usize) -> Option<Origin> {
        let field = &plan.fields[at];
        let origin = match &field.filling {
            _ if is_number(&field.schema) != Some(true) || !plan.sends(field) => None,
            Filling::Varied(..) if at >= plan.depth() => self.suggested(operation, plan, at),
            Filling::Fixed(_) if at < plan.depth() => {
                let links = self.links(plan, at, |link| !self.world.plans[link.origin.operation].is_read());
                links.first().filter(|(score, _)| *score >= STRONG / 2).map(|(_, link)| link.origin.clone())
            }
            _ => None,
        };
        origin.filter(|origin| origin.operation != operation)
    }
}
