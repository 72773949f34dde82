//! What real replies show by themselves, with no model: two reads that disagree, a count that is not that of its list,
//! and a reply against the service's own description.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use coala_signature::{Content, Exchange, Node, Request, Run, Signature, Value, lower_words, operation};
use itertools::Itertools;

use crate::tuning::{COMMON_KEYS, COUNTING_TENTHS};

const COUNTS: [&str; 4] = ["count", "total", "length", "size"];

/// Says how the reply of an exchange breaks what its service has promised, in words that are the same for each such reply.
#[derive(Clone)]
pub struct Contract(pub Arc<Breach>);

/// Says how an exchange breaks a contract, if it does.
pub type Breach = dyn Fn(&Signature, &Exchange) -> Option<String> + Send + Sync;

impl std::fmt::Debug for Contract {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("Contract")
    }
}

/// The odd steps of a run, each with a sentence that holds no value.
pub(crate) type Sight<'a> = Box<dyn Fn(&Run) -> Vec<(usize, String)> + 'a>;

fn body(exchange: &Exchange) -> Option<&Node> {
    exchange.output.tree().filter(|tree| tree.is_whole)?.body.as_ref()
}

fn name(signature: &Signature, exchange: &Exchange) -> String {
    format!("`{}`", operation(signature, exchange.input.template))
}

pub(crate) fn broken_contract<'a>(signature: &'a Signature, Contract(check): &'a Contract) -> Sight<'a> {
    Box::new(move |run| {
        let broken = |(at, exchange): (usize, &Exchange)| {
            let input = name(signature, exchange);
            let cause = check(signature, exchange)?;
            Some((at, format!("The reply to {input} breaks the service's own OpenAPI description: {cause}.")))
        };
        run.exchanges.iter().enumerate().filter_map(broken).collect()
    })
}

/// The key of a number that is named like a count, that number, and the length of the one list beside it.
fn count_and_length(exchange: &Exchange) -> Option<(String, i64, i64)> {
    let tree = exchange.output.tree()?;
    let body = body(exchange)?;
    let lists = [body].into_iter().chain(body.members().iter().map(|(_, node)| node));
    let list = lists.filter(|node| matches!(node.content, Content::List(_))).exactly_one().ok()?;
    tree.headers.iter().chain(body.members()).find_map(|(key, node)| {
        let Value::Number(count) = node.value(exchange.output.spelt()) else { return None };
        let is_count = lower_words(key).last().is_some_and(|word| COUNTS.contains(&word.as_str()));
        is_count.then(|| (key.to_string(), count, list.items().len() as i64))
    })
}

/// A list as long as the longest of its input may be only a page.
pub(crate) fn wrong_counts<'a>(signature: &'a Signature, runs: &[Run]) -> Sight<'a> {
    let exchanges = runs.iter().flat_map(|run| &run.exchanges);
    let seen = exchanges
        .filter_map(|exchange| Some((exchange.input.template, count_and_length(exchange)?)))
        .into_group_map();
    let longest = |(input, seen): (usize, Vec<(String, i64, i64)>)| {
        let filled = seen.iter().filter(|(.., length)| *length > 0);
        let right = filled.clone().filter(|(_, count, length)| count == length).count();
        let longest = filled.clone().map(|(.., length)| *length).max()?;
        (10 * right >= COUNTING_TENTHS * filled.count()).then_some((input, longest))
    };
    let longest: BTreeMap<usize, i64> = seen.into_iter().filter_map(longest).collect();
    Box::new(move |run| {
        let wrong = |(at, exchange): (usize, &Exchange)| {
            let page = longest.get(&exchange.input.template)?;
            let (key, count, length) = count_and_length(exchange)?;
            (count < length || count > length && length < *page).then(|| {
                (
                    at,
                    format!(
                        "{} gives a `{key}` that is not the length of its list.",
                        name(signature, exchange)
                    ),
                )
            })
        };
        run.exchanges.iter().enumerate().filter_map(wrong).collect()
    })
}

/// The records in `node` that have an id.
fn things<'a>(node: &'a Node, found: &mut Vec<&'a Node>) {
    found.extend(node.get("id").map(|_| node));
    node.members().iter().map(|(_, member)| member).chain(node.items()).for_each(|part| things(part, found));
}

/// Each two reads of `run` with no write between, by their positions, and a key that they show differently for one thing.
fn disagreements(signature: &Signature, run: &Run) -> Vec<([usize; 2], String)> {
    let mut shown = Vec::<(usize, &Node)>::new();
    let mut found = Vec::new();
    let text = |at: usize, node: &Node| node.value(run.exchanges[at].output.spelt());
    for (at, exchange) in run.exchanges.iter().enumerate() {
        if !Request::new(signature, exchange.input.template).is_read() {
            shown.clear();
            continue;
        }
        let mut records = Vec::new();
        body(exchange).into_iter().for_each(|body| things(body, &mut records));
        for (&(before, old), new) in shown.iter().cartesian_product(&records) {
            let leaves = old.members().iter().filter_map(|(key, old)| Some((key, old, new.get(key)?)));
            let leaves = leaves.filter(|(_, old, new)| old.is_leaf() && new.is_leaf()).collect_vec();
            let others =
                leaves.iter().filter(|(_, old, new)| text(before, old) != text(at, new)).collect_vec();
            // Things of two kinds may have one small id, and then differ in more.
            let is_same_kind = leaves.len() >= COMMON_KEYS
                && 2 * leaves.len() > old.members().len().min(new.members().len());
            if let ([(key, ..)], true) = (&others[..], is_same_kind) {
                found.extend((&***key != "id").then(|| ([before, at], key.to_string())));
            }
        }
        shown.extend(records.into_iter().map(|record| (at, record)));
    }
    found
}

/// A key that one input shows differently twice in a row, such as a count of views, does not count.
pub(crate) fn disagreeing_reads<'a>(signature: &'a Signature, runs: &[Run]) -> Sight<'a> {
    let is_one_input =
        |run: &Run, [one, other]: [usize; 2]| run.test[one].template == run.test[other].template;
    let repeated = |run: &Run| {
        disagreements(signature, run).into_iter().filter(|(steps, _)| is_one_input(run, *steps)).collect_vec()
    };
    let restless: BTreeSet<String> = runs.iter().flat_map(repeated).map(|(_, key)| key).collect();
    Box::new(move |run| {
        let sentence = |(steps, key): ([usize; 2], String)| {
            let mut inputs = steps.map(|step| name(signature, &run.exchanges[step]));
            inputs.sort();
            (steps[1], format!("{} and {} show `{key}` of one thing differently.", inputs[0], inputs[1]))
        };
        let others = disagreements(signature, run).into_iter();
        others
            .filter(|(steps, key)| !restless.contains(key) && !is_one_input(run, *steps))
            .map(sentence)
            .collect()
    })
}
