//! The usual forms of work that ends later: a task to poll, and a read that soon catches up.

use std::time::Duration;

use coala_signature::{fields, status};

use super::Prober;
use super::exchange::{Exchange, shown};
use crate::names::{mentions, words};
use crate::plan::{Plan, Source};
use crate::ranking::is_key_word;
use crate::service::{Absence, Wait, split_url};

const ACCEPTED: u16 = 202;
const TASKS: [&str; 6] = ["task", "job", "operation", "run", "execution", "request"];
const BUSY: [&str; 9] = [
    "accepted",
    "created",
    "enqueued",
    "in_progress",
    "pending",
    "processing",
    "queued",
    "running",
    "started",
];
const FAILED: [&str; 4] = ["canceled", "cancelled", "error", "failed"];
/// How long a read gets to catch up.
const CATCHING_UP: Duration = Duration::from_millis(300);
const IN_WAIT: &str = "it succeeds as the poll of [[http.wait]]";

fn spelt_like(usual: &[&str], seen: &str) -> Vec<String> {
    let is_upper = seen == seen.to_uppercase();
    usual.iter().map(|word| if is_upper { word.to_uppercase() } else { (*word).to_owned() }).collect()
}

impl Prober<'_> {
    /// The read that shows the task which `exchange` has begun, with the `poll` for it and the path to send now.
    fn poll(&self, exchange: &Exchange) -> Option<(Option<usize>, Option<String>, String)> {
        let is_poll = |plan: &Plan| plan.is_read() && plan.depth() == 1 && mentions(&plan.noun(), &TASKS);
        let reader = (0..self.blank.len())
            .filter(|&at| is_poll(&self.blank[at]))
            .min_by_key(|&at| self.blank[at].path.len());
        if let Some(location) = fields(&exchange.reply).into_iter().find(|field| field.path == "Location") {
            let location = &exchange.reply[location.span];
            let path = location.strip_prefix(split_url(&self.http.base).1).unwrap_or(location);
            return path.starts_with('/').then(|| (reader, None, path.to_owned()));
        }
        let is_key =
            |path: &String| path.starts_with('.') && words(path).last().is_some_and(|word| is_key_word(word));
        let keys = fields(&exchange.reply).into_iter().map(|field| field.path).filter(is_key);
        let key = keys.min_by_key(|path| (!mentions(path, &TASKS), path.len()))?;
        let path = |value: &str| {
            self.blank[reader.unwrap_or_default()].heading(&mut |_| value.to_owned()).replacen("GET ", "", 1)
        };
        Some((Some(reader?), Some(path(&format!("{{{key}}}"))), path(&shown(&exchange.reply, &key)?)))
    }

    /// Adds a wait if `exchange` has begun a task that can be polled. Returns whether it did.
    pub(super) fn learn_to_wait(&mut self, exchange: &Exchange) -> bool {
        if status(&exchange.reply) != Some(ACCEPTED)
            || self.http.waits.iter().any(|wait| wait.after.is_none())
        {
            return false;
        }
        let Some((reader, poll, path)) = self.poll(exchange) else { return false };
        let Ok(reply) = self.world.send_text(&format!("GET {path}"), &[]) else { return false };
        if !matches!(status(&reply), Some(200..300 | 404)) || poll.is_some() && status(&reply) == Some(404) {
            return false;
        }
        let states = fields(&reply)
            .into_iter()
            .filter(|field| field.path.starts_with('.') && mentions(&field.path, &["status", "state"]));
        let mut wait = Wait { poll, ..Wait::default() };
        if let Some(state) = states.min_by_key(|field| field.path.len()) {
            let seen = &reply[state.span];
            wait = Wait {
                field: Some(state.path),
                busy: spelt_like(&BUSY, seen),
                failed: spelt_like(&FAILED, seen),
                ..wait
            };
        }
        self.absent.extend(reader.map(|reader| (reader, Absence::Serves(IN_WAIT))));
        self.add_wait(wait)
    }

    /// Adds a wait if the read `plan`, which has just missed a new thing, finds it a moment later.
    pub(super) fn learn_to_catch_up(&mut self, operation: usize, plan: &Plan) -> bool {
        let origin = plan
            .fields
            .first()
            .and_then(|field| field.origin())
            .filter(|_| plan.is_read() && plan.ends_at_hole() && plan.depth() == 1);
        let Some((origin, Source::Shown(place))) = origin.map(|origin| (origin, &origin.source)) else {
            return false;
        };
        let maker = self.world.plans[origin.operation].clone();
        if format!("{}/{{}}", maker.shape()) != plan.shape()
            || maker.is_read()
            || !place.starts_with('.')
            || !self.lagging.insert(origin.operation)
        {
            return false;
        }
        std::thread::sleep(CATCHING_UP);
        let poll = plan.heading(&mut |_| format!("{{{place}}}")).replacen("GET ", "", 1);
        self.world.send(operation, plan).is_ok()
            && self.add_wait(Wait { after: Some(maker.name()), poll: Some(poll), ..Wait::default() })
    }

    fn add_wait(&mut self, wait: Wait) -> bool {
        self.http.waits.push(wait);
        self.world.configure(&self.http).is_ok()
    }
}
