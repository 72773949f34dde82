//! What sets two models apart, beyond one trace.

use std::collections::BTreeMap;

use coala_lts_core::{Behaviour, RuleModel, Watch};
use coala_symbolic::differing_rules;

/// What sets a model apart from an earlier one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// The inputs or actions that only the later one has.
    pub added: Vec<String>,
    /// Those that only the earlier one has.
    pub removed: Vec<String>,
    /// Of two rule models: each earlier and later rule that answer alike no longer, with the inputs for which that is so.
    pub rules: Vec<([String; 2], Vec<String>)>,
    /// Of two rule models: the variables that both have, but declare otherwise.
    pub variables: Vec<String>,
}

/// Compares two models. The rules are left out where decision diagrams cannot hold the two.
pub fn changes(earlier: &dyn Behaviour, later: &dyn Behaviour, watch: &Watch) -> Changes {
    let only = |one: &dyn Behaviour, other: &dyn Behaviour| {
        let names = one.alphabet().stimuli().names().iter();
        names.filter(|name| other.alphabet().stimuli().find(name).is_none()).cloned().collect()
    };
    let mut changes =
        Changes { added: only(later, earlier), removed: only(earlier, later), ..Changes::default() };
    if let [Some(earlier), Some(later)] = [earlier, later].map(Behaviour::as_rules) {
        let mut rules = BTreeMap::<_, Vec<String>>::new();
        for difference in differing_rules(earlier, later, watch).unwrap_or_default() {
            rules.entry(difference.rules).or_default().push(difference.input);
        }
        changes.rules = rules.into_iter().collect();
        changes.variables = redeclared(earlier, later).filter(|_| !changes.rules.is_empty()).collect();
    }
    changes
}

fn redeclared<'a>(earlier: &'a RuleModel, later: &'a RuleModel) -> impl Iterator<Item = String> + 'a {
    let differs = |declared: &&coala_lts_core::script::Declaration| {
        later
            .script()
            .variables
            .iter()
            .any(|other| other.name == declared.name && other.to_string() != declared.to_string())
    };
    earlier.script().variables.iter().filter(differs).map(|declaration| declaration.name.clone())
}
