//! Deletes what the tries have made on a service that goes on running.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Prober;
use super::exchange::Exchange;
use crate::plan::{Filling, Origin, Plan, Source};
use crate::service::Service;

/// The keys of the kind `origin` that `exchange` has brought into being.
fn keys(exchange: &Exchange, origin: &Origin, service: &Service) -> Vec<String> {
    let givers = [origin].into_iter().chain(service.givers.get(origin).into_iter().flatten());
    let mut sources: Vec<Source> = givers
        .filter(|giver| giver.operation == exchange.operation)
        .map(|giver| giver.source.clone())
        .collect();
    for plan in service.plans_of(exchange.operation) {
        let renames = plan.sent().filter(|(_, field)| field.filling == Filling::NewName(origin.clone()));
        sources.extend(renames.map(|(at, _)| Source::Sent(at)));
    }
    sources.iter().filter_map(|source| exchange.value(source)).collect()
}

impl Prober<'_> {
    /// The newest goes first. Returns the operations whose things no request has deleted.
    pub(super) fn clean_up(&mut self, service: &Service) -> BTreeSet<String> {
        let is_deleter = |plan: &Plan| plan.method == "DELETE" && plan.ends_at_hole();
        let deleters: Vec<Rc<Exchange>> =
            self.found.values().filter(|found| is_deleter(&found.plan)).cloned().collect();
        let mut done = BTreeSet::new();
        let mut left = BTreeSet::new();
        for made in self
            .world
            .history
            .clone()
            .iter()
            .rev()
            .filter(|made| !made.plan.is_read() && made.plan.method != "DELETE")
        {
            let mut is_gone = false;
            for deleter in &deleters {
                let last = deleter.plan.depth() - 1;
                let Some(origin) = deleter.plan.fields[last].origin() else { continue };
                for key in keys(made, origin, service) {
                    let plan = deleter.plan.clone().with(last, Filling::Fixed(key));
                    let parents: Vec<_> = made.sent.iter().take(last).collect();
                    is_gone |= !done.insert(format!("{} {parents:?}", plan.heading(&mut |_| String::new())))
                        || self
                            .world
                            .send_with(deleter.operation, &plan, made.lineage())
                            .err()
                            .is_none_or(|refusal| matches!(refusal.status, Some(404 | 410)));
                }
            }
            let is_root = made.parents.is_empty() && (made.plan.method == "POST" || made.plan.ends_at_hole());
            if is_root && !is_gone {
                left.insert(made.plan.name());
            }
        }
        left
    }
}
