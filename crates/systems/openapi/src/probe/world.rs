//! The service as it is being tried: one thing of each kind, which is made anew when it has been used up.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use coala_drivers::SystemFile;
use coala_drivers::session::{Encoding, Terms, Trial};
use coala_lts_core::Stop;

use super::exchange::{Exchange, Refusal};
use crate::Wishes;
use crate::inputs::chosen;
use crate::names::words;
use crate::plan::{Field, Filling, Origin, Plan, Source};
use crate::service::Http;
use crate::sorts::Sort;
use crate::writing;

const STEP_TIMEOUT: std::time::Duration = std::time::Duration::from_secs(10);
/// Made-up words end in five digits, as those of the learner do.
const FIRST_NUMBER: usize = 70_000;
/// An operation that has failed so often in a row to make its thing again is given up.
const MAX_RELAPSES: usize = 2;

pub type Outcome = Result<Rc<Exchange>, Refusal>;

pub struct World<'a> {
    trial: Trial,
    wishes: &'a Wishes,
    /// How each operation is sent when its thing is needed.
    pub plans: Vec<Plan>,
    /// The operations that have succeeded and are to be relied on.
    pub available: BTreeSet<usize>,
    current: BTreeMap<usize, Rc<Exchange>>,
    /// Every exchange that has succeeded, the oldest first.
    pub history: Vec<Rc<Exchange>>,
    /// The operations that were repeated to see which of their values are constants.
    repeated: BTreeSet<usize>,
    relapses: BTreeMap<usize, usize>,
    made_up: usize,
}

fn system_file(http: &Http, wishes: &Wishes) -> Result<SystemFile, String> {
    let http = Http { reply_headers: vec!["*".to_owned()], ..http.clone() };
    let text = format!("{}inputs = [\"GET /\"]\n{}", writing::start(wishes, ""), writing::http(&http));
    let path = if wishes.file_path.as_os_str().is_empty() {
        "system.toml".as_ref()
    } else {
        wishes.file_path.as_path()
    };
    SystemFile::parse(&text, path).map_err(|error| error.to_string())
}

impl<'a> World<'a> {
    pub fn start(http: &Http, plans: Vec<Plan>, wishes: &'a Wishes) -> Result<Self, String> {
        // A service that is not ours is cleaned up even after an interrupt.
        let watch = if wishes.start.is_some() { wishes.watch.clone() } else { wishes.watch.uninterrupted() };
        let terms = Terms {
            tick: None,
            step_timeout: STEP_TIMEOUT,
            restarts: 0,
            yes_no: false,
            watch,
            throttle: Default::default(),
            allow_remote: wishes.allow_remote,
        };
        let trial = Trial::start(system_file(http, wishes)?, &terms).map_err(|error| error.to_string())?;
        Ok(Self {
            trial,
            wishes,
            plans,
            available: BTreeSet::new(),
            current: BTreeMap::new(),
            history: Vec::new(),
            repeated: BTreeSet::new(),
            relapses: BTreeMap::new(),
            made_up: FIRST_NUMBER,
        })
    }

    pub fn configure(&mut self, http: &Http) -> Result<(), String> {
        self.current.clear();
        self.trial.configure(system_file(http, self.wishes)?).map_err(|stop| stop.to_string())
    }

    pub fn is_started(&self) -> bool {
        self.wishes.start.is_some()
    }

    pub fn requests(&self) -> u64 {
        self.wishes.watch.requests()
    }

    pub fn restart(&mut self) {
        self.forget_all();
        // If it stays down, each later request says so.
        let _ = self.trial.restart();
    }

    pub fn forget_all(&mut self) {
        self.current.clear();
        self.relapses.clear();
    }

    /// The thing of `operation` is used up, and so is all that builds on it.
    pub fn forget(&mut self, operation: usize) {
        self.current
            .retain(|_, exchange| exchange.lineage().iter().all(|ancestor| ancestor.operation != operation));
    }

