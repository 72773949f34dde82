//! The phases of a protocol, by merging the states of the tree of all runs (Lang, Pearlmutter and Price's blue fringe).
//!
//! An input's arguments count only by some tests of them, so the machine has a few symbols for each input.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::record::shape::Sort;
use crate::theory::fit::Fit;
use crate::theory::moment::Moment;
use crate::theory::table::{Action, Edit, Place, Role, Table};
use crate::theory::term::{Pattern, Rows, Term};
use crate::theory::test::Test;
use crate::tuning::MAX_PHASES;

/// An input, and a bit for each of its tests.
type Symbol = (usize, u64);

#[derive(Clone, Copy)]
struct Edge {
    symbol: Symbol,
    kind: usize,
    target: usize,
    visits: usize,
}

struct Machine {
    nodes: Vec<Vec<Edge>>,
    /// What a fold has changed: a node, and the position of an edge with the visits that it gained, or none if it is new.
    trail: Vec<(usize, Option<(usize, usize)>)>,
}

impl Machine {
    /// None if two runs with the same symbols have different replies.
    fn of_runs(fit: &Fit, tests: &[Vec<Test>]) -> Option<Self> {
        let (histories, mut nodes, mut node) = (fit.histories(), vec![Vec::<Edge>::new()], 0);
        for (at, step) in fit.record.steps.iter().enumerate() {
            let moment = Moment::new(&fit.record, &histories, at);
            let symbol = (step.input, tests[step.input].iter().zip(0..u64::BITS).map(|(test, bit)| u64::from(test.holds(&moment)) << bit).sum());
            let (source, fresh) = (if step.age == 0 { 0 } else { node }, nodes.len());
            if nodes[source].iter().all(|edge| edge.symbol != symbol) {
                nodes[source].push(Edge { symbol, kind: step.kind, target: fresh, visits: 0 });
                nodes.push(Vec::new());
            }
            let edge = nodes[source].iter_mut().find(|edge| edge.symbol == symbol && edge.kind == step.kind)?;
            (node, edge.visits) = (edge.target, edge.visits + 1);
        }
        Some(Self { nodes, trail: Vec::new() })
    }

    /// Folds the tree below `blue` into `red`, and returns how many steps agree. None if one does not.
    fn fold(&mut self, red: usize, blue: usize) -> Option<usize> {
        let (mut pairs, mut agreed) = (vec![(red, blue)], 0);
        while let Some((into, from)) = pairs.pop() {
            for at in 0..self.nodes[from].len() {
                let edge = self.nodes[from][at];
                let Some(own) = self.nodes[into].iter().position(|own| own.symbol == edge.symbol) else {
                    self.nodes[into].push(edge);
                    self.trail.push((into, None));
                    continue;
                };
                (self.nodes[into][own].kind == edge.kind).then_some(())?;
                self.nodes[into][own].visits += edge.visits;
                self.trail.push((into, Some((own, edge.visits))));
                pairs.push((self.nodes[into][own].target, edge.target));
                agreed += 1;
            }
        }
        Some(agreed)
    }

    fn undo(&mut self) {
        while let Some((node, change)) = self.trail.pop() {
            match change {
                Some((edge, visits)) => self.nodes[node][edge].visits -= visits,
                None => drop(self.nodes[node].pop()),
            }
        }
    }

    /// The states that remain, the first one first. The most visited transition is settled first.
    fn merge(&mut self) -> Option<Vec<usize>> {
        let mut reds = vec![0];
        loop {
            let edges = reds.iter().flat_map(|&red| self.nodes[red].iter().enumerate().map(move |(at, edge)| (red, at, *edge)));
            let fringe = edges.filter(|(.., edge)| !reds.contains(&edge.target)).min_by_key(|(.., edge)| std::cmp::Reverse(edge.visits));
            let Some((source, at, Edge { target: blue, .. })) = fringe else { return Some(reds) };
            // Where the evidence is level, the phase stays.
            let mut score = |red: usize| {
                self.nodes[source][at].target = red;
                let agreed = self.fold(red, blue);
                self.undo();
                Some((agreed?, red == source, std::cmp::Reverse(red)))
            };
            let best = reds.iter().filter_map(|&red| score(red)).max().map(|(.., red)| red.0);
            self.nodes[source][at].target = best.unwrap_or(blue);
            match best {
                Some(red) => (_, _) = (self.fold(red, blue), self.trail.clear()),
                None if reds.len() < MAX_PHASES => reds.push(blue),
                None => return None,
            }
        }
    }
}

/// A table for the place `at`, whose one row is the phase. `tests` are those that matter to each input.
pub(super) fn infer(fit: &Fit, at: usize, tests: &[Vec<Test>]) -> Option<Table> {
    let mut machine = Machine::of_runs(fit, tests)?;
    let reds = machine.merge().filter(|reds| reds.len() > 1)?;
    let mut moves = BTreeMap::<usize, Vec<(usize, Symbol, usize)>>::new();
    for (source, &red) in reds.iter().enumerate() {
        for edge in &machine.nodes[red] {
            moves.entry(edge.kind).or_default().push((source, edge.symbol, reds.iter().position(|&red| red == edge.target)?));
        }
    }
    let edits = moves.iter().flat_map(|(&kind, moves)| edits(kind, moves, Rows { table: at, pattern: Pattern::EMPTY }, tests));
    Some(Table { role: Role::Phase, ..Table::new(vec![Sort::Word], edits) })
}

/// The commonest target of a kind, unless it mostly stays, and then the exceptions.
fn edits(kind: usize, moves: &[(usize, Symbol, usize)], phase: Rows, tests: &[Vec<Test>]) -> Vec<Edit> {
    let set = |target: usize| Edit::new(kind, Action::Add([Term::Number(target as i16)].into_iter().collect(), Place::Bump(0)));
    let count = |usual: Option<usize>| moves.iter().filter(|(source, _, target)| *target == usual.unwrap_or(*source)).count();
    let usual = moves.iter().map(|own| Some(own.2)).chain([None]).max_by_key(|&usual| count(usual)).flatten();
    let mut exceptions = BTreeMap::<(usize, Vec<(Test, bool)>), u64>::new();
    for &(source, (input, bits), target) in moves.iter().filter(|(source, _, target)| *target != usual.unwrap_or(*source)) {
        // A test may go if it sets this move apart from none with another target.
        let rivals = moves.iter().filter(|own| own.0 == source && own.2 != target).map(|own| own.1.1 ^ bits).collect_vec();
        let order = (0..tests[input].len().min(64)).sorted_by_key(|&test| bits >> test & 1);
        let needed = order.fold(u64::MAX, |needed, test| Some(needed & !(1 << test)).filter(|fewer| rivals.iter().all(|rival| rival & fewer != 0)).unwrap_or(needed));
        let guard = tests[input].iter().zip(0..u64::BITS).filter(|(_, bit)| needed >> bit & 1 == 1).map(|(&test, bit)| (test, bits >> bit & 1 == 1));
        *exceptions.entry((target, guard.collect())).or_default() |= 1 << source;
    }
    let exception = |((target, guard), sources)| Edit { rank: 1, guard: [vec![(Test::Among(phase, sources), true)], guard].concat(), ..set(target) };
    usual.map(set).into_iter().chain(exceptions.into_iter().map(exception)).collect()
}
