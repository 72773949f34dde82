//! Tests whether an index is one: a run with its values renamed must get the same replies.

use coala_lts_core::{Action, NameIndex, Stop};

use super::Lab;
use crate::record::Run;
use crate::record::symmetry::{Sort, Symmetry};
use crate::tuning::{MAX_GUESSES, MAX_SPLITS};

/// The random runs on which a guess is tried before anything is built on it.
const FIRST_TRIALS: usize = 2;
/// The fewest values of a ring. With two, the next is the other.
const LEAST_RING: usize = 3;

impl Lab<'_> {
    /// The indices that the names suggest, as far as a few random runs bear them out.
    pub fn guess_symmetry(&mut self) -> Result<Symmetry, Stop> {
        let inputs = self.teacher.alphabet().clone();
        let guesses: Vec<NameIndex> =
            self.teacher.signature().indices().iter().take(MAX_GUESSES).cloned().collect();
        let trials = if guesses.is_empty() { Vec::new() } else { self.long_runs()? };
        let mut symmetry = Symmetry::new(&inputs, []);
        for index in guesses {
            let guess = Sort { index, is_ring: false, splits: 0 };
            let wider = Symmetry::new(&inputs, symmetry.sorts.iter().cloned().chain([guess.clone()]));
            let mut sort = Some(guess).filter(|_| wider.sorts.len() > symmetry.sorts.len());
            for run in &trials {
                let Some(standing) = sort.take() else { break };
                sort = self.challenge(&standing, run)?.unwrap_or(Some(standing));
            }
            symmetry = Symmetry::new(&inputs, symmetry.sorts.into_iter().chain(sort));
        }
        Ok(symmetry)
    }

    /// The longest runs so far, of which there are made some if there are too few.
    fn long_runs(&mut self) -> Result<Vec<Run>, Stop> {
        while self.archive.runs.len() < FIRST_TRIALS {
            let test = self.word(&self.teacher.alphabet().actions().collect::<Vec<Action>>());
            self.run(&test)?;
        }
        let mut runs: Vec<&Run> = self.archive.runs.iter().collect();
        runs.sort_by_key(|run| std::cmp::Reverse(run.inputs.len()));
        Ok(runs.into_iter().take(FIRST_TRIALS).cloned().collect())
    }

    /// If `run` shows that some index is not what it seemed, the symmetry that is left.
    pub fn challenge_all(&mut self, symmetry: &Symmetry, run: &Run) -> Result<Option<Symmetry>, Stop> {
        for (number, sort) in symmetry.sorts.iter().enumerate() {
            if let Some(left) = self.challenge(sort, run)? {
                let mut sorts = symmetry.sorts.clone();
                sorts.splice(number..=number, left);
                return Ok(Some(Symmetry::new(self.teacher.alphabet(), sorts)));
            }
        }
        Ok(None)
    }

    /// None if `run` gets the same replies under some renaming. Otherwise what is left of the index, if anything.
    fn challenge(&mut self, sort: &Sort, run: &Run) -> Result<Option<Option<Sort>>, Stop> {
        let images = sort.any_renaming(self.rng);
        if self.is_alike(sort, run, &images)? {
            return Ok(None);
        }
        if sort.is_ring || !sort.index.is_plain() || sort.splits == MAX_SPLITS {
            return Ok(Some(None));
        }
        let ring = Sort { is_ring: true, ..sort.clone() };
        if sort.splits == 0 && sort.size() >= LEAST_RING && self.turns_freely(&ring, run)? {
            return Ok(Some(Some(ring)));
        }
        let kept = self.largest_class(sort, run, &images)?;
        let index = sort.index.restricted(&kept);
        Ok(Some((kept.len() > 1).then_some(Sort { index, is_ring: false, splits: sort.splits + 1 })))
    }

    fn is_alike(&mut self, sort: &Sort, run: &Run, images: &[usize]) -> Result<bool, Stop> {
        let renamed = sort.rename(&run.inputs, images);
        Ok(renamed == run.inputs || self.run(&renamed)?.replies == run.replies)
    }

    /// Whether every turn of the ring leaves the replies as they are. An odd value would show in one of them.
    fn turns_freely(&mut self, ring: &Sort, run: &Run) -> Result<bool, Stop> {
        for turn in 1..ring.size() {
            if !self.is_alike(
                ring,
                run,
                &(0..ring.size()).map(|at| (at + turn) % ring.size()).collect::<Vec<_>>(),
            )? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Finds a swap of two values that changes the replies, and sorts all values by whether they can stand in for
    /// the first of those. `images` is a renaming that changes the replies. Returns the larger of the two classes.
    fn largest_class(&mut self, sort: &Sort, run: &Run, images: &[usize]) -> Result<Vec<usize>, Stop> {
        let swapped = |images: &[usize], one: usize, other: usize| -> Vec<usize> {
            images
                .iter()
                .map(|&at| {
                    if at == one {
                        other
                    } else if at == other {
                        one
                    } else {
                        at
                    }
                })
                .collect()
        };
        // Each stage is one swap further from no renaming, and the last is `images`.
        let mut stages = vec![(0..sort.size()).collect::<Vec<usize>>()];
        for value in 0..sort.size() {
            stages.push(swapped(&stages[value], stages[value][value], images[value]));
        }
        let (mut alike, mut unlike) = (0, sort.size());
        while unlike - alike > 1 {
            let middle = (alike + unlike) / 2;
            if self.is_alike(sort, run, &stages[middle])? { alike = middle } else { unlike = middle }
        }
        let renamed = sort.rename(&run.inputs, &stages[alike]);
        let is_used = |value: usize| renamed.iter().any(|&input| sort.index.value(input) == Some(value));
        let pivot = if is_used(stages[alike][alike]) { stages[alike][alike] } else { images[alike] };
        let mut classes = [Vec::new(), Vec::new()];
        for value in 0..sort.size() {
            classes[usize::from(self.is_alike(sort, run, &swapped(&stages[alike], pivot, value))?)]
                .push(value);
        }
        Ok(classes.into_iter().max_by_key(Vec::len).unwrap_or_default())
    }
}
