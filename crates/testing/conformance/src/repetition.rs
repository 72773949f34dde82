//! Tests that go round a model's *loops* very often. A loop is one input, or a few, that lead back to the same state. The
//! model says that it can be repeated for ever, and a quota, a lockout or a counter that wraps says otherwise.

use std::hash::Hash;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most steps of a loop.
const LONGEST_LOOP: usize = 6;
/// Loops are taken from so many of the runs so far, and from so many steps of each. So many runs carry them all.
const SEARCHED_RUNS: usize = 400;
const SEARCHED_STEPS: usize = 100;
const CARRIERS: usize = 6;
/// All repetitions together may take so many times as many steps as one.
const BUDGET: f64 = 18.0;
/// A loop for which that leaves no room is repeated so often, which is past the commonest limits.
pub const FEW_TIMES: usize = 105;
/// One loop is repeated in up to so many states.
const STATES: usize = 3;
/// The most loops of one step, and of several, that look at the state beside one that is repeated.
const LOOKS: usize = 6;
/// Of the times that a loop is repeated in a row, these shares come on top: in turns with its looks, which shows a counter
/// that wraps at up to 256, and again before each look, since the one before may have set a count back.
const IN_TURNS: usize = 4;
const BEFORE_EACH_LOOK: usize = 40;

/// What a step comes to in a model.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Outcome {
    /// Its input and reply.
    pub kind: usize,
    /// The same for all kinds that differ only in an index.
    pub family: u64,
}

/// A model, as far as loops need it.
pub trait Looping {
    /// What a test is made of.
    type Input: Clone + PartialEq;
    /// All that it remembers.
    type State: Clone + Eq + Hash;

    /// Its first state.
    fn start(&self) -> Self::State;
    /// Takes a step. None for a refusal.
    fn take(&self, state: &mut Self::State, input: &Self::Input) -> Option<Outcome>;
}

/// A kind of step, and whether it is repeated alone. In a longer loop, another step may undo what it does.
type Repeat = (usize, bool);

/// A loop, and a place in a run where it starts.
struct Loop<M: Looping> {
    run: usize,
    position: usize,
    state: M::State,
    inputs: Vec<M::Input>,
    outcomes: Vec<Outcome>,
}

/// A run that has passed, with some of its loops repeated.
pub struct Repeating<T> {
    run: Vec<T>,
    /// Positions in the run, ascending, and the steps that are put in there.
    detours: Vec<(usize, Vec<T>)>,
}

/// The tests, and how far they go.
pub struct Repetitions<T> {
    /// None is longer than was asked.
    pub tests: Vec<Repeating<T>>,
    /// How often they repeat a loop.
    pub times: usize,
    /// The kinds of step that they or earlier runs repeat so often, and all that are in some loop.
    pub kinds: [usize; 2],
}

impl<T: Clone> Repeating<T> {
    fn with(&self, detours: &[(usize, Vec<T>)]) -> Vec<T> {
        let mut test = self.run.clone();
        detours.iter().rev().for_each(|(at, steps)| drop(test.splice(at..at, steps.iter().cloned())));
        test
    }

    /// The whole test.
    pub fn steps(&self) -> Vec<T> {
        self.with(&self.detours)
    }

    /// The test with only the last repetition that begins within its first `length` steps.
    pub fn narrowed(&self, length: usize) -> Vec<T> {
        let added = |count: usize| self.detours[..count].iter().map(|detour| detour.1.len()).sum::<usize>();
        let last = (0..self.detours.len()).rfind(|&at| self.detours[at].0 + added(at) < length);
        self.with(last.map_or(&[], |last| &self.detours[last..=last]))
    }
}

