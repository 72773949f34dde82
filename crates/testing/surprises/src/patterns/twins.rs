//! Two tables that one input fills alike, or two ends of one table, that different inputs show.

use coala_lts_core::DataModel;
use coala_rules::data::Part;
use coala_rules::data::syntax::{Effect, Expr, Rule, Statement, Term, Which};
use coala_signature::Value;
use itertools::Itertools;

use super::{against, changed, named};
use crate::witness::{Stage, Suspicion};

/// The table and the row that a statement adds, if it makes that of its input's own values.
fn row(statement: &Statement) -> Option<(usize, Vec<&Expr>)> {
    let row = match &statement.effect {
        Effect::Add { values, .. } => values.iter().collect_vec(),
        Effect::Assign { keys, values, .. } => keys.iter().chain(values).collect(),
        _ => return None,
    };
    (statement.source.is_none() && row.iter().all(|value| matches!(value, Expr::Local(_))))
        .then_some((statement.effect.table(), row))
}

/// An input, two tables that it gives the same values, and for each column of the second its place in the first.
fn twins(model: &DataModel) -> Vec<(usize, [usize; 2], Vec<usize>)> {
    let mut found = Vec::new();
    for (input, rule) in model
        .rules()
        .iter()
        .enumerate()
        .flat_map(|(input, rules)| rules.iter().map(move |rule| (input, rule)))
    {
        let rows = rule.statements.iter().filter_map(row).collect_vec();
        for ((one, ours), (other, theirs)) in rows
            .iter()
            .cartesian_product(&rows)
            .filter(|(one, other)| one.0 != other.0 && one.1.len() == other.1.len())
        {
            let columns: Option<Vec<usize>> =
                theirs.iter().map(|value| ours.iter().position(|same| same == value)).collect();
            found.extend(columns.map(|columns| (input, [*one, *other], columns)));
        }
    }
    found.into_iter().unique_by(|(_, tables, _)| *tables).collect()
}

/// `rule` with the twin `to` wherever it only looks at `from`.
fn redirected(model: &DataModel, rule: &Rule, [from, to]: [usize; 2], columns: &[usize]) -> Rule {
    let mut copy = Rule { statements: Vec::new(), ..rule.clone() };
    copy.visit(&mut |part| match part {
        Part::Pattern(rows) if rows.table == from => {
            (rows.table, rows.terms) =
                (to, columns.iter().map(|&at| rows.terms[at].clone()).collect::<Vec<Term>>());
        }
        Part::Expr(Expr::Lookup(cell))
            if cell.table == from
                && columns.is_sorted()
                && model.tables()[to].default.as_ref().is_none_or(|default| *default == Value::Nothing) =>
        {
            cell.table = to
        }
        _ => {}
    });
    Rule { statements: rule.statements.clone(), ..copy }
}

/// Whether a rule shows values of a table, and does not just ask if it has some.
fn shows(rule: &Rule, table: usize) -> bool {
    let mut copy = Rule { statements: Vec::new(), condition: Default::default(), ..rule.clone() };
    let mut shows = false;
    copy.visit(&mut |part| shows |= matches!(part, Part::Pattern(rows) if rows.table == table));
    copy.visit(&mut |part| shows |= matches!(part, Part::Expr(Expr::Lookup(cell)) if cell.table == table));
    shows
}

pub(crate) fn read_apart(stage: &Stage<'_>, model: &DataModel) -> Vec<Suspicion> {
    let readers = |table: usize| {
        (0..model.rules().len())
            .filter(move |&input| model.rules()[input].iter().any(|rule| shows(rule, table)))
    };
    let mut found = Vec::new();
    for (filler, tables, columns) in twins(model) {
        for (odd, usual) in
            readers(tables[0]).filter_map(|odd| Some((odd, readers(tables[1]).find(|&usual| usual != odd)?)))
        {
            let redirect = |rule: &Rule| {
                if shows(rule, tables[0]) { redirected(model, rule, tables, &columns) } else { rule.clone() }
            };
            let simpler = changed(model, odd, |rules| *rules = rules.iter().map(redirect).collect());
            let [odd, usual, filler] = [odd, usual, filler].map(|input| named(stage.model, input));
            let reason =
                format!("{odd} and {usual} both show what {filler} has stored, but here they disagree.");
            found.extend(against(stage, &simpler, reason).map(|suspicion| (tables, suspicion)));
        }
    }
    // Either may be the odd one. It is likelier to be the one that shows an older value.
    let is_stale = |suspicion: &Suspicion| {
        let run = stage.model.play(&suspicion.test);
        let latest = |text: &str| {
            run.exchanges.iter().position(|exchange| {
                exchange.input.arguments.last().is_some_and(|value| text.contains(&value.to_string()))
            })
        };
        run.exchanges
            .last()
            .is_some_and(|last| latest(last.output.spelt()) < suspicion.expected.as_deref().and_then(latest))
    };
    let ranked =
        found.into_iter().sorted_by_key(|(_, suspicion)| (suspicion.test.len(), !is_stale(suspicion)));
    ranked
        .unique_by(|([one, other], _)| (*one.min(other), *one.max(other)))
        .map(|(_, suspicion)| suspicion)
        .collect()
}

/// The tables of which `rule` shows the row at `end` among those of one key.
fn ends(rule: &Rule, end: &Which) -> Vec<usize> {
    let mut copy = Rule { statements: Vec::new(), condition: Default::default(), ..rule.clone() };
    let mut tables = Vec::new();
    copy.visit(&mut |part| match part {
        Part::Expr(Expr::Pick(which, rows))
            if which == end && rows.terms.iter().any(|term| matches!(term, Term::Is(_))) =>
        {
            tables.push(rows.table)
        }
        _ => {}
    });
    tables
}

/// One input shows a key's first value and another its last, although nothing takes its values singly, as from a list.
pub(crate) fn stale(stage: &Stage<'_>, model: &DataModel) -> Vec<Suspicion> {
    let readers = |end: &Which| {
        let reading = |(input, rules): (usize, &Vec<Rule>)| {
            rules.iter().flat_map(|rule| ends(rule, end)).map(|table| (input, table)).collect_vec()
        };
        model.rules().iter().enumerate().flat_map(reading).collect_vec()
    };
    let is_list = |table: usize| {
        let mut statements = model.rules().iter().flatten().flat_map(|rule| &rule.statements);
        statements.any(
            |statement| matches!(&statement.effect, Effect::Remove(Some(_), rows) if rows.table == table),
        )
    };
    let suspicion = |(odd, table): (usize, usize)| {
        let (usual, _) =
            readers(&Which::Last).into_iter().find(|&(usual, same)| same == table && usual != odd)?;
        let mut mend = |part: Part<'_>| match part {
            Part::Expr(Expr::Pick(which @ Which::First, rows)) if rows.table == table => *which = Which::Last,
            _ => {}
        };
        let simpler = changed(model, odd, |rules| rules.iter_mut().for_each(|rule| rule.visit(&mut mend)));
        let [odd, usual] = [odd, usual].map(|input| named(stage.model, input));
        against(
            stage,
            &simpler,
            format!("{odd} shows the first value that was stored, where {usual} shows the last."),
        )
    };
    readers(&Which::First).into_iter().filter(|&(_, table)| !is_list(table)).filter_map(suspicion).collect()
}
