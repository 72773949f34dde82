//! The discrepancies found so far as a hypergraph, and a distribution that covers its edges.

use coala_distribution::Distribution;
use coala_lts_core::{Action, ActionSet};
use itertools::Itertools;
use petgraph::algo::maximal_cliques;
use petgraph::graphmap::UnGraphMap;

/// Two alphabets are joined if they share this percentage of their union.
const OVERLAP: usize = 30;

/// A distribution in which each of `edges` lies within one alphabet. No merger holds one of `unwieldy`.
pub(crate) fn cover(edges: &Distribution, unwieldy: &[ActionSet]) -> Distribution {
    let mut graph = UnGraphMap::<Action, (), rustc_hash::FxBuildHasher>::default();
    for edge in edges.alphabets() {
        edge.iter().for_each(|action| _ = graph.add_node(action));
        edge.iter()
            .collect_vec()
            .into_iter()
            .array_combinations()
            .for_each(|[one, other]| _ = graph.add_edge(one, other, ()));
    }
    // Sorted, so that the order in which they were found decides nothing.
    let cliques = maximal_cliques(&graph).into_iter().map(ActionSet::from_iter).sorted().collect_vec();
    let (mut open, mut chosen) = (edges.canonical().alphabets().to_vec(), Vec::new());
    while !open.is_empty() {
        let covered = |clique: &&ActionSet| open.iter().filter(|edge| edge.is_subset(clique)).count();
        let Some(best) = cliques.iter().max_by_key(covered) else { break };
        chosen.push(
            open.extract_if(.., |edge| edge.is_subset(best))
                .fold(ActionSet::new(), |all, edge| all.union(&edge)),
        );
    }
    merge(chosen.into_iter().collect(), unwieldy)
}

/// Joins alphabets that mostly overlap, which turns their synchronising actions into local ones.
fn merge(mut distribution: Distribution, unwieldy: &[ActionSet]) -> Distribution {
    loop {
        distribution = distribution.canonical();
        let overlap =
            |[one, other]: &[&ActionSet; 2]| 100 * one.intersection(other).len() / one.union(other).len();
        let pairs = distribution.alphabets().iter().array_combinations();
        let wieldy =
            |[one, other]: &[&ActionSet; 2]| !unwieldy.iter().any(|set| set.is_subset(&one.union(other)));
        match pairs.filter(|pair| overlap(pair) >= OVERLAP && wieldy(pair)).max_by_key(overlap) {
            Some([one, other]) => distribution = distribution.with(one.union(other)),
            None => return distribution,
        }
    }
}
