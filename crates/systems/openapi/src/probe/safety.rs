//! What keeps the tries from changing what is someone's, and from locking CoalA out.

use super::exchange::Refusal;
use super::world::Outcome;
use super::{Prober, login};
use crate::names::mentions;
use crate::plan::{Origin, Plan};
use crate::service::Absence;

impl Prober<'_> {
    /// Sets aside what would lock CoalA out, or may change what is someone's.
    pub(super) fn withhold(&mut self) {
        for (operation, plan) in self.blank.iter().enumerate() {
            let names_a_thing = plan.sent().any(|(_, field)| crate::names::has_handle(&field.name));
            let why = if login::is_logout(plan) {
                "it would lock CoalA out"
            } else if !self.world.is_started()
                && !plan.is_read()
                && plan.depth() == 0
                && !self.adds(plan)
                && !names_a_thing
            {
                "not tried, since it may change what the service holds already; --start would try it"
            } else {
                continue;
            };
            self.absent.entry(operation).or_insert(Absence::Withheld(why.to_owned()));
        }
    }

    /// Whether `plan` adds to a collection, and so leaves what its path names as it is.
    pub(super) fn adds(&self, plan: &Plan) -> bool {
        let shape = plan.shape();
        let parent = shape.rsplit_once('/').map_or("", |(parent, _)| parent);
        let shows_it = |other: &Plan| {
            let other_shape = other.shape();
            other.is_read() && other_shape == shape
                || other_shape.starts_with(&format!("{shape}/{{}}"))
                || plan.depth() == 0 && other_shape == format!("{parent}/{{}}") && !parent.is_empty()
        };
        plan.method == "POST" && !plan.ends_at_hole() && self.blank.iter().any(shows_it)
    }

    /// Sends `plan` if it is safe, and lets go of what it has used up.
    pub(super) fn attempt(&mut self, operation: usize, plan: &Plan) -> Outcome {
        let is_safe = plan.is_read()
            || if plan.depth() > 0 {
                self.world.is_within_ours(plan)
            } else {
                self.world.is_started() || self.adds(plan) || self.world.names_ours(plan)
            };
        if !is_safe {
            return Err(Refusal::unsent("not tried, since it would change what CoalA has not made"));
        }
        let mut outcome = self.world.send(operation, plan);
        let must_wait = match &outcome {
            Ok(exchange) => self.learn_to_wait(exchange),
            Err(refusal) => refusal.status == Some(404) && self.learn_to_catch_up(operation, plan),
        };
        if must_wait {
            outcome = self.world.send(operation, plan);
        }
        let exchange = outcome?;
        if !plan.is_read() {
            self.use_up(plan);
        }
        if !plan.is_read() && plan.depth() == 0 && !self.adds(plan) && self.is_locked_out() {
            self.world.restart();
            self.absent.insert(operation, Absence::Withheld("it would lock CoalA out".to_owned()));
            return Err(Refusal::unsent("it would lock CoalA out"));
        }
        Ok(exchange)
    }

    pub(super) fn use_up(&mut self, plan: &Plan) {
        let target = plan.fields[..plan.depth()].iter().rev().find_map(|field| field.origin());
        let is_attribute = !plan.ends_at_hole()
            && self.blank.iter().any(|other| other.is_read() && other.shape() == plan.shape());
        let named = plan.sent().filter(|(at, _)| *at >= plan.depth()).filter_map(|(_, field)| field.origin());
        let is_parent = |origin: &&Origin| {
            plan.fields[..plan.depth()]
                .iter()
                .any(|field| field.origin().is_some_and(|other| other.operation == origin.operation))
        };
        let used = named
            .filter(|origin| !is_parent(origin))
            .chain(target.filter(|_| !self.adds(plan) && !is_attribute));
        for origin in used.cloned().collect::<Vec<_>>() {
            self.world.forget(origin.operation);
        }
        if plan.method == "DELETE" {
            plan.after.iter().for_each(|&enabler| self.world.forget(enabler));
            if plan.depth() == 0 {
                self.world.forget_all();
            }
        }
    }

    pub(super) fn is_locked_out(&mut self) -> bool {
        let reads = self.found.values().filter(|found| found.plan.is_read() && found.plan.holes() == 0);
        let witness = reads
            .min_by_key(|found| (!mentions(&found.plan.path, &["me", "user"]), found.plan.path.len()))
            .cloned();
        witness.is_some_and(|read| {
            self.world
                .send(read.operation, &read.plan)
                .is_err_and(|refusal| matches!(refusal.status, None | Some(401 | 403)))
        })
    }
}