/// Repeats the loops of `runs` so many `times`, as far as `effort` pays for that, in tests of at most `longest` steps.
pub fn plan<M: Looping>(
    model: &M,
    runs: &[Vec<M::Input>],
    (times, longest): (usize, usize),
    effort: f64,
) -> Repetitions<M::Input> {
    let times = times.min(longest / 2);
    let carried = SEARCHED_STEPS.min(longest / 4);
    let carrier = |run: usize| &runs[run][..carried.min(runs[run].len())];
    let searched = (0..runs.len()).step_by(runs.len().div_ceil(SEARCHED_RUNS).max(1));
    let found: Vec<_> = searched.map(|run| loops(model, run, carrier(run))).collect();
    let all: FxHashSet<Repeat> = found.iter().flatten().flat_map(Loop::kinds).collect();
    let mut done: FxHashSet<Repeat> = runs.iter().flat_map(|run| repeated(model, run, times)).collect();
    let loops = chosen(found, &done);
    let mut tests = Vec::<(usize, Repeating<_>)>::new();
    let mut detours = detours(model, &loops, times, (BUDGET * effort * times as f64) as usize);
    detours.sort_by_key(|(repeated, ..)| (repeated.run, repeated.position));
    for (repeated, share, detour) in detours {
        let fits = |test: &Repeating<_>| test.steps().len() + detour.len() <= longest;
        if !tests.last().is_some_and(|(run, test)| *run == repeated.run && fits(test)) {
            tests
                .push((repeated.run, Repeating { run: carrier(repeated.run).to_vec(), detours: Vec::new() }));
        }
        if let Some((_, test)) = tests.last_mut().filter(|(_, test)| fits(test)) {
            test.detours.push((repeated.position, detour));
            done.extend(repeated.kinds().filter(|_| share == times));
        }
    }
    let tests = tests.into_iter().map(|(_, test)| test).filter(|test| !test.detours.is_empty());
    let kinds = || all.iter().filter(|(_, is_alone)| !is_alone);
    Repetitions {
        tests: tests.collect(),
        times,
        kinds: [kinds().filter(|kind| done.contains(kind)).count(), kinds().count()],
    }
}

/// The loops that `inputs` go round, with any smaller ones inside them left out.
fn loops<M: Looping>(model: &M, run: usize, inputs: &[M::Input]) -> Vec<Loop<M>> {
    let mut state = model.start();
    let mut path = Vec::new();
    let mut found = Vec::new();
    for (at, input) in inputs.iter().enumerate() {
        let before = state.clone();
        let Some(outcome) = model.take(&mut state, input) else { continue };
        path.push((before, input.clone(), outcome, at));
        if let Some(back) = path.iter().rev().take(LONGEST_LOOP).position(|step| step.0 == state) {
            let position = path[path.len() - 1 - back].3;
            let (inputs, outcomes) = path.drain(path.len() - 1 - back..).map(|step| (step.1, step.2)).unzip();
            found.push(Loop { run, position, state: state.clone(), inputs, outcomes });
        }
    }
    found
}

/// The kinds of step that `run` has so many `times`, and those that it has so many times in a row.
fn repeated<M: Looping>(model: &M, run: &[M::Input], times: usize) -> Vec<Repeat> {
    let mut state = model.start();
    let long = run.iter().filter(|_| run.len() >= times);
    let kinds: Vec<usize> = long.filter_map(|input| Some(model.take(&mut state, input)?.kind)).collect();
    let rows = kinds.chunk_by(usize::eq).filter(|row| row.len() >= times).map(|row| (row[0], true));
    let often = kinds.iter().counts().into_iter().filter(|&(_, count)| count >= times);
    rows.chain(often.map(|(&kind, _)| (kind, false))).collect()
}

/// How much a loop adds to those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Novelty {
    Family,
    Kind,
    State,
}

