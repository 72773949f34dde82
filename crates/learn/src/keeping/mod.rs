//! Gives a model that was learned from an earlier one the names, the comments and the wording of that.

mod rules;
mod tables;

use std::collections::BTreeMap;

use coala_lts_core::{AnyModel, TableModel, Watch};
use coala_rules::editing::{are_alike, carried_over};
use itertools::Itertools;

use self::rules::{with_old_names, with_old_wording};
use self::tables::with_old_tables;
use crate::Specification;
use crate::specification::kind::Earlier;

/// The two models are run side by side so often, to see which of their variables hold the same.
const RUNS: usize = 100;
/// Two variables are one if they agree on this share of the steps at which either has moved.
const AGREEMENT: f64 = 0.6;

/// `model` as people will read it.
pub(crate) fn dressed(model: AnyModel, earlier: Option<&Specification>, watch: &Watch) -> AnyModel {
    let written = earlier.and_then(|specification| specification.written.as_deref());
    let earlier = earlier.map(Specification::start);
    match (model, earlier) {
        (AnyModel::Components(model), _) => model.with_action_names().into(),
        (AnyModel::Rules(new), Some(Earlier::Finite(old))) => {
            let Some(old) = old.as_rules() else { return new.with_comments().into() };
            let new = with_old_wording(with_old_names(new, old), old, watch).with_comments();
            let print = |text: &str| Some(coala_rules::parse(text).ok()?.to_string());
            let text = with_old_text(written, &old.to_string(), new.to_string(), print);
            new.written_as(&text).into()
        }
        (AnyModel::Rules(model), _) => model.with_comments().into(),
        (AnyModel::Tables(new), Some(Earlier::Tables(old))) => {
            let new = with_old_tables(new.data(), old.data());
            let print =
                |text: &str| Some(coala_rules::data::parse(text).ok()?.over(new.signature())?.to_string());
            let before = old.data().over(new.signature()).unwrap_or_else(|| old.data().clone());
            let text = with_old_text(written, &before.to_string(), new.to_string(), print);
            TableModel::from(new).written_as(&text).into()
        }
        (model, _) => model,
    }
}

/// `print` reads a text and prints its model. A text that does not give the `new` one back is not used.
fn with_old_text(
    written: Option<&str>,
    old: &str,
    new: String,
    print: impl Fn(&str) -> Option<String>,
) -> String {
    let texts = [Some(old), None].into_iter().filter_map(|old| Some(carried_over(written?, old, &new)));
    texts.into_iter().find(|text| print(text).is_some_and(|printed| are_alike(&printed, &new))).unwrap_or(new)
}

/// How often a new variable and an old one have had which values, and how often they were past comparing.
#[derive(Default)]
struct Tally<V>(BTreeMap<[V; 2], usize>, usize);

impl<V: Clone + Ord> Tally<V> {
    /// The values that go together, one to one, and the share of the steps that bear that out.
    fn pairs(&self) -> (Vec<[V; 2]>, f64) {
        let mut pairs = Vec::<[V; 2]>::new();
        let mut agreeing = 0;
        for (pair, count) in self.0.iter().sorted_by_key(|(_, count)| std::cmp::Reverse(**count)) {
            if pairs.iter().all(|taken| taken[0] != pair[0] && taken[1] != pair[1]) {
                pairs.push(pair.clone());
                agreeing += count;
            }
        }
        (pairs, agreeing as f64 / (self.1 + self.0.values().sum::<usize>()).max(1) as f64)
    }
}

/// The pairs of a new variable and an old one that are the same, each with the values that go together.
fn matched<V: Clone + Ord>(tallies: &BTreeMap<[usize; 2], Tally<V>>) -> Vec<([usize; 2], Vec<[V; 2]>)> {
    let all = tallies
        .iter()
        .map(|(&pair, tally)| (pair, tally.pairs()))
        .filter(|(_, agreeing)| agreeing.1 >= AGREEMENT);
    let mut matched: Vec<([usize; 2], _)> = Vec::new();
    for (pair, (values, _)) in all.sorted_by(|one, other| other.1.1.total_cmp(&one.1.1)) {
        if matched.iter().all(|(taken, _)| taken[0] != pair[0] && taken[1] != pair[1]) {
            matched.push((pair, values));
        }
    }
    matched
}
