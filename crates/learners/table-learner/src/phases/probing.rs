//! Finds the machine for sure, or the runs that would settle more of it: Vaandrager, Garhewal, Rot and Wißmann's L#.

use std::collections::VecDeque;

use itertools::Itertools;

use super::tree::{Edge, Nodes, Symbol};
use crate::tuning::MAX_PHASES;

pub(super) type Path = Vec<Symbol>;

pub(super) enum Finding {
    Machine(Nodes),
    Probes(Vec<Path>),
}

fn edge(nodes: &Nodes, node: usize, symbol: Symbol) -> Option<&Edge> {
    nodes[node].iter().find(|edge| edge.symbol == symbol)
}

/// A shortest path on which a node of the tree and a node of `others` reply differently.
fn difference(tree: &Nodes, node: usize, others: &Nodes, other: usize) -> Option<Path> {
    let mut queue = VecDeque::from([(node, other, Path::new())]);
    while let Some((node, other, path)) = queue.pop_front() {
        for (outgoing, theirs) in
            tree[node].iter().filter_map(|outgoing| Some((outgoing, edge(others, other, outgoing.symbol)?)))
        {
            let path = [&path[..], &[outgoing.symbol]].concat();
            if outgoing.reply != theirs.reply {
                return Some(path);
            }
            queue.push_back((outgoing.target, theirs.target, path));
        }
    }
    None
}

/// Nodes that are known to differ, each with its path. None if there are too many.
fn basis(tree: &Nodes) -> Option<Vec<(usize, Path)>> {
    let mut basis = vec![(0, Path::new())];
    let mut next = 0;
    while let Some((node, path)) = basis.get(next).cloned() {
        for edge in tree[node].iter().sorted_by_key(|edge| edge.symbol) {
            if basis.iter().all(|(known, _)| difference(tree, edge.target, tree, *known).is_some()) {
                basis.push((edge.target, [&path[..], &[edge.symbol]].concat()));
            }
        }
        if basis.len() > MAX_PHASES {
            return None;
        }
        next += 1;
    }
    Some(basis)
}

pub(super) fn examine(tree: &Nodes, symbols: &[Symbol]) -> Option<Finding> {
    let basis = basis(tree)?;
    let mut machine = vec![Vec::new(); basis.len()];
    let mut probes = Vec::new();
    for ((state, (node, path)), &symbol) in basis.iter().enumerate().cartesian_product(symbols) {
        let Some(&edge) = edge(tree, *node, symbol) else {
            probes.push([&path[..], &[symbol]].concat());
            continue;
        };
        let likes = (0..basis.len())
            .filter(|&like| difference(tree, edge.target, tree, basis[like].0).is_none())
            .collect_vec();
        // Of the paths that tell two of them apart, a long one tends to tell most.
        let separator = likes
            .windows(2)
            .filter_map(|pair| difference(tree, basis[pair[0]].0, tree, basis[pair[1]].0))
            .max_by_key(Vec::len);
        match separator {
            Some(separator) => probes.push([&path[..], &[symbol], &separator].concat()),
            None => machine[state].push(Edge { target: *likes.first()?, ..edge }),
        }
    }
    if !probes.is_empty() {
        return Some(Finding::Probes(probes));
    }
    let Some(wrong) = difference(tree, 0, &machine, 0) else { return Some(Finding::Machine(machine)) };
    // From one of the states on its way, the rest of it gives another reply than from the state before.
    let states = wrong.iter().scan(0, |state, &symbol| {
        *state = edge(&machine, *state, symbol)?.target;
        Some(*state)
    });
    let ways = [0]
        .into_iter()
        .chain(states)
        .zip(0..wrong.len())
        .map(|(state, at)| [&basis[state].1[..], &wrong[at..]].concat());
    Some(Finding::Probes(ways.unique().collect()))
}