    /// All that `plan` builds on is made anew when it is next needed.
    pub fn forget_lineage(&mut self, plan: &Plan) {
        let parents = plan.sent().filter_map(|(_, field)| self.current.get(&field.origin()?.operation));
        for ancestor in parents.flat_map(Exchange::lineage).collect::<Vec<_>>() {
            self.forget(ancestor.operation);
        }
    }

    /// The exchange in which `operation` has made its present thing.
    pub fn ensure(&mut self, operation: usize) -> Outcome {
        if let Some(exchange) = self.current.get(&operation) {
            return Ok(Rc::clone(exchange));
        }
        let plan = self.plans[operation].clone();
        let lost = || Refusal::unsent(format!("it needs {}, which does not succeed here", plan.name()));
        if !self.available.contains(&operation) || self.relapses.get(&operation) >= Some(&MAX_RELAPSES) {
            return Err(lost());
        }
        let outcome = self.send(operation, &plan).or_else(|_| {
            self.forget_lineage(&plan);
            self.send(operation, &plan)
        });
        let relapses = self.relapses.entry(operation).or_default();
        *relapses = if outcome.is_ok() { 0 } else { *relapses + 1 };
        let exchange = outcome.map_err(|_| lost())?;
        self.adopt(&exchange);
        Ok(exchange)
    }

    pub fn adopt(&mut self, exchange: &Rc<Exchange>) {
        self.forget(exchange.operation);
        self.current.insert(exchange.operation, Rc::clone(exchange));
    }

    /// The exchanges that give `plan` its values. Making one may have made another stale, so they are asked for twice.
    fn parents(&mut self, plan: &Plan) -> Result<Vec<Rc<Exchange>>, Refusal> {
        let makers: Vec<usize> =
            plan.sent().filter_map(|(_, field)| Some(field.origin()?.operation)).collect();
        for &maker in &makers {
            self.ensure(maker)?;
        }
        for &enabler in &plan.after {
            // The operation itself shows whether it can do without.
            let _ = self.ensure(enabler);
        }
        let mut parents: Vec<Rc<Exchange>> =
            makers.into_iter().map(|maker| self.ensure(maker)).collect::<Result<_, _>>()?;
        parents.sort_by_key(|parent| parent.operation);
        parents.dedup_by_key(|parent| parent.operation);
        Ok(parents)
    }

    fn make_up(&mut self, field: &Field, sort: &Sort) -> String {
        self.made_up += 1;
        match sort {
            Sort::Choice(values) => values[0].clone(),
            Sort::Samples(values) => {
                let uses = self
                    .history
                    .iter()
                    .filter(|exchange| exchange.sent.values().any(|sent| values.contains(sent)))
                    .count();
                values[uses % values.len()].clone()
            }
            Sort::Range(low, _) => low.to_string(),
            Sort::Integer => self.made_up.to_string(),
            _ => format!("{}{}", words(&field.label).concat(), self.made_up),
        }
    }

    /// The value for `field`, and whether it goes in base64.
    fn value(&mut self, field: &Field, parents: &[Rc<Exchange>]) -> Result<(String, bool), Refusal> {
        let (sort, ending) = match &field.filling {
            Filling::Varied(sort, ending) => (sort.clone(), *ending),
            Filling::NewName(origin) => {
                chosen(&self.plans, origin).map_or((Sort::Text, ""), |(sort, ending)| (sort.clone(), ending))
            }
            Filling::Thing(origin) => {
                let parent = parents.iter().find(|parent| parent.operation == origin.operation);
                let value = parent.and_then(|parent| parent.value(&origin.source));
                let is_encoded = matches!(chosen(&self.plans, origin), Some((Sort::Base64, _)));
                return value
                    .map(|value| (value, is_encoded))
                    .ok_or(Refusal::unsent(format!("no reply gives its {}", field.name)));
            }
            Filling::Fixed(text) | Filling::Literal(text) => return Ok((text.clone(), false)),
        };
        Ok((self.make_up(field, &sort) + ending, sort == Sort::Base64))
    }

    /// Sends `plan` for `operation`, with the present things.
    pub fn send(&mut self, operation: usize, plan: &Plan) -> Outcome {
        let parents = self.parents(plan)?;
        self.send_with(operation, plan, parents)
    }

