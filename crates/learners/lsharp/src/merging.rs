//! Guesses a machine from the runs that there are, by merging the nodes of their tree (Lang, Pearlmutter and Price's
//! blue fringe).

/// A step from a node, and how many runs took it.
#[derive(Clone, Copy)]
pub struct Edge<S, R> {
    pub symbol: S,
    pub reply: R,
    pub target: usize,
    pub visits: usize,
}

/// The edges of each node. Node 0 is the first.
pub type Nodes<S, R> = Vec<Vec<Edge<S, R>>>;

/// The tree of `runs`. None if two of them have the same symbols and different replies.
pub fn tree<S: Copy + Eq, R: Copy + Eq>(
    runs: impl IntoIterator<Item = impl IntoIterator<Item = (S, R)>>,
) -> Option<Nodes<S, R>> {
    let mut nodes: Nodes<S, R> = vec![Vec::new()];
    for run in runs {
        let mut node = 0;
        for (symbol, reply) in run {
            if nodes[node].iter().all(|edge| edge.symbol != symbol) {
                let target = nodes.len();
                nodes[node].push(Edge { symbol, reply, target, visits: 0 });
                nodes.push(Vec::new());
            }
            let edge = nodes[node].iter_mut().find(|edge| edge.symbol == symbol && edge.reply == reply)?;
            (node, edge.visits) = (edge.target, edge.visits + 1);
        }
    }
    Some(nodes)
}

/// A machine that gives all replies of a [`tree`]. None if it takes more than `most` states.
pub fn guess<S: Copy + Eq, R: Copy + Eq>(tree: Nodes<S, R>, most: usize) -> Option<Nodes<S, R>> {
    let mut machine = Machine { nodes: tree, trail: Vec::new() };
    let reds = machine.merge(most)?;
    let renumbered =
        |edge: &Edge<S, R>| Some(Edge { target: reds.iter().position(|&red| red == edge.target)?, ..*edge });
    reds.iter().map(|&red| machine.nodes[red].iter().map(renumbered).collect()).collect()
}

struct Machine<S, R> {
    nodes: Nodes<S, R>,
    /// What a fold has changed: a node, and the position of an edge with the visits that it gained, or none if it is new.
    trail: Vec<(usize, Option<(usize, usize)>)>,
}

impl<S: Copy + Eq, R: Copy + Eq> Machine<S, R> {
    /// Folds the tree below `blue` into `red`, and returns how many steps agree. None if one does not.
    fn fold(&mut self, red: usize, blue: usize) -> Option<usize> {
        let (mut pairs, mut agreed) = (vec![(red, blue)], 0);
        while let Some((into, from)) = pairs.pop() {
            for at in 0..self.nodes[from].len() {
                let edge = self.nodes[from][at];
                let Some(twin) = self.nodes[into].iter().position(|other| other.symbol == edge.symbol) else {
                    self.nodes[into].push(edge);
                    self.trail.push((into, None));
                    continue;
                };
                if self.nodes[into][twin].reply != edge.reply {
                    return None;
                }
                self.nodes[into][twin].visits += edge.visits;
                self.trail.push((into, Some((twin, edge.visits))));
                pairs.push((self.nodes[into][twin].target, edge.target));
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
    fn merge(&mut self, most: usize) -> Option<Vec<usize>> {
        let mut reds = vec![0];
        loop {
            let edges = reds
                .iter()
                .flat_map(|&red| self.nodes[red].iter().enumerate().map(move |(at, edge)| (red, at, *edge)));
            let fringe = edges
                .filter(|(.., edge)| !reds.contains(&edge.target))
                .min_by_key(|(.., edge)| std::cmp::Reverse(edge.visits));
            let Some((source, at, Edge { target: blue, .. })) = fringe else { return Some(reds) };
            // Where the evidence is level, the state stays.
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
                None if reds.len() < most => reds.push(blue),
                None => return None,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Random runs of a counter that `true` turns, and whose replies show only whether it is at 0.
    fn runs(states: usize) -> Vec<Vec<(bool, bool)>> {
        let mut rng = fastrand::Rng::with_seed(0);
        let mut step = |state: &mut usize, _| {
            let turns = rng.bool();
            *state = (*state + usize::from(turns)) % states;
            Some((turns, *state == 0))
        };
        (0..40).map(|_| (0..30).scan(0, &mut step).collect()).collect()
    }

    #[test]
    fn hidden_states_are_found_up_to_the_limit() {
        for states in 1..6 {
            let size = |most| guess(tree(runs(states)).unwrap(), most).map(|machine| machine.len());
            assert_eq!([size(states), size(9)], [Some(states); 2]);
            assert!(states == 1 || size(states - 1).is_none());
        }
    }

    #[test]
    fn runs_that_contradict_each_other_have_no_tree() {
        assert!(tree([[(0, 'a'), (1, 'b')], [(0, 'a'), (1, 'c')]]).is_none());
    }
}
