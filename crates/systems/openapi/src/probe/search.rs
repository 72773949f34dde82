//! The search for a request with which one operation succeeds. A change that brings a new error is built upon.

use std::collections::VecDeque;
use std::rc::Rc;

use super::changes::{ALL_BLAMED, Change};
use super::exchange::{Exchange, Refusal};
use super::world::Outcome;
use super::{Prober, Round};
use crate::inputs::unknown;
use crate::names::has_handle;
use crate::plan::{Filling, Location, Origin, Plan, Source};
use crate::ranking::{Candidate, STRONG, is_number};

/// No body is shrunk with more requests.
const MAX_SHRINKS: usize = 8;

/// A request that has failed in a way of its own.
struct Lead {
    plan: Plan,
    refusal: Refusal,
    changes: VecDeque<Change>,
    tries: usize,
}

/// What tells two plans of one operation apart.
fn key(plan: &Plan) -> String {
    format!("{}{:?}", plan.text(&mut |at| format!("{:?}", plan.fields[at].filling)), plan.after)
}

fn is_same_error(one: &Refusal, other: &Refusal) -> bool {
    let letters = |refusal: &Refusal| refusal.text.chars().filter(|c| c.is_alphabetic()).collect::<String>();
    one.status == other.status && letters(one) == letters(other)
}

