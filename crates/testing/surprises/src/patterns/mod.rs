//! What is read off a model. Each function gives its suspicions, the likeliest first.

pub(crate) mod effects;
pub(crate) mod facts;
pub(crate) mod fields;
pub(crate) mod ghosts;
pub(crate) mod likeness;
pub(crate) mod reach;
pub(crate) mod repeats;
pub(crate) mod twins;

use coala_lts_core::DataModel;
use coala_rules::data::syntax::Rule;

use crate::Account;
use crate::witness::{Stage, Suspicion};

/// The input at `template` as people read it in a sentence.
pub(crate) fn named(account: Account<'_>, template: usize) -> String {
    format!("`{}`", account.signature().inputs().names()[template])
}

/// `model` with the rules of one input changed.
fn changed(model: &DataModel, input: usize, change: impl FnOnce(&mut Vec<Rule>)) -> DataModel {
    let mut rules = model.rules().to_vec();
    change(&mut rules[input]);
    model.with_rules(rules)
}

/// The suspicion that `simpler` is what was meant, if any run shows that it is not what happens.
fn against(stage: &Stage<'_>, simpler: &DataModel, reason: String) -> Option<Suspicion> {
    let (Account::Data(model), (test, expected)) = (stage.model, stage.difference(Account::Data(simpler))?)
    else {
        return None;
    };
    let guilty = test.iter().rposition(|step| model.rules()[step.template] != simpler.rules()[step.template]);
    Some(Suspicion { guilty, ..Suspicion::new(reason, test, expected) })
}
