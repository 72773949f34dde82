//! The phases of a protocol: a machine whose symbols are the inputs, each split by some tests of its arguments.

mod probing;
mod tree;

use std::collections::BTreeMap;

use coala_lsharp::merging;
use itertools::Itertools;

use self::probing::Finding;
use self::tree::{Nodes, Symbol};
use crate::record::Lexicon;
use crate::record::shape::Sort;
use crate::theory::facts::argument_tests;
use crate::theory::fit::Fit;
use crate::theory::options::Offer;
use crate::theory::table::{Action, Edit, Place, Role, Table};
use crate::theory::term::{Pattern, Rows, Term};
use crate::theory::test::Test;
use crate::tuning::MAX_PHASES;

pub(crate) enum Progress {
    Known(Table),
    /// Runs that would settle more. Each of their steps is the number of a step of the record that is like it.
    Needs(Vec<Vec<usize>>),
}

/// For each input, the tests for the constants among its arguments.
pub(crate) fn constant_tests(lexicon: &Lexicon) -> Vec<Vec<Test>> {
    let is_constant = |test: &Test| matches!(test, Test::Equal(_, Term::Constant(_)));
    lexicon
        .arguments
        .iter()
        .map(|arguments| {
            argument_tests(&Offer::new(lexicon, &[], arguments)).into_iter().filter(is_constant).collect()
        })
        .collect()
}

/// The likeliest phases for the runs of `fit`, as a table for the place `at`. `tests` are those that matter to each input.
pub(crate) fn guess(fit: &Fit, at: usize, tests: &[Vec<Test>]) -> Option<Table> {
    let machine = merging::guess(tree::of_runs(&fit.record, &tree::symbols(fit, tests))?, MAX_PHASES)?;
    (machine.len() > 1).then(|| table(&machine, at, tests))
}

/// The same without a guess, for a protocol that looks only for constants. None if it is no such protocol.
pub(crate) fn probe(fit: &Fit, at: usize) -> Option<Progress> {
    let tests = constant_tests(&fit.record.lexicon);
    let symbols = tree::symbols(fit, &tests);
    let examples: BTreeMap<Symbol, usize> = symbols.iter().copied().zip(0..symbols.len()).rev().collect();
    match probing::examine(&tree::of_runs(&fit.record, &symbols)?, &examples.keys().copied().collect_vec())? {
        Finding::Machine(machine) => {
            (machine.len() > 1).then(|| Progress::Known(table(&machine, at, &tests)))
        }
        Finding::Probes(paths) => Some(Progress::Needs(
            paths.iter().map(|path| path.iter().map(|symbol| examples[symbol]).collect()).collect(),
        )),
    }
}

fn table(machine: &Nodes, at: usize, tests: &[Vec<Test>]) -> Table {
    let mut moves = BTreeMap::<usize, Vec<(usize, Symbol, usize)>>::new();
    for (source, edges) in machine.iter().enumerate() {
        edges
            .iter()
            .for_each(|edge| moves.entry(edge.reply.0).or_default().push((source, edge.symbol, edge.target)));
    }
    let edits = moves
        .iter()
        .flat_map(|(&kind, moves)| edits(kind, moves, Rows { table: at, pattern: Pattern::empty() }, tests));
    Table { role: Role::Phase, ..Table::new(vec![Sort::Word], edits) }
}

/// The commonest target of a kind, unless it mostly stays, and then the exceptions.
fn edits(kind: usize, moves: &[(usize, Symbol, usize)], phase: Rows, tests: &[Vec<Test>]) -> Vec<Edit> {
    let set = |target: usize| {
        Edit::new(kind, Action::Add([Term::Number(target as i16)].into_iter().collect(), Place::Bump(0)))
    };
    let count = |usual: Option<usize>| {
        moves.iter().filter(|(source, _, target)| *target == usual.unwrap_or(*source)).count()
    };
    let usual =
        moves.iter().map(|moving| Some(moving.2)).chain([None]).max_by_key(|&usual| count(usual)).flatten();
    let mut exceptions = BTreeMap::<(usize, Vec<(Test, bool)>), u64>::new();
    let mut written = Vec::<(usize, u64, u64)>::new();
    for &(source, (input, bits), target) in
        moves.iter().filter(|(source, _, target)| *target != usual.unwrap_or(*source)).sorted()
    {
        if written.iter().any(|&(from, needed, known)| from == source && (known ^ bits) & needed == 0) {
            continue;
        }
        // A test may go if it sets this move apart from none with another target.
        let rivals = moves
            .iter()
            .filter(|moving| moving.0 == source && moving.2 != target)
            .map(|moving| moving.1.1 ^ bits)
            .collect_vec();
        let order = (0..tests[input].len().min(64)).sorted_by_key(|&test| bits >> test & 1);
        let needed = order.fold(u64::MAX, |needed, test| {
            Some(needed & !(1 << test))
                .filter(|fewer| rivals.iter().all(|rival| rival & fewer != 0))
                .unwrap_or(needed)
        });
        let guard = tests[input]
            .iter()
            .zip(0..u64::BITS)
            .filter(|(_, bit)| needed >> bit & 1 == 1)
            .map(|(&test, bit)| (test, bits >> bit & 1 == 1));
        written.push((source, needed, bits));
        *exceptions.entry((target, guard.collect())).or_default() |= 1 << source;
    }
    let exception = |((target, guard), sources)| Edit {
        rank: 1,
        guard: [vec![(Test::Among(phase, sources), true)], guard].concat(),
        ..set(target)
    };
    usual.map(set).into_iter().chain(exceptions.into_iter().map(exception)).collect()
}