impl Prober<'_> {
    /// The blank plan with the holes of its path filled as far as they are known, and how many those are.
    pub(super) fn with_bindings(&self, operation: usize) -> (Plan, usize) {
        let mut plan = self.blank[operation].clone();
        let bound = (0..=plan.depth())
            .rev()
            .find_map(|depth| Some((depth, self.bindings.get(&plan.shape_within(depth))?)));
        let (first, fillings) = bound.map_or((0, &[][..]), |(depth, fillings)| (depth, &fillings[..]));
        for (field, filling) in plan.fields.iter_mut().zip(fillings).filter(|(field, _)| field.may_be_key()) {
            field.filling = filling.clone();
        }
        (plan, first)
    }

    /// The blank plan with all that is known or strongly suggested, and the first hole of its path that is open.
    fn opening(&self, operation: usize) -> Result<(Plan, usize), Refusal> {
        let (mut plan, mut first) = self.with_bindings(operation);
        let is_read_alone = |depth: &usize| {
            self.blank.iter().any(|other| other.is_read() && other.shape() == plan.shape_within(*depth))
        };
        let last_needed = plan.depth() - usize::from(plan.ends_at_hole());
        if let Some(depth) = (first + 1..=last_needed).find(is_read_alone) {
            return Err(Refusal::unsent(format!(
                "not tried, since no {} was found",
                plan.fields[depth - 1].label
            )));
        }
        let is_constant_target = plan.ends_at_hole()
            && !plan.is_read()
            && matches!(plan.fields[plan.depth() - 1].filling, Filling::Fixed(_));
        if first < plan.depth() || is_constant_target {
            first = first.min(plan.depth() - 1);
            plan = self
                .path_changes(operation, &plan, first)
                .first()
                .map_or(plan.clone(), |change| change.applied(&plan));
        }
        for at in 0..plan.fields.len() {
            if let Some(origin) = self.suggested(operation, &plan, at).filter(|_| at >= first) {
                plan.fields[at].filling = Filling::Thing(origin);
            }
        }
        let is_before = |other: &usize| {
            let other = &self.world.plans[*other];
            ["POST", "PUT"].contains(&other.method.as_str())
                && other.shape() == plan.shape()
                && other.depth() > 0
        };
        if ["GET", "DELETE"].contains(&plan.method.as_str()) {
            plan.after = self.world.available.iter().copied().filter(is_before).take(1).collect();
        }
        Ok((plan.clone(), first.min(plan.depth().saturating_sub(1))))
    }

    /// The link that the description states, or that the name of an id outside the path suggests.
    pub(super) fn suggested(&self, operation: usize, plan: &Plan, at: usize) -> Option<Origin> {
        let field = &plan.fields[at];
        let stated = self
            .stated
            .get(&(operation, at))
            .filter(|origin| self.world.available.contains(&origin.operation));
        let is_id = has_handle(&field.name)
            || is_number(&field.schema) == Some(true)
            || field.place == Location::Header;
        let named = || {
            let is_wanted =
                |link: &Candidate| self.ranking.is_kind(&link.origin) || field.place == Location::Header;
            // A `task_run` must not stand in for a `flow_run` that cannot be made just now.
            let best = self.ranking.ranked(plan, at, is_wanted).first()?.1.origin.clone();
            let links = self.links(plan, at, |link| link.origin == best);
            links.first().is_some_and(|(score, _)| *score >= STRONG).then_some(best)
        };
        stated.cloned().or_else(|| if is_id && field.place != Location::Path { named() } else { None })
    }

    /// A plan that succeeds, if `round` finds one.
    pub(super) fn search(&mut self, operation: usize, round: &Round) -> Option<Rc<Exchange>> {
        let (opening, first) =
            self.opening(operation).inspect_err(|refusal| self.note(operation, refusal)).ok()?;
        // It gets one more try for each operation that waits for its thing.
        let mut tries = round.tries + self.waiting_for(operation).min(2 * round.tries);
        let mut leads: Vec<Lead> = Vec::new();
        let mut next = Some((opening, None::<(usize, Change)>));
        while let Some((plan, parent)) = next.filter(|_| tries > 0 && self.may_search()) {
            let known = self
                .refusals
                .get(&(operation, round.is_switched, key(&plan)))
                .filter(|_| parent.is_some())
                .cloned();
            tries -= usize::from(known.is_none());
            let refusal = match known.map_or_else(|| self.confirmed(operation, &plan, first), Err) {
                Ok(exchange) => return Some(self.shrunk(exchange)),
                Err(refusal) => refusal,
            };
            self.refusals.insert((operation, round.is_switched, key(&plan)), refusal.clone());
            let is_new = leads.iter().all(|lead| !is_same_error(&lead.refusal, &refusal));
            if parent
                .as_ref()
                .is_none_or(|(lead, change)| is_new && !is_setback(&leads[*lead], change, &refusal))
            {
                // A lead that only lacked a field has served its purpose.
                if let Some((lead, _)) = parent.filter(|(_, change)| change.score == ALL_BLAMED) {
                    leads[lead].changes.clear();
                }
                self.note(operation, &refusal);
                let changes = self.changes(operation, &plan, first, &refusal);
                let changes =
                    changes.into_iter().filter(|change| change.score >= round.least_score).collect();
                leads.push(Lead { plan, refusal, changes, tries: 0 });
            }
            next = next_try(&mut leads);
        }
        None
    }

    /// How many operations that have not succeeded lie below what `operation` may create.
    fn waiting_for(&self, operation: usize) -> usize {
        let plan = &self.blank[operation];
        let below = if plan.ends_at_hole() { plan.shape() } else { format!("{}/{{}}", plan.shape()) };
        let is_waiting =
            |other: &usize| !self.found.contains_key(other) && self.blank[*other].shape().starts_with(&below);
        let may_create =
            ["POST", "PUT"].contains(&plan.method.as_str()) && !self.bindings.contains_key(&below);
        if may_create { (0..self.blank.len()).filter(is_waiting).count() } else { 0 }
    }

    /// Sends `plan`. If it succeeds, each new link must hold for a second thing, and be needed.
    pub(super) fn confirmed(&mut self, operation: usize, plan: &Plan, first: usize) -> Outcome {
        let mut exchange = self.attempt(operation, plan)?;
        let is_bound = |at: usize| {
            self.bindings
                .get(&plan.shape_within(at + 1))
                .is_some_and(|fillings| fillings[at] == plan.fields[at].filling)
        };
        let is_new = |&(at, _): &(usize, &Origin)| at >= plan.depth() || at >= first && !is_bound(at);
        let links: Vec<(usize, &Origin)> =
            plan.sent().filter_map(|(at, field)| Some((at, field.origin()?))).filter(is_new).collect();
        for (at, origin) in links {
            let mut plan = exchange.plan.clone();
            if let Some(value) = self.world.constant(origin) {
                plan.fields[at].filling = Filling::Fixed(value);
                // What has shown the value may also have made the thing.
                if !self.world.plans[origin.operation].is_read()
                    && plan
                        .fields
                        .iter()
                        .all(|field| field.origin().is_none_or(|other| other.operation != origin.operation))
                {
                    plan.after.push(origin.operation);
                }
                exchange = self.attempt(operation, &plan)?;
            } else if let Some(without) = self.without_link(&exchange, at) {
                exchange = without;
            } else if matches!(origin.source, Source::Shown(_)) && at < plan.depth() {
                self.world.forget(origin.operation);
                exchange = self.attempt(operation, &plan)?;
            }
        }
        Ok(exchange)
    }

    /// The exchange with a made-up value at `at`, if even a key that no thing has succeeds there.
    fn without_link(&mut self, exchange: &Exchange, at: usize) -> Option<Rc<Exchange>> {
        let operation = exchange.operation;
        let plan = &exchange.plan;
        let origin = plan.fields[at].origin()?;
        let is_strong = self
            .links(plan, at, |link| link.origin == *origin)
            .first()
            .is_some_and(|(score, _)| *score >= STRONG);
        let is_target =
            plan.fields[..plan.depth().min(at)].iter().any(|field| field.origin() == Some(origin));
        // A delete may well succeed for what is not there, and a list be empty.
        if is_target || is_strong && (at < plan.depth() || plan.is_read()) {
            return None;
        }
        let stranger = Filling::Fixed(unknown(&plan.fields[at], exchange.sent.get(&at).map(String::as_str)));
        let made_up = self.blank[operation].fields[at].filling.clone();
        let is_word = matches!(made_up, Filling::Varied(crate::sorts::Sort::Text, _));
        if !is_word {
            self.world.send(operation, &plan.clone().with(at, stranger)).ok()?;
        }
        self.attempt(operation, &plan.clone().with(at, made_up)).ok()
    }

    /// `exchange` without the optional fields and the examples that it does not need.
    fn shrunk(&mut self, mut exchange: Rc<Exchange>) -> Rc<Exchange> {
        let operation = exchange.operation;
        let plan = exchange.plan.clone();
        let blank = self.blank[operation].clone();
        let is_optional = |at: &usize| plan.fields[*at].is_chosen && !blank.sends(&blank.fields[*at]);
        let is_example = |at: &usize| {
            matches!(plan.fields[*at].filling, Filling::Fixed(_)) && blank.fields[*at].has_hole()
        };
        let changed: Vec<usize> =
            (plan.depth()..plan.fields.len()).filter(|at| is_optional(at) || is_example(at)).collect();
        for &at in changed.iter().rev().take(MAX_SHRINKS).filter(|_| changed.len() > 1) {
            let mut smaller = exchange.plan.clone();
            smaller.fields[at] = blank.fields[at].clone();
            exchange = self.attempt(operation, &smaller).unwrap_or(exchange);
        }
        exchange
    }
}

/// Whether a change has only spoilt a field that was not to blame.
fn is_setback(lead: &Lead, change: &Change, refusal: &Refusal) -> bool {
    let is_spoilt = |(at, _): &(usize, Filling)| {
        refusal.blamed.contains(at)
            && !lead.refusal.blamed.contains(at)
            && lead.plan.sends(&lead.plan.fields[*at])
    };
    let has_lost_its_way =
        refusal.status == Some(404) && change.fields.iter().any(|(at, _)| *at < lead.plan.depth());
    refusal.status.is_none() || has_lost_its_way || change.fields.iter().any(is_spoilt)
}

/// The best change of any lead. One that has been tried often gives way, and the newest wins a tie.
fn next_try(leads: &mut [Lead]) -> Option<(Plan, Option<(usize, Change)>)> {
    let promise = |(at, lead): (usize, &Lead)| {
        Some((lead.changes.front()?.score + 2 * at as i32 - lead.tries as i32 / 2, at))
    };
    let (_, at) = leads.iter().enumerate().filter_map(promise).max()?;
    let change = leads[at].changes.pop_front()?;
    leads[at].tries += 1;
    Some((change.applied(&leads[at].plan), Some((at, change))))
}
