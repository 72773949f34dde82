//! Whether an automaton of a given size agrees with a sample, in the encoding of Heule and Verwer.

use coala_lts_core::{Lts, Sample, Stop, Watch};
use itertools::{Itertools, iproduct};
use splr::{Certificate, Config, SolveIF, Solver, SolverError};

use crate::Minimality;
use crate::clique::apart;

/// A bounded search gives up on a formula with more clauses, and after so many slices.
const MAX_CLAUSES: usize = 150_000;
const MAX_SLICES: usize = 12;
/// Even a strict search stops here, at some gigabytes.
const MAX_STRICT_CLAUSES: usize = 30_000_000;

pub(crate) enum Outcome {
    Found(Lts),
    Impossible,
    GaveUp,
}

/// The numbering of the variables, and the clauses over them.
struct Formula {
    states: usize,
    width: usize,
    /// For each word, the states that it may have, each with its variable.
    colours: Vec<Vec<(usize, i32)>>,
    variables: i32,
    clauses: Vec<Vec<i32>>,
}

impl Formula {
    fn transition(&self, source: usize, column: usize, target: usize) -> i32 {
        (1 + (source * self.width + column) * (self.states + 1) + target) as i32
    }

    /// The transition to a sink.
    fn refusal(&self, source: usize, column: usize) -> i32 {
        self.transition(source, column, self.states)
    }

    fn fresh(&mut self) -> i32 {
        self.variables += 1;
        self.variables
    }

    /// Each word of the clique has the state of its position, which breaks most of the symmetry.
    fn new(sample: &Sample, clique: &[usize], states: usize) -> Self {
        let width = sample.actions().len();
        let variables = (states * width * (states + 1)) as i32;
        let mut formula = Self { states, width, colours: Vec::new(), variables, clauses: Vec::new() };
        for word in 0..sample.words() {
            let possible = |&state: &usize| match clique.iter().position(|&fixed| fixed == word) {
                Some(position) => position == state,
                None => clique.get(state).is_none_or(|&fixed| !apart(sample, word, fixed)),
            };
            let colours = (0..states).filter(possible).map(|state| (state, formula.fresh())).collect();
            formula.colours.push(colours);
        }
        formula
    }

    fn encode(&mut self, sample: &Sample, limit: usize, watch: &Watch) -> Result<bool, Stop> {
        for (source, column) in iproduct!(0..self.states, 0..self.width) {
            let targets =
                (0..=self.states).map(|target| -self.transition(source, column, target)).collect_vec();
            self.clauses.extend(targets.into_iter().combinations(2));
        }
        for word in 0..sample.words() {
            watch.check()?;
            if self.clauses.len() > limit {
                return Ok(false);
            }
            self.clauses.push(self.colours[word].iter().map(|&(_, colour)| colour).collect());
            for (column, &(source, colour)) in iproduct!(0..self.width, &self.colours[word]) {
                match sample.cell(word, column) {
                    Some(None) => self.clauses.push(vec![-colour, self.refusal(source, column)]),
                    Some(Some(child)) => {
                        let ways = self.colours[child]
                            .iter()
                            .map(|&(target, next)| (self.transition(source, column, target), next))
                            .collect_vec();
                        self.clauses
                            .push(ways.iter().map(|&(transition, _)| transition).chain([-colour]).collect());
                        for (transition, next) in ways {
                            self.clauses
                                .extend([vec![-colour, -next, transition], vec![-colour, -transition, next]]);
                        }
                    }
                    None => {}
                }
            }
        }
        Ok(true)
    }

    /// The states beyond the clique are used in order: a word has one only if an earlier word has the one before.
    fn order_free_states(&mut self, first: usize) {
        for state in first + 1..self.states {
            let mut earlier: Option<i32> = None;
            for word in 0..self.colours.len() {
                let colour =
                    |state| self.colours[word].iter().find(|colour| colour.0 == state).map(|colour| colour.1);
                if let (Some(lower), Some(higher)) = (colour(state - 1), colour(state)) {
                    let so_far = self.fresh();
                    self.clauses.push([-higher].into_iter().chain(earlier).collect());
                    self.clauses.push([-so_far, lower].into_iter().chain(earlier).collect());
                    earlier = Some(so_far);
                }
            }
        }
    }

    /// Keeps only the transitions that the sample uses.
    fn decode(&self, sample: &Sample, assignment: &[i32]) -> Option<Lts> {
        let holds = |variable: i32| assignment.get(variable as usize - 1).is_some_and(|&literal| literal > 0);
        let mut states = vec![self.colours[0].iter().find(|colour| holds(colour.1))?.0; sample.words()];
        let mut table = vec![None; self.states * self.width];
        for (word, column) in iproduct!(0..sample.words(), 0..self.width) {
            if let Some(Some(child)) = sample.cell(word, column) {
                states[child] =
                    (0..self.states).find(|&target| holds(self.transition(states[word], column, target)))?;
                table[states[word] * self.width + column] = Some(states[child]);
            }
        }
        let alphabet = sample.actions().iter().copied().collect();
        Some(Lts::reachable(&alphabet, states[0], |state, column| table[state * self.width + column]))
    }
}

/// Looks for an automaton of at most `states` states, which is no fewer than `clique` has words.
pub(crate) fn solve(
    sample: &Sample,
    clique: &[usize],
    states: usize,
    minimality: Minimality,
    watch: &Watch,
) -> Result<Outcome, Stop> {
    let strict = minimality == Minimality::Strict;
    let limit = if strict { MAX_STRICT_CLAUSES } else { MAX_CLAUSES };
    let give_up = |cause: &str| match strict {
        true => Err(Stop::Unsuitable(format!(
            "no minimal hypothesis was found, since {cause}; do without strict minimality"
        ))),
        false => Ok(Outcome::GaveUp),
    };
    if states.saturating_pow(3).saturating_mul(sample.actions().len()) / 2 > limit
        || sample.words() > limit / 4
    {
        return give_up("the formula is too large");
    }
    let mut formula = Formula::new(sample, clique, states);
    if formula.colours.iter().any(Vec::is_empty) {
        return Ok(Outcome::Impossible);
    }
    if !formula.encode(sample, limit, watch)? {
        return give_up("the formula is too large");
    }
    formula.order_free_states(clique.len());
    // With no time at all, each call runs one stage of a fixed number of conflicts and keeps what it has
    // learnt. So the work is counted in stages, and the clock decides nothing.
    let config = Config { c_timeout: 0.0, ..Config::default() };
    let mut solver = match Solver::try_from((config, formula.clauses.as_slice())) {
        Ok(solver) => solver,
        Err(Ok(_)) => return Ok(Outcome::Impossible),
        Err(Err(
            SolverError::EmptyClause | SolverError::Inconsistent | SolverError::RootLevelConflict(_),
        )) => return Ok(Outcome::Impossible),
        Err(Err(_)) => return give_up("the solver failed"),
    };
    for _ in 0..if strict { usize::MAX } else { MAX_SLICES } {
        match solver.solve() {
            Ok(Certificate::UNSAT) => return Ok(Outcome::Impossible),
            Ok(Certificate::SAT(assignment)) => {
                let found = formula.decode(sample, &assignment).filter(|lts| sample.agrees_with(lts));
                return found.map_or_else(|| give_up("the solver failed"), |lts| Ok(Outcome::Found(lts)));
            }
            Err(SolverError::TimeOut) => watch.check()?,
            Err(_) => return give_up("the solver failed"),
        }
    }
    Ok(Outcome::GaveUp)
}