/// The loops of the few runs that have the most kinds between them. Those that add the most come first.
fn chosen<M: Looping>(mut found: Vec<Vec<Loop<M>>>, done: &FxHashSet<Repeat>) -> Vec<(Novelty, Loop<M>)> {
    let mut families = FxHashSet::default();
    let mut kinds = done.clone();
    let mut loops = Vec::new();
    for _ in 0..CARRIERS {
        let gain = |at: &usize| {
            let outcomes = found[*at].iter().flat_map(|candidate| &candidate.outcomes);
            let new_families = outcomes
                .filter(|outcome| !kinds.contains(&(outcome.kind, false)))
                .map(|outcome| outcome.family);
            let new_kinds = found[*at].iter().flat_map(Loop::kinds).filter(|kind| !kinds.contains(kind));
            (
                new_families.filter(|family| !families.contains(family)).unique().count(),
                new_kinds.unique().count(),
            )
        };
        let Some(best) = (0..found.len()).max_by_key(gain).filter(|best| gain(best).1 > 0) else { break };
        for chosen in found.swap_remove(best) {
            kinds.extend(chosen.kinds());
            families.extend(chosen.outcomes.iter().map(|outcome| outcome.family));
            loops.push(chosen);
        }
    }
    loops.sort_by_key(|chosen| (chosen.inputs.len(), chosen.position));
    let mut families = FxHashSet::default();
    let mut kinds = done.clone();
    let mut states = FxHashMap::<_, FxHashSet<_>>::default();
    let rank = |ranked: Loop<M>| {
        let is_new_family =
            ranked.outcomes.iter().filter(|outcome| families.insert(outcome.family)).count() > 0;
        let is_new_kind = ranked.kinds().filter(|&kind| kinds.insert(kind)).count() > 0;
        let known = states.entry(ranked.outcomes[0].kind).or_default();
        let is_new_state =
            ranked.inputs.len() == 1 && known.len() < STATES && known.insert(ranked.state.clone());
        let novelty = [Novelty::Kind, Novelty::Family][usize::from(is_new_family)];
        is_new_kind
            .then_some(novelty)
            .or(is_new_state.then_some(Novelty::State))
            .map(|novelty| (novelty, ranked))
    };
    let mut ranked: Vec<_> = loops.into_iter().filter_map(rank).collect();
    ranked.sort_by_key(|(novelty, _)| *novelty);
    ranked
}

/// A loop that is repeated, how often, and the steps.
type Detour<'a, M> = (&'a Loop<M>, usize, Vec<<M as Looping>::Input>);

/// As many loops as half of the `budget` pays for are repeated a few times, and the first of those all `times`.
fn detours<'a, M: Looping>(
    model: &M,
    loops: &'a [(Novelty, Loop<M>)],
    times: usize,
    budget: usize,
) -> Vec<Detour<'a, M>> {
    let few = FEW_TIMES.min(times);
    let mut left = budget;
    let mut states = FxHashSet::default();
    let spared = if few < times { budget / 2 } else { 0 };
    let mut pays = |steps: usize, spared: usize| (left >= steps + spared).then(|| left -= steps).is_some();
    let short = loops
        .iter()
        .map(|(_, repeated)| (repeated, few, repeated.detour(few, &repeated.looks(model, loops), false)));
    let mut detours: Vec<_> = short.take_while(|(.., steps)| pays(steps.len(), spared)).collect();
    for ((repeated, share, steps), _) in
        detours.iter_mut().zip(loops).filter(|(_, ranked)| ranked.0 != Novelty::State)
    {
        let long = repeated.detour(
            times,
            &repeated.looks(model, loops),
            few < times && !states.contains(&repeated.state),
        );
        if pays(long.len() - steps.len(), 0) {
            (*share, *steps, _) = (times, long, states.insert(&repeated.state));
        }
    }
    detours
}

