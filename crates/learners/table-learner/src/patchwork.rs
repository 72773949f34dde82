//! Rules that fit a part's few runs by chance. What is not found is said by one test of each thing that a request
//! names, so a 404 with a knotted condition is a *patchwork*. It cannot be read, and other runs mostly refute it.

use coala_rules::DataModel;
use coala_rules::data::Part;
use coala_rules::data::syntax::{Expr, Piece, Rule};
use coala_signature::status;

use crate::record::NOT_FOUND;
use crate::skeleton::concessions::{Concession, Concessions};
use crate::tuning::PATCHWORK_TESTS;

/// For each input with a patchwork, its wording if that may be the cause, and else its status.
pub(crate) fn concessions(model: &DataModel, granted: &Concessions) -> Vec<Concession> {
    let due = |(input, rules): (usize, &Vec<Rule>)| {
        let misses: Vec<&Rule> = rules.iter().filter(|rule| finds_nothing(rule)).collect();
        let wording =
            Some(Concession::Wording(input)).filter(|wording| misses.len() > 1 && !granted.has(wording));
        misses.into_iter().any(is_knotted).then(|| wording.unwrap_or(Concession::Status(input)))
    };
    model.rules().iter().enumerate().filter_map(due).collect()
}

fn finds_nothing(rule: &Rule) -> bool {
    let head = match (rule.tree(), rule.reply.as_deref()) {
        (Some(tree), _) => &tree.head,
        (_, Some([Piece::Text(text), ..])) => text,
        _ => return false,
    };
    status(head) == Some(NOT_FOUND)
}

/// Whether its condition mixes `and` and `or` over many tests, or asks which row is the first or the last.
fn is_knotted(rule: &Rule) -> bool {
    let cases = &rule.condition.0;
    let tests: usize = cases.iter().map(Vec::len).sum();
    let mut has_pick = false;
    let mut bare = Rule { condition: rule.condition.clone(), ..Rule::default() };
    bare.visit(&mut |part| has_pick |= matches!(part, Part::Expr(Expr::Pick(..))));
    has_pick || tests >= PATCHWORK_TESTS && (2..tests).contains(&cases.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn due(rules: &str, granted: &[Concession]) -> Vec<Concession> {
        let text = format!(
            "coala-rules 3 outputs\nparameter a, b: text\ntable ones(a)\ntable bs(b)\ntable links(a, b)\n\
             \"GET /{{a}}/{{b}}\":\n{rules}\n  200\n"
        );
        let model = coala_rules::data::parse(&text).unwrap();
        concessions(&model, &Concessions(granted.iter().cloned().collect()))
    }

    #[test]
    fn a_knotted_404_costs_its_wording_and_then_its_status() {
        let knot = "a in ones and b not in bs or b in bs and no links(a, b)";
        assert_eq!(due(&format!("  404 if {knot}"), &[]), [Concession::Status(0)]);
        assert_eq!(due("  404 if first ones(?) = a", &[]), [Concession::Status(0)]);
        let worded = format!("  404 {{why: 1}} if {knot}\n  404 if a not in ones");
        assert_eq!(due(&worded, &[]), [Concession::Wording(0)]);
        assert_eq!(due(&worded, &[Concession::Wording(0)]), [Concession::Status(0)]);
        assert_eq!(due(&format!("  409 if {knot}"), &[]), []);
        assert_eq!(due("  404 if a not in ones or b not in bs or no links(a, b) or no links(_, b)", &[]), []);
    }
}
