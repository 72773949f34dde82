//! A theory as a model that people can read.

mod folding;
mod layout;
pub(crate) mod names;
mod ordering;
mod phrasing;

use coala_rules::DataModel;
use coala_rules::data::syntax::{Condition, Definition, Effect, Expr, Options, Piece, Rule, Statement};
use coala_rules::data::{Names, Part};
use coala_signature::Value;
use itertools::Itertools;

pub(crate) use self::folding::folded;
use self::layout::Layout;
use self::ordering::{Literals, Reply};
use self::phrasing::{Phraser, RETIRED};
use crate::record::shape::{Sort, is_mark};
use crate::theory::fit::Fit;
use crate::theory::table::Action;
use crate::theory::test::Measure;
use crate::theory::value::Predictor;

/// What a rule has come from.
pub(crate) struct Origin {
    pub kind: usize,
    /// What stands for each field of that kind.
    pub values: Vec<Expr>,
}

/// The model of a system whose replies are all plain.
pub(crate) fn model(fit: &Fit, has_outputs: bool) -> DataModel {
    let (model, _) = with_origins(fit, has_outputs);
    model.with_rules(model.rules().iter().map(|rules| rules.iter().cloned().map(inlined).collect()).collect())
}

/// A model with rules for the views too, and in which every value of a reply has a name. An input that no run has had
/// has one rule, and no origin.
pub(crate) fn with_origins(fit: &Fit, has_outputs: bool) -> (DataModel, Vec<Vec<Origin>>) {
    let layout = Layout::new(fit);
    let lexicon = &fit.record.lexicon;
    // Checks come before the work: first those that many inputs share, and then others that change and tell nothing.
    let rank = |reply: &Reply| {
        let is_idle = reply.answers.is_empty()
            && fit.tables.iter().flat_map(|table| &table.edits).all(|edit| edit.kind != reply.kind);
        let sharers = fit
            .record
            .kinds()
            .filter(|&kind| lexicon.kinds[kind].shape == lexicon.kinds[reply.kind].shape)
            .count();
        (!is_idle, std::cmp::Reverse(if is_idle { sharers } else { 0 }))
    };
    let rules = |input: usize| {
        let rules = ordering::rules(fit, input, rank).into_iter();
        let (mut rules, origins): (Vec<_>, Vec<_>) =
            rules.map(|(reply, lists)| rule(fit, &layout, &reply, &lists)).unzip();
        if rules.is_empty() {
            rules.push(Rule { locals: Names::of_arguments(&lexicon.signature, input).0, ..Rule::default() });
        }
        (rules, origins)
    };
    let (rules, origins) = (0..fit.trees.len()).map(rules).unzip();
    (DataModel::new(lexicon.signature.clone(), has_outputs, layout.tables.clone(), rules), origins)
}

/// `marked` with one of `holes` for each mark.
fn pieces(marked: &str, holes: &mut impl Iterator<Item = Piece>) -> Vec<Piece> {
    let texts = marked.split(is_mark).map(|text| Piece::Text(text.to_owned()));
    let holes = holes.take(marked.matches(is_mark).count());
    texts.interleave(holes).filter(|piece| *piece != Piece::Text(String::new())).collect()
}

fn rule(fit: &Fit, layout: &Layout, reply: &Reply, lists: &[Literals]) -> (Rule, Origin) {
    let kind = &fit.record.lexicon.kinds[reply.kind];
    let locals = Names::of_arguments(&fit.record.lexicon.signature, kind.input);
    let mut phraser = Phraser {
        fit,
        layout,
        fields: (0..locals.0.len()).map(Expr::Local).collect(),
        locals,
        bound: Vec::new(),
    };
    let lists =
        lists.iter().map(|literals| literals.iter().map(|literal| phraser.atom(literal)).collect_vec());
    let mut rule = Rule {
        condition: Condition(lists.sorted_by_key(|atoms| format!("{atoms:?}")).collect()),
        is_maybe: reply.is_maybe,
        ..Rule::default()
    };
    let (slots, list) = reply.answers.split_at(kind.fields.len() - phraser.fields.len());
    let mut holes = slots
        .iter()
        .map(|answer| slot(&mut phraser, reply.kind, answer, &mut rule))
        .collect_vec()
        .into_iter();
    let mut text = pieces(&kind.shape.head, &mut holes);
    if let [Predictor::List(rows, item, order)] = list {
        let local = phraser.add_local(Sort::Word, "all");
        let visible = phraser.locals.0.len();
        let pattern = phraser.binding(rows, item);
        let item = pieces(&kind.shape.item, &mut item.iter().map(|&term| Piece::Hole(phraser.term(term))));
        phraser.locals.0[visible..].iter_mut().for_each(|name| name.insert(0, RETIRED));
        rule.definitions.push((
            local,
            Definition::List { item, pattern, order: *order, separator: kind.shape.separator.clone() },
        ));
        text.push(Piece::Hole(Expr::Local(local)));
    }
    text.extend(pieces(&kind.shape.tail, &mut holes));
    rule.reply = (!kind.shape.is_refusal).then_some(text);
    // Each table's edits keep their order, and removals from all tables come first where that allows.
    let edits =
        fit.tables.iter().enumerate().flat_map(|(at, table)| table.edits.iter().map(move |edit| (at, edit)));
    let stage =
        |action: &Action| u8::from(!matches!(action, Action::Copy(_) | Action::Age(_) | Action::Remove(..)));
    for (at, edit) in edits
        .filter(|(_, edit)| edit.kind == reply.kind)
        .sorted_by_key(|(at, edit)| (edit.rank, stage(&edit.action), layout.places[*at]))
    {
        rule.statements.extend(phraser.statements(at, edit));
    }
    let echoes = |statement: &Statement| is_echo(statement, &rule.definitions);
    rule.statements = rule
        .statements
        .iter()
        .filter(|statement| !echoes(statement) || rule.statements.len() > 1)
        .cloned()
        .collect();
    rule.locals = phraser.locals.0.iter().map(|name| name.trim_start_matches(RETIRED).to_owned()).collect();
    (rule, Origin { kind: reply.kind, values: phraser.fields })
}

