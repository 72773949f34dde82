//! Trace equivalence of two systems, by breadth-first search of their product.

use petgraph::unionfind::UnionFind;

use crate::states::store::StateStore;
use crate::{Action, Alphabet, Behaviour, Stop, Trace, Watch};

/// A trace that one system accepts, and whose last step the other refuses.
///
/// It is empty for Moore machines with different initial outputs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// The trace, in the actions of the system that accepts it.
    pub trace: Trace,
    /// Whether that system is the left one.
    pub left_accepts: bool,
}

impl Difference {
    /// A trace that the left system accepts, or else the right one.
    pub fn new(trace: Trace, left_accepts: bool) -> Self {
        Self { trace, left_accepts }
    }
}

/// How far a [`Comparison`] got.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Search {
    /// An exhaustive search found no difference.
    Same,
    /// They differ. The trace is a shortest one, unless the limit cut the search of other actions short.
    Different(Difference),
    /// No difference within the limit on states.
    Unfinished,
}

/// A search for a difference between two systems, which can be continued under a higher limit.
///
/// Actions are matched by name, and a system refuses a name that it does not have. Groups of actions that are
/// independent in both systems are searched one by one, which is still exhaustive.
pub struct Comparison<'a> {
    sides: [&'a dyn Behaviour; 2],
    /// Each name's action on either side.
    pairs: Vec<[Option<Action>; 2]>,
    groups: Vec<Group>,
}

struct Group {
    names: Vec<Action>,
    /// A state is the left state, then the right state, then the left state's length.
    store: StateStore,
    expanded: usize,
}

impl<'a> Comparison<'a> {
    /// Prepares the search.
    pub fn new(left: &'a dyn Behaviour, right: &'a dyn Behaviour) -> Self {
        let mut union: Alphabet = left.alphabet().clone();
        let from_right: Vec<Action> =
            right.alphabet().names().iter().map(|name| union.intern(name)).collect();
        let pairs =
            union.names().iter().map(|n| [left.alphabet().find(n), right.alphabet().find(n)]).collect();
        let mut sets = UnionFind::new(union.len());
        let mut join = |scope: Vec<Action>| {
            for pair in scope.windows(2) {
                sets.union(pair[0].index(), pair[1].index());
            }
        };
        left.scopes().iter().for_each(|scope| join(scope.iter().collect()));
        right.scopes().iter().for_each(|scope| join(scope.iter().map(|a| from_right[a.index()]).collect()));
        let mut members = vec![Vec::new(); union.len()];
        union.actions().for_each(|name| members[sets.find_mut(name.index())].push(name));
        members.retain(|names| !names.is_empty());
        members.sort();
        let mut initial = Vec::new();
        pack(&[left.initial(), right.initial()], &mut initial);
        let group = |names| Group { names, store: StateStore::new(initial.clone()), expanded: 0 };
        Self { sides: [left, right], pairs, groups: members.into_iter().map(group).collect() }
    }

    /// Searches on until each group of actions is finished or has more than `max_states` states.
    pub fn search(&mut self, max_states: usize, watch: &Watch) -> Result<Search, Stop> {
        if let [Some(left), Some(right)] = self.sides.map(|side| side.alphabet().initial_output())
            && left != right
        {
            return Ok(Search::Different(Difference { trace: Vec::new(), left_accepts: true }));
        }
        let mut best: Option<Difference> = None;
        // Groups take turns under a growing limit, so that a large one cannot hide a small one's difference.
        let mut limit = 0;
        while limit < max_states.max(1) && best.is_none() {
            limit = limit.saturating_mul(4).max(256).min(max_states.max(1));
            for group in 0..self.groups.len() {
                let found = self.expand(group, limit, best.as_ref().map(|best| best.trace.len()), watch)?;
                best = found.or(best);
            }
        }
        for group in 0..self.groups.len() {
            if let Some(length) = best.as_ref().map(|best| best.trace.len()) {
                best = self.expand(group, max_states, Some(length), watch)?.or(best);
            }
        }
        let finished = self.groups.iter().all(|group| group.expanded == group.store.len());
        Ok(best.map_or(if finished { Search::Same } else { Search::Unfinished }, Search::Different))
    }

    /// The number of states visited.
    pub fn states(&self) -> usize {
        self.groups.iter().map(|group| group.store.len()).sum()
    }

    /// The bytes allocated for those states.
    pub fn memory(&self) -> usize {
        self.groups.iter().map(|group| group.store.memory()).sum()
    }

    /// Looks for a difference in one group that is shorter than `below`.
    fn expand(
        &mut self,
        group: usize,
        limit: usize,
        below: Option<usize>,
        watch: &Watch,
    ) -> Result<Option<Difference>, Stop> {
        let Group { names, store, expanded } = &mut self.groups[group];
        let (mut packed, mut packed_next, mut next) = (Vec::new(), Vec::new(), [Vec::new(), Vec::new()]);
        while *expanded < store.len() && !store.exceeds(limit) {
            if *expanded % 256 == 0 {
                watch.check()?;
            }
            if below.is_some_and(|length| store.trace(*expanded).len() + 1 >= length) {
                break;
            }
            store.read(*expanded, &mut packed);
            let split = packed.pop().unwrap_or(0) as usize;
            let states = [&packed[..split], &packed[split..]];
            for &name in names.iter() {
                let allowed = |side: usize| {
                    self.pairs[name.index()][side]
                        .filter(|&action| self.sides[side].allows(states[side], action))
                };
                match (allowed(0), allowed(1)) {
                    (None, None) => {}
                    (Some(left), Some(right)) => {
                        for (side, action) in [left, right].into_iter().enumerate() {
                            next[side].clear();
                            next[side].extend_from_slice(states[side]);
                            self.sides[side].advance(&mut next[side], action);
                        }
                        pack(&next, &mut packed_next);
                        store.insert(&packed_next, *expanded, name);
                    }
                    (left, _) => {
                        let names = store.trace(*expanded).into_iter().chain([name]);
                        let trace = names.filter_map(|n| self.pairs[n.index()][usize::from(left.is_none())]);
                        return Ok(Some(Difference { trace: trace.collect(), left_accepts: left.is_some() }));
                    }
                }
            }
            *expanded += 1;
        }
        Ok(None)
    }
}

fn pack([left, right]: &[Vec<u64>; 2], packed: &mut Vec<u64>) {
    packed.clear();
    packed.extend_from_slice(left);
    packed.extend_from_slice(right);
    packed.push(left.len() as u64);
}
