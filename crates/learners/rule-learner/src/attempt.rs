//! When a search should give up its theory, and start afresh from the tests so far.

use crate::tuning::{ATTEMPT_GROWTH, ATTEMPT_UNEXPLAINED, ATTEMPT_VERBS, ATTEMPT_WORK, REFUTATIONS};

/// How the search has fared since it last started.
#[derive(Clone, Copy)]
pub(crate) struct Attempt {
    /// How many models the teacher has refuted.
    pub refuted: usize,
    /// The rounds in a row after which the theory was not right on the record.
    pub unexplained: usize,
    /// How many times the first attempt's limits it has.
    patience: f64,
}

impl Attempt {
    pub const FIRST: Self = Self { refuted: 0, unexplained: 0, patience: 1.0 };

    pub fn next(self) -> Self {
        Self { patience: ATTEMPT_GROWTH * self.patience, ..Self::FIRST }
    }

    /// Whether its theory looks right, and keeps turning out wrong.
    pub fn is_doubtful(self) -> bool {
        self.refuted >= REFUTATIONS
    }

    /// `verbs` are the inputs that differ in more than an index.
    pub fn is_over(self, work: u64, verbs: usize) -> bool {
        let scale = self.patience * (verbs as f64 / ATTEMPT_VERBS).max(1.0);
        self.unexplained as f64 >= scale * ATTEMPT_UNEXPLAINED
            || self.is_doubtful() && work as f64 > scale * ATTEMPT_WORK
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_alone_ends_no_attempt_and_a_later_one_may_take_any_amount() {
        let (work, refuted) =
            (1000 * ATTEMPT_WORK as u64, |attempt| Attempt { refuted: REFUTATIONS, ..attempt });
        assert!(!Attempt::FIRST.is_over(work, 1));
        assert!(refuted(Attempt::FIRST).is_over(work, 1));
        let later = (0..100).fold(Attempt::FIRST, |attempt, _| attempt.next());
        assert!(!Attempt { unexplained: 1000, ..refuted(later) }.is_over(work, 1));
    }

    #[test]
    fn more_verbs_allow_more_unexplained_rounds() {
        let stuck = Attempt { unexplained: 20, ..Attempt::FIRST };
        assert_eq!([5, 40].map(|verbs| stuck.is_over(0, verbs)), [true, false]);
    }
}