/// Whether `statement` gives a variable the value that it has. Its kind needs the edit, but in another rule.
fn is_echo(statement: &Statement, definitions: &[(usize, Definition)]) -> bool {
    let Effect::Assign { table, keys, values } = &statement.effect else { return false };
    definitions.iter().any(|(local, definition)| {
        *values == [Expr::Local(*local)] && matches!(definition, Definition::Value(Expr::Lookup(cell)) if cell.table == *table && cell.keys == *keys)
    })
}

/// The next value of a reply.
fn slot(phraser: &mut Phraser<'_>, kind: usize, answer: &Predictor, rule: &mut Rule) -> Piece {
    let sort = phraser.fit.record.lexicon.kinds[kind].fields[phraser.fields.len()];
    let value = match (answer, sort) {
        (Predictor::New, Sort::Parameter(parameter)) => {
            let local = phraser.add_local(sort, "");
            phraser.fields.push(Expr::Local(local));
            return Piece::New { local, parameter };
        }
        (Predictor::AnyStored(rows, column), _) => {
            let options = Options::Stored(phraser.pattern(rows, Some((*column).into())));
            return choice(phraser, sort, options, rule);
        }
        (Predictor::AnyListed(except), _) => {
            let listed = phraser.fit.record.options(kind, phraser.fields.len()).unwrap_or_default();
            let except = except.map(|(rows, column)| phraser.pattern(&rows, Some(column.into())));
            let options = Options::Listed(listed.into_iter().map(Expr::Constant).collect(), except);
            return choice(phraser, sort, options, rule);
        }
        (Predictor::Term(term), _) => phraser.term(*term),
        (Predictor::Pick(which, rows, column), _) => phraser.pick(*which, rows, (*column).into()),
        (Predictor::Number(measure, offset), _) => phraser.measure(measure, *offset),
        (Predictor::Total(products), _) => phraser.total(products),
        (Predictor::Rest(whole, amount), _) => {
            let used = phraser.measure(&Measure { amount: *amount, field: None }, 0);
            Expr::Minus(Expr::number(*whole).into(), used.into())
        }
        (Predictor::New | Predictor::Unknown | Predictor::Kind(_) | Predictor::List(..), _) => {
            Expr::Constant(Value::of("?"))
        }
    };
    let named = match value {
        Expr::Local(_) | Expr::Constant(_) => value,
        value => {
            let local = phraser.add_local(sort, "number");
            rule.definitions.push((local, Definition::Value(value)));
            Expr::Local(local)
        }
    };
    phraser.fields.push(named.clone());
    match named {
        Expr::Constant(value) => Piece::Text(value.to_string()),
        named => Piece::Hole(named),
    }
}

fn choice(phraser: &mut Phraser<'_>, sort: Sort, options: Options, rule: &mut Rule) -> Piece {
    let local = phraser.add_local(sort, "number");
    rule.definitions.push((local, Definition::Choice(options)));
    phraser.fields.push(Expr::Local(local));
    Piece::Hole(Expr::Local(local))
}

/// `rule` without the names that it uses only once, and with its texts in one piece each.
pub(crate) fn inlined(mut rule: Rule) -> Rule {
    for at in (0..rule.definitions.len()).rev() {
        let ((local, Definition::Value(value)), mut uses) = (rule.definitions[at].clone(), 0) else {
            continue;
        };
        rule.visit(&mut |part| {
            uses += usize::from(matches!(part, Part::Expr(Expr::Local(used)) if *used == local))
        });
        let hole = rule.reply.iter_mut().flatten().find(|piece| **piece == Piece::Hole(Expr::Local(local)));
        if let Some(hole) = hole.filter(|_| uses == 1 && !value.begins_with_constant()) {
            *hole = Piece::Hole(value);
            rule.definitions.remove(at);
        }
    }
    Rule { reply: rule.reply.take().map(with_texts_joined), ..rule }
}

fn with_texts_joined(pieces: Vec<Piece>) -> Vec<Piece> {
    let mut joined = Vec::new();
    for piece in pieces {
        match (joined.last_mut(), piece) {
            (Some(Piece::Text(text)), Piece::Text(more)) => *text += &more,
            (_, piece) => joined.push(piece),
        }
    }
    joined
}