    pub fn send_with(&mut self, operation: usize, plan: &Plan, parents: Vec<Rc<Exchange>>) -> Outcome {
        let mut holes = Vec::new();
        let input = plan.text(&mut |at| {
            holes.push(at);
            "{value}".to_owned()
        });
        let mut sent = BTreeMap::new();
        let mut values = Vec::new();
        for at in holes {
            let (value, is_encoded) = self.value(&plan.fields[at], &parents)?;
            values.push(if is_encoded { Encoding::Base64.apply(&value) } else { value.clone() });
            sent.insert(at, value);
        }
        let reply = self.send_text(&input, &values).map_err(Refusal::unsent)?;
        let exchange = Rc::new(Exchange { operation, plan: plan.clone(), sent, reply, parents });
        if !exchange.is_success() {
            return Err(exchange.refusal());
        }
        self.history.push(Rc::clone(&exchange));
        Ok(exchange)
    }

    /// The reply to an input. A service of ours that has died or hung is started again.
    pub fn send_text(&mut self, input: &str, values: &[String]) -> Result<String, String> {
        self.trial.send(input, values).map_err(|stop| {
            if matches!(stop, Stop::Fault(_)) {
                self.restart();
            }
            stop.to_string()
        })
    }

    /// Each value that has come from `origin`, the oldest first.
    pub fn values(&self, origin: &Origin) -> Vec<String> {
        let exchanges = self.history.iter().filter(|exchange| exchange.operation == origin.operation);
        exchanges.filter_map(|exchange| exchange.value(&origin.source)).collect()
    }

    /// The value from `origin`, if it is the same each time: beside the first thing, and under new parents.
    pub fn constant(&mut self, origin: &Origin) -> Option<String> {
        let only = |world: &Self| {
            let values = world.values(origin);
            values.first().filter(|first| values.iter().all(|value| value == *first)).cloned()
        };
        if matches!(origin.source, Source::Sent(_)) {
            return None;
        }
        if only(self).is_some() && self.repeated.insert(origin.operation) {
            let plan = self.plans[origin.operation].clone();
            if !plan.is_read()
                && let Ok(exchange) = self.send(origin.operation, &plan)
            {
                self.adopt(&exchange);
            }
            if only(self).is_none() {
                self.repeated.remove(&origin.operation);
            } else if plan.holes() > 0 {
                self.forget_lineage(&plan);
                self.forget(origin.operation);
                self.ensure(origin.operation).ok()?;
            }
        }
        only(self)
    }

    /// Whether what comes from `origin` names a thing that these tries have made.
    fn is_ours(&mut self, origin: &Origin) -> bool {
        let maker = self.plans[origin.operation].clone();
        match chosen(&self.plans, origin) {
            Some((sort, _)) => !matches!(sort, Sort::Choice(_)),
            None => (!maker.is_read() || self.is_within_ours(&maker)) && self.constant(origin).is_none(),
        }
    }

    /// Whether `plan` has ids outside its path, and all are ours.
    pub fn names_ours(&mut self, plan: &Plan) -> bool {
        let ids: Vec<_> = plan.sent().filter(|(_, field)| crate::names::has_handle(&field.name)).collect();
        !ids.is_empty()
            && ids.iter().all(|(_, field)| field.origin().is_some_and(|origin| self.is_ours(origin)))
    }

    /// Whether the first thing that the path of `plan` names is ours. Two holes in a row name one thing.
    pub fn is_within_ours(&mut self, plan: &Plan) -> bool {
        let between = crate::names::holes(&plan.path).0;
        let first = 1 + between.iter().skip(1).take_while(|(before, _)| *before == "/").count();
        plan.fields[..first.min(plan.depth())].iter().any(|field| match &field.filling {
            Filling::Thing(origin) => self.is_ours(origin),
            Filling::Varied(sort, _) => {
                matches!(sort, Sort::Text | Sort::Samples(_) | Sort::Base64)
                    || *sort == Sort::Integer && self.is_started()
            }
            _ => false,
        })
    }
}
