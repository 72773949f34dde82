//! Names for tables and their values, from the words of the inputs and the replies.

use coala_rules::wording::{is_bland, participle};
use coala_signature::words;

use crate::record::shape::is_mark;
use crate::record::{Lexicon, Target};
use crate::theory::fit::Fit;
use crate::theory::table::{Action, Edit, Place, Role};
use crate::theory::term::{Life, Term, Which};
use crate::theory::test::Test;
use crate::theory::value::Predictor;

const METHODS: &[&str] = &["get", "post", "put", "patch", "delete"];
/// More phases are numbered, since their names would fill the page.
const NAMED_PHASES: usize = 8;

/// The words of more than one letter, in lower case.
fn plain_words(text: &str) -> Vec<String> {
    let lowered = words(text).map(|word| text[word].trim_matches('_').to_lowercase());
    lowered.filter(|word| word.chars().count() > 1 && word.starts_with(char::is_alphabetic)).collect()
}

/// What an input does: its first word that not all inputs begin with, or after an HTTP method the last of its path.
pub(super) fn verb(lexicon: &Lexicon, input: usize) -> String {
    let text = lexicon.signature.templates()[input].texts().join("/");
    let path = text.split_once(" /").filter(|(method, _)| METHODS.contains(&method.to_lowercase().as_str()));
    let last = path.and_then(|(_, path)| plain_words(path.split([' ', '?']).next()?).pop());
    let said = plain_words(&text);
    let names = lexicon.signature.inputs().names();
    let is_program = said.len() > 1
        && names.len() > 1
        && names.iter().all(|name| plain_words(name).first() == said.first());
    last.or(said.into_iter().nth(is_program.into())).unwrap_or_else(|| "done".to_owned())
}

pub(crate) fn plural(noun: &str) -> String {
    // A second column of one sort ends in a number.
    let noun = noun.trim_end_matches(|c: char| c.is_ascii_digit());
    match noun.strip_suffix('y').filter(|stem| !stem.ends_with(['a', 'e', 'o', 'u'])) {
        Some(stem) => format!("{stem}ies"),
        None if noun.ends_with('s') => noun.to_owned(),
        None if ["ch", "sh", "x"].iter().any(|ending| noun.ends_with(ending)) => format!("{noun}es"),
        None => format!("{noun}s"),
    }
}

/// The one word of a reply, if that tells something.
fn telling_word(lexicon: &Lexicon, kind: usize) -> Option<String> {
    let mut head = plain_words(&lexicon.kinds[kind].shape.head.replace(is_mark, " "));
    head.retain(|word| !is_bland(word) && lexicon.signature.parameter_of(word).is_none());
    head.pop().filter(|_| head.is_empty())
}

/// What an exchange of this kind makes of a thing, if there is a word for that.
fn outcome(lexicon: &Lexicon, kind: usize) -> Option<String> {
    let said = telling_word(lexicon, kind).filter(|word| word.ends_with(['d', 'n']));
    said.or_else(|| participle(&verb(lexicon, lexicon.kinds[kind].input)))
}

/// Each leaf of the trees that reads the table at `at`, with its input and target.
fn readings(fit: &Fit, at: usize) -> impl Iterator<Item = (usize, Target, Predictor)> {
    let trees = fit.trees.iter().enumerate().flat_map(|(input, trees)| {
        trees.iter().zip(&fit.record.inputs[input].targets).map(move |found| (input, found))
    });
    let leaves = trees.flat_map(|(input, (tree, &target))| {
        tree.root.paths().into_iter().map(move |(_, answer)| (input, target, answer))
    });
    leaves.filter(move |(.., answer)| answer.reads() == 1 << at)
}

/// What an input that only tells things apart, such as `TYPE`, calls those in this table.
fn category(fit: &Fit, at: usize) -> Option<String> {
    let lexicon = &fit.record.lexicon;
    let has_edits =
        |kind: usize| fit.tables.iter().any(|table| table.edits.iter().any(|edit| edit.kind == kind));
    let inputs = fit.record.inputs.iter().zip(&fit.trees).filter(|(sampled, _)| {
        sampled.kinds.len() > 2
            && sampled.targets.len() == 1
            && !sampled.kinds.iter().any(|replied| has_edits(replied.0))
    });
    let mut paths = inputs.flat_map(|(_, trees)| trees[0].root.paths());
    paths.find_map(|(path, answer)| match (path.last()?, answer) {
        ((test @ Test::AtLeast(_, 1), true), Predictor::Kind(kind)) if test.reads() == 1 << at => {
            telling_word(lexicon, kind)
        }
        _ => None,
    })
}

/// What a number is called by the reply that shows it, or else by its input.
fn quantity(fit: &Fit, at: usize) -> Option<String> {
    let lexicon = &fit.record.lexicon;
    let changes =
        |input: usize| fit.tables[at].edits.iter().any(|edit| lexicon.kinds[edit.kind].input == input);
    let (input, target, _) = readings(fit, at)
        .min_by_key(|(input, ..)| (changes(*input), lexicon.arguments[*input].is_empty()))?;
    let Target::Slot(kind, _) = target else { return None };
    telling_word(lexicon, kind).or_else(|| {
        Some(verb(lexicon, input)).filter(|verb| !changes(input) && !METHODS.contains(&verb.as_str()))
    })
}

