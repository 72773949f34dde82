//! Further inputs for an operation that succeeds: with its optional fields, with nulls, and as a rename.

use std::rc::Rc;

use coala_signature::says_created;

use super::Prober;
use super::exchange::Exchange;
use crate::inputs::chosen;
use crate::names::stems;
use crate::plan::{Field, Filling, Key, MAX_HOLES, Origin, Plan, Source};
use crate::ranking::{STRONG, is_key_word, is_number};
use crate::sorts::Sort;

/// So many other values are tried for an optional field that is refused.
const ALTERNATIVES: usize = 2;

impl Prober<'_> {
    /// The inputs for `operation`. The first is the smallest that says something.
    pub(super) fn variants(&mut self, operation: usize) -> Vec<Plan> {
        let mut base = self.found[&operation].plan.clone();
        if base.is_search() && !says_created(&self.found[&operation].reply) {
            return vec![base];
        }
        for at in base.unsent() {
            if let Some(origin) = self.suggested(operation, &base, at) {
                base.fields[at].filling = Filling::Thing(origin);
            }
        }
        let mut plans = vec![base.clone()];
        // An update of one field shows what becomes of the others.
        if base.is_blank() {
            let first = base
                .unsent()
                .into_iter()
                .take(ALTERNATIVES + 1)
                .find_map(|at| self.with_field(operation, &base, at).map(|plan| (at, plan)));
            if let Some((at, plan)) = first {
                plans = vec![plan.clone()];
                if base.method == "POST" {
                    base = plan;
                } else {
                    base.fields[at].filling = Filling::Literal(String::new());
                }
            }
        }
        for group in base.unsent_groups() {
            plans.extend(self.with_group(operation, &base, &group));
        }
        let nulled = self.found[&operation].plan.with_nulls().filter(|_| self.may_vary());
        plans.extend(nulled.filter(|plan| self.attempt(operation, plan).is_ok()));
        plans.retain(|plan| plan.holes() <= MAX_HOLES);
        let linked = |plan| {
            let plan = self.with_members(operation, plan);
            self.with_rename(operation, plan)
        };
        plans.into_iter().map(linked).collect()
    }

    /// `plan` with things in the list of its body, if a path below its own takes such things one at a time.
    fn with_members(&mut self, operation: usize, plan: Plan) -> Plan {
        let below = plan.shape() + "/{}";
        let single = self.found.values().map(|found| &found.plan).find(|other| other.shape() == below);
        let Some(hole) = single.map(|single| single.fields[single.depth() - 1].clone()) else { return plan };
        let is_member = |(_, field): &(usize, &Field)| {
            matches!(
                (field.keys.last(), &field.filling),
                (Some(Key::Index(_)), Filling::Varied(Sort::Text, _))
            ) && field.label == hole.label
                && is_number(&field.schema).is_none_or(|is| Some(is) == is_number(&hole.schema))
        };
        let origin = match self.bindings.get(&below).and_then(|fillings| fillings.last()) {
            Some(Filling::Thing(origin)) if origin.operation != operation => Some(origin),
            _ => None,
        };
        let Some(((at, _), origin)) = plan.sent().find(is_member).zip(origin) else { return plan };
        let mut linked = plan.clone().with(at, Filling::Thing(origin.clone()));
        linked.fields[at].is_quoted = hole.is_quoted;
        if self.may_vary() && self.attempt(operation, &linked).is_ok() { linked } else { plan }
    }

    /// `plan` with as many fields of `group` as the service takes. None if it takes none.
    fn with_group(&mut self, operation: usize, plan: &Plan, group: &[usize]) -> Option<Plan> {
        let mut group: Vec<usize> = group.iter().copied().filter(|&at| self.may_send(plan, at)).collect();
        let mut doubtful = Vec::new();
        let mut accepted = None;
        while !group.is_empty() && self.may_vary() {
            let blamed = match self.attempt(operation, &plan.clone().choosing(&group)) {
                Ok(exchange) => {
                    accepted = Some(exchange.plan.clone());
                    break;
                }
                Err(refusal) => refusal.blamed,
            };
            let knows_cause = group.iter().any(|at| blamed.contains(at));
            doubtful.extend(group.extract_if(.., |at| !knows_cause || blamed.contains(at)));
        }
        for at in doubtful {
            accepted = self.with_field(operation, accepted.as_ref().unwrap_or(plan), at).or(accepted);
        }
        accepted
    }

    /// `plan` with a value at `at` that the service takes.
    fn with_field(&mut self, operation: usize, plan: &Plan, at: usize) -> Option<Plan> {
        let alternatives =
            self.alternatives(plan, at, "").into_iter().filter(|(score, _)| *score >= STRONG - 2);
        let fillings = [plan.fields[at].filling.clone()]
            .into_iter()
            .chain(alternatives.take(ALTERNATIVES).map(|(_, filling)| filling));
        for mut filling in fillings {
            if !self.may_vary() || !self.may_send(plan, at) {
                break;
            }
            if let Filling::Thing(origin) = &filling
                && let Some(value) = self.world.constant(origin)
            {
                filling = Filling::Fixed(value);
            }
            if let Ok(exchange) = self.attempt(operation, &plan.clone().with(at, filling)) {
                return Some(exchange.plan.clone());
            }
        }
        None
    }

    /// The operation that shows the thing whose key comes from `origin`.
    pub(super) fn reader(&self, origin: &Origin) -> Option<(usize, Plan)> {
        let is_reader = |plan: &Plan| {
            plan.is_read() && plan.ends_at_hole() && plan.fields[plan.depth() - 1].origin() == Some(origin)
        };
        self.found
            .iter()
            .map(|(&operation, found)| (operation, &found.plan))
            .find(|(_, plan)| is_reader(plan))
            .map(|(at, plan)| (at, plan.clone()))
    }

    /// `plan` with the parameter of its target in the field that gives that another name, if it has one.
    fn with_rename(&mut self, operation: usize, mut plan: Plan) -> Plan {
        let target = plan.fields[..plan.depth()].last().and_then(|field| field.origin()).cloned();
        let Some(target) =
            target.filter(|origin| chosen(&self.world.plans, origin).is_some() && !self.adds(&plan))
        else {
            return plan;
        };
        let is_name = |(at, field): &(usize, &Field)| {
            *at >= plan.depth()
                && matches!(field.filling, Filling::Varied(Sort::Text, _))
                && stems(&field.name).last().is_some_and(|word| is_key_word(word))
        };
        let names: Vec<usize> = plan.sent().filter(is_name).map(|(at, _)| at).collect();
        let Some((reader, reading)) = self.reader(&target).filter(|_| !names.is_empty()) else { return plan };
        let Ok(exchange) = self.attempt(operation, &plan) else { return plan };
        for at in names {
            let renamed = Plan { after: Vec::new(), ..reading.clone() }
                .with(reading.depth() - 1, Filling::Fixed(exchange.sent[&at].clone()));
            if self.world.send_with(reader, &renamed, exchange.lineage()).is_ok() {
                plan.fields[at].filling = Filling::NewName(target);
                break;
            }
        }
        plan
    }

    /// The other operations that hand out the same keys as `origin`: their reply is alike, and its reader shows their thing.
    pub(super) fn other_givers(&mut self, origin: &Origin) -> Vec<Origin> {
        let is_header =
            matches!(&origin.source, Source::Shown(place) if !place.starts_with('.') && place != "Location");
        let first = Rc::clone(&self.found[&origin.operation]);
        let mut givers = Vec::new();
        for (operation, exchange) in
            self.found.clone().into_iter().filter(|(operation, _)| *operation != origin.operation)
        {
            let source = match &origin.source {
                Source::Sent(at) => exchange
                    .sent
                    .keys()
                    .find(|other| {
                        exchange.plan.fields[**other].name == first.plan.fields[*at].name
                            && exchange.plan.fields[**other].origin().is_none()
                    })
                    .map(|at| Source::Sent(*at)),
                shown => exchange.value(shown).map(|_| shown.clone()),
            };
            let Some(other) = source
                .map(|source| Origin { operation, source })
                .filter(|other| !self.ranking.is_kind(other))
            else {
                continue;
            };
            let is_rival = exchange.plan.method == "POST" && is_alike(&first, &exchange);
            if is_header && exchange.plan.noun() == first.plan.noun()
                || is_rival && self.may_vary() && self.is_read_as(origin, &other)
            {
                givers.push(other);
            }
        }
        givers
    }

    /// Small ids are equal by chance, so the reader must also show a word that was made up for the thing.
    fn is_read_as(&mut self, kind: &Origin, other: &Origin) -> bool {
        let Some((reader, reading)) = self.reader(kind) else { return false };
        let reading = Plan { after: Vec::new(), ..reading.clone() }
            .with(reading.depth() - 1, Filling::Thing(other.clone()));
        let (Ok(read), Ok(made)) = (self.world.send(reader, &reading), self.world.ensure(other.operation))
        else {
            return false;
        };
        // An action may answer with the thing that it was given.
        let is_same = |earlier: &Rc<Exchange>| {
            earlier.operation == kind.operation && earlier.value(&kind.source) == made.value(&other.source)
        };
        if made.lineage().iter().any(is_same) {
            return false;
        }
        let is_word = |at: &usize| matches!(made.plan.fields[*at].filling, Filling::Varied(Sort::Text, _));
        let mut words = made.sent.iter().filter(|(at, _)| is_word(at)).peekable();
        words.peek().is_none() && read.body() == made.body()
            || words.any(|(_, word)| read.reply.contains(word))
    }
}

/// Whether two replies have mostly the same keys.
fn is_alike(one: &Exchange, other: &Exchange) -> bool {
    let keys = |exchange: &Exchange| -> std::collections::BTreeSet<String> {
        let paths = coala_signature::fields(&exchange.reply).into_iter().map(|field| field.path);
        paths.filter_map(|path| Some(path.strip_prefix('.')?.split(['.', '[']).next()?.to_owned())).collect()
    };
    let (ones, others) = (keys(one), keys(other));
    2 * ones.intersection(&others).count() > ones.union(&others).count()
}
