//! Guesses a machine from the runs that there are, by merging the nodes of their tree (Lang, Pearlmutter and Price's
//! blue fringe).

use super::tree::{Edge, Nodes};
use crate::tuning::MAX_PHASES;

struct Machine {
    nodes: Nodes,
    /// What a fold has changed: a node, and the position of an edge with the visits that it gained, or none if it is new.
    trail: Vec<(usize, Option<(usize, usize)>)>,
}

/// None if it takes too many states.
pub(super) fn guess(tree: Nodes) -> Option<Nodes> {
    let mut machine = Machine { nodes: tree, trail: Vec::new() };
    let reds = machine.merge()?;
    let renumbered =
        |edge: &Edge| Some(Edge { target: reds.iter().position(|&red| red == edge.target)?, ..*edge });
    reds.iter().map(|&red| machine.nodes[red].iter().map(renumbered).collect()).collect()
}

impl Machine {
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
                (self.nodes[into][own].reply == edge.reply).then_some(())?;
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
            let edges = reds
                .iter()
                .flat_map(|&red| self.nodes[red].iter().enumerate().map(move |(at, edge)| (red, at, *edge)));
            let fringe = edges
                .filter(|(.., edge)| !reds.contains(&edge.target))
                .min_by_key(|(.., edge)| std::cmp::Reverse(edge.visits));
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