/// Names for the table at `at`, the best first. `value` is what it holds if it is a variable.
pub(super) fn wishes(fit: &Fit, at: usize, columns: &[String], is_variable: bool) -> Vec<String> {
    let lexicon = &fit.record.lexicon;
    let table = &fit.tables[at];
    let columns = &columns[..table.timer().unwrap_or(columns.len())];
    let tells_time = |life: Life| matches!(life, Life::Until(now, _) if usize::from(now) == at);
    let adds = || table.edits.iter().filter(|edit| matches!(edit.action, Action::Add(..)));
    let first = adds().min_by_key(|edit| edit.source.is_some()).map(|edit| edit.kind);
    let last = columns.last().cloned().unwrap_or_default();
    let made = first.and_then(|kind| outcome(lexicon, kind));
    let deed = first.map(|kind| verb(lexicon, lexicon.kinds[kind].input));
    let is_sum = adds().any(|edit| matches!(edit.action, Action::Add(_, Place::Sum(_))));
    let is_queue = readings(fit, at).any(|(.., answer)| {
        matches!(answer, Predictor::Pick(Which::First | Which::Last, ..) | Predictor::AnyStored(..))
    }) && !is_variable;
    let wishes = match (table.role, columns.len()) {
        _ if fit.tables.iter().flat_map(|other| other.lives()).any(tells_time) => {
            vec![Some("now".to_owned())]
        }
        (Role::Phase, _) | (Role::Status, 1) => vec![Some("phase".to_owned())],
        (Role::Status, _) => vec![Some("status".to_owned()), Some(format!("{}_status", columns[0]))],
        (_, width) if width == 0 || is_sum => {
            vec![quantity(fit, at), Some("total".to_owned()).filter(|_| is_sum), made.clone()]
        }
        (_, 1) if is_variable => vec![Some(format!("current_{last}"))],
        (_, _) if is_variable => {
            vec![category(fit, at).map(|word| plural(&word)), Some(format!("{last}_of"))]
        }
        (_, width) => {
            let is_record = width > 2 && lexicon.is_id(table.columns[0]);
            let rows = if !is_record {
                &last
            } else if columns[0] == "id" {
                "record"
            } else {
                &columns[0]
            };
            let taker = table.edits.iter().find(|edit| matches!(edit.action, Action::Remove(Some(_), _)));
            let waiting = taker
                .filter(|_| width > 2 && !is_record)
                .map(|edit| format!("to_{}", verb(lexicon, lexicon.kinds[edit.kind].input)));
            vec![
                category(fit, at).map(|word| plural(&word)),
                waiting,
                Some(plural(rows)).filter(|_| is_queue && !lexicon.is_id(table.columns[0]) || width > 2),
                made.clone(),
            ]
        }
    };
    let longer = made
        .or(deed.clone())
        .map(|made| format!("{made}_{}", if is_variable { last.clone() } else { plural(&last) }));
    wishes
        .into_iter()
        .chain([
            deed.map(|deed| plural(&deed)).filter(|_| !is_variable),
            longer.filter(|_| !columns.is_empty()),
        ])
        .flatten()
        .chain(["rows".to_owned()])
        .collect()
}

/// A name for a code of a status or a phase.
pub(super) fn code(fit: &Fit, at: usize, code: usize) -> String {
    let lexicon = &fit.record.lexicon;
    let table = &fit.tables[at];
    let sets = |edit: &&Edit| matches!(edit.action, Action::Add(row, _) if row.last() == Some(&Term::Number(code as i16)));
    let shown = |(input, trees): (usize, &std::sync::Arc<Vec<crate::theory::tree::Tree>>)| {
        let is_pure = fit.record.inputs[input].kinds.len() >= table.codes()
            && table.edits.iter().all(|edit| lexicon.kinds[edit.kind].input != input);
        let fits = |(test, is): &(Test, bool)| !matches!(test, Test::Among(rows, set) if rows.table == at && (set >> code & 1 == 1) != *is);
        let mut paths = trees[0].root.paths().into_iter().filter(|(path, _)| {
            path.iter().all(fits)
                && path.iter().any(|(test, _)| matches!(test, Test::Among(rows, _) if rows.table == at))
        });
        match (paths.next()?, paths.next()) {
            ((_, Predictor::Kind(kind)), None) if is_pure => distinct_word(fit, kind),
            _ => None,
        }
    };
    match (code, table.edits.iter().find(sets)) {
        (0, _) | (_, None) => "start".to_owned(),
        _ if table.codes() > NAMED_PHASES => format!("s{code}"),
        (_, Some(edit)) if table.role == Role::Phase => {
            format!("after_{}", verb(lexicon, lexicon.kinds[edit.kind].input))
        }
        (_, Some(edit)) => {
            let word = fit.trees.iter().enumerate().find_map(shown).or_else(|| outcome(lexicon, edit.kind));
            word.unwrap_or_else(|| format!("after_{}", verb(lexicon, lexicon.kinds[edit.kind].input)))
        }
    }
}

/// A word that only this reply of its input has.
fn distinct_word(fit: &Fit, kind: usize) -> Option<String> {
    let kinds = &fit.record.lexicon.kinds;
    let others: Vec<String> = fit.record.inputs[kinds[kind].input]
        .kinds
        .iter()
        .filter(|replied| replied.0 != kind)
        .flat_map(|replied| plain_words(&kinds[replied.0].shape.head))
        .collect();
    plain_words(&kinds[kind].shape.head).into_iter().find(|word| !others.contains(word))
}