impl<M: Looping> Loop<M> {
    fn kinds(&self) -> impl Iterator<Item = Repeat> + '_ {
        let alone =
            self.outcomes.first().filter(|_| self.outcomes.len() == 1).map(|outcome| (outcome.kind, true));
        self.outcomes.iter().map(|outcome| (outcome.kind, false)).chain(alone)
    }

    /// The other loops that are loops here too, the longer ones first.
    fn looks<'a>(&self, model: &M, loops: &'a [(Novelty, Self)]) -> Vec<&'a [M::Input]> {
        let returns = |inputs: &[M::Input]| {
            let mut state = self.state.clone();
            inputs.iter().all(|input| model.take(&mut state, input).is_some()) && state == self.state
        };
        let mut looks = Vec::new();
        for inputs in loops.iter().map(|(_, other)| &other.inputs[..]) {
            let has_room =
                looks.iter().filter(|look: &&&[_]| (look.len() > 1) == (inputs.len() > 1)).count() < LOOKS;
            if has_room && inputs != self.inputs && !looks.contains(&inputs) && returns(inputs) {
                looks.push(inputs);
            }
        }
        looks.sort_by_key(|look| look.len() == 1);
        looks
    }

    /// Going `in_turns` serves all single loops of a state at once, so only one of them needs it.
    fn detour(&self, times: usize, looks: &[&[M::Input]], in_turns: bool) -> Vec<M::Input> {
        let rounds = |count: usize| std::iter::repeat_n(&self.inputs[..], count);
        let turn = rounds(1).chain(looks.iter().copied().filter(|look| look.len() == 1));
        let turns = std::iter::repeat_n(turn, usize::from(in_turns) * times / IN_TURNS).flatten();
        let last = looks.iter().flat_map(|&look| rounds(times / BEFORE_EACH_LOOK).chain([look]));
        turns.chain(rounds(times)).chain(last).flatten().cloned().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Input 0 turns a switch over, and each other one tells where it stands.
    struct Switch;

    impl Looping for Switch {
        type Input = usize;
        type State = bool;

        fn start(&self) -> bool {
            false
        }

        fn take(&self, state: &mut bool, input: &usize) -> Option<Outcome> {
            *state ^= *input == 0;
            Some(Outcome { kind: 2 * input + usize::from(*state), family: *input as u64 })
        }
    }

    fn longest_row(tests: &[Repeating<usize>], input: usize) -> usize {
        let rows = |test: Vec<usize>| test.split(|&sent| sent != input).map(<[_]>::len).max();
        tests.iter().filter_map(|test| rows(test.steps())).max().unwrap_or(0)
    }

    #[test]
    fn every_loop_of_a_small_model_is_repeated_once_and_for_all() {
        let mut runs = vec![vec![1, 0, 2, 1, 0, 2]];
        let first = plan(&Switch, &runs, (1030, usize::MAX), 1.0);
        assert_eq!(first.kinds, [6, 6]);
        assert!(longest_row(&first.tests, 0) > 2 * 1024 && longest_row(&first.tests, 2) > 1024);
        runs.extend(first.tests.iter().map(Repeating::steps));
        let second = plan(&Switch, &runs, (1030, usize::MAX), 1.0);
        assert_eq!((second.tests.len(), second.kinds), (0, [6, 6]));
    }

    /// Input 0 sets a flag, input 1 clears it, and both always say the same.
    struct Flag;

    impl Looping for Flag {
        type Input = usize;
        type State = bool;

        fn start(&self) -> bool {
            false
        }

        fn take(&self, state: &mut bool, input: &usize) -> Option<Outcome> {
            *state = *input == 0;
            Some(Outcome { kind: *input, family: *input as u64 })
        }
    }

    #[test]
    fn a_step_that_is_a_loop_alone_is_repeated_alone_though_a_longer_loop_has_it() {
        let runs = [vec![0, 0], vec![1, 0, 1], [0, 1].repeat(2000)];
        assert!(longest_row(&plan(&Flag, &runs, (1030, usize::MAX), 1.0).tests, 0) > 1024);
    }

    #[test]
    fn the_budget_and_the_length_hold_however_many_loops_there_are() {
        for longest in [0, 7, 300, usize::MAX] {
            let Repetitions { tests, kinds, .. } = plan(&Switch, &[(0..90).collect()], (1030, longest), 1.0);
            let lengths = || tests.iter().map(|test| test.steps().len());
            assert!(lengths().all(|length| length <= longest) && lengths().sum::<usize>() <= 20_000);
            assert!(longest < 300 || (1..kinds[1]).contains(&kinds[0]));
        }
    }
}
