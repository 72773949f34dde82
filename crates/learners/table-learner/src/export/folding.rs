//! Rules that differ only in showing the word that they test for become one rule, which shows the cell.

use coala_rules::DataModel;
use coala_rules::data::syntax::{Atom, Condition, Expr, Piece, Rule, Table};
use coala_signature::{Run, words};
use itertools::Itertools;

/// `model` with each such set of rules as one, where that gets no more of `runs` wrong.
pub(crate) fn folded(mut model: DataModel, runs: &[Run]) -> DataModel {
    let wrong = |model: &DataModel| runs.iter().filter(|run| model.first_difference(run).is_some()).count();
    for input in 0..model.rules().len() {
        let written = &model.rules()[input];
        let shorter = (0..written.len()).find_map(|first| {
            Some([&written[..first], &[as_one(&written[first..], model.tables())?]].concat())
        });
        if let Some(shorter) = shorter {
            let mut rules = model.rules().to_vec();
            rules[input] = shorter;
            let other = DataModel::new(
                model.signature().clone(),
                model.has_outputs(),
                model.tables().to_vec(),
                rules,
            );
            model = if wrong(&other) <= wrong(&model) { other } else { model };
        }
    }
    model
}

/// The cell that a rule tests, and the word.
fn tested(rule: &Rule) -> Option<(&Expr, String)> {
    match rule.condition.0.iter().flatten().exactly_one().ok()? {
        Atom::Among { left, right, is: true } if let [Expr::Constant(word)] = &right[..] => {
            Some((left, word.to_string()))
        }
        _ => None,
    }
}

/// An input's last `rules` as one.
fn as_one(rules: &[Rule], tables: &[Table]) -> Option<Rule> {
    let (last, others) = rules.split_last()?;
    let (cell @ Expr::Lookup(place), _) = tested(others.first()?)? else { return None };
    let mut all = Vec::new();
    let mut named = Vec::new();
    for rule in others {
        let (_, word) = tested(rule).filter(|(tested_cell, _)| *tested_cell == cell)?;
        all.push(showing(rule, &word, cell)?);
        named.push(word);
    }
    let left = tables[place.table].columns[place.column].words.iter().filter(|word| !named.contains(word));
    all.push(showing(last, left.exactly_one().ok()?, cell)?);
    all.into_iter().all_equal_value().ok()
}

/// `rule` without its condition, and with `cell` in place of `word`, which its reply must have just once.
fn showing(rule: &Rule, word: &str, cell: &Expr) -> Option<Rule> {
    let pieces = rule.reply.as_ref()?;
    let texts = pieces
        .iter()
        .enumerate()
        .filter_map(|(at, piece)| if let Piece::Text(text) = piece { Some((at, text)) } else { None });
    let places = texts.flat_map(|(at, text)| {
        words(text).filter(move |range| text[range.clone()] == *word).map(move |range| (at, text, range))
    });
    let (at, text, span) = places.exactly_one().ok()?;
    let parts = [
        Piece::Text(text[..span.start].to_owned()),
        Piece::Hole(cell.clone()),
        Piece::Text(text[span.end..].to_owned()),
    ];
    let parts = parts.into_iter().filter(|part| *part != Piece::Text(String::new())).collect_vec();
    Some(Rule {
        reply: Some([&pieces[..at], &parts, &pieces[at + 1..]].concat()),
        condition: Condition::default(),
        ..rule.clone()
    })
}
