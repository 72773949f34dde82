//! The ways to end a draft that were not taken. Where a test has room for one refusal, a draft finds many that gain.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use coala_lts_core::{Action, Trace};

use super::ledger::Ledger;

/// The first steps of a draft, and perhaps a refusal after them.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Ending {
    /// What it gained when it was last looked at, as bits, which order as positive numbers do.
    gain: u64,
    length: Reverse<usize>,
    refusal: Option<Action>,
    steps: Rc<[Action]>,
}

#[derive(Default)]
pub(super) struct Shortlist(BinaryHeap<Ending>);

impl Shortlist {
    /// Lists the first `length` of `steps`, and then `refusal`.
    pub fn add(&mut self, gain: f64, steps: &Rc<[Action]>, length: usize, refusal: Option<Action>) {
        if gain > 0.0 {
            self.0.push(Ending {
                gain: gain.to_bits(),
                length: Reverse(length),
                refusal,
                steps: Rc::clone(steps),
            });
        }
    }

    /// Takes out the test that gains the most. Other tests only lower a gain, so few need another look.
    pub fn take_best(&mut self, ledger: &mut Ledger<'_>) -> Option<Trace> {
        while let Some(Ending { length: Reverse(length), refusal, steps, .. }) = self.0.pop() {
            let test: Trace = steps[..length].iter().copied().chain(refusal).collect();
            let gain = ledger.appraise(&test);
            if gain > 0.0 && self.0.peek().is_none_or(|next| gain.to_bits() >= next.gain) {
                return Some(test);
            }
            self.add(gain, &steps, length, refusal);
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use coala_lts_core::{Alphabet, Lts, Model};

    use super::*;
    use crate::claims::{Claims, Subject};

    #[test]
    fn tests_come_by_what_they_gain_now_and_not_once_they_gain_nothing() {
        let steps: Vec<_> = (0..3).map(|state| (state, Action::new(state), (state + 1) % 3)).collect();
        let ring = Lts::new(&steps.iter().map(|step| step.1).collect(), 3, steps.clone()).unwrap();
        let model = Model::new(Alphabet::new(["a", "b", "c"]).unwrap(), vec![ring.into()]).unwrap();
        let claims = Claims::new(Subject::Components(&model));
        let mut ledger = Ledger::new(&claims);
        let mut list = Shortlist::default();
        let round: Rc<[Action]> = steps.iter().map(|step| step.1).collect();
        list.add(1000.0, &round, 1, None);
        list.add(900.0, &round, 3, None);
        assert_eq!(list.take_best(&mut ledger).as_deref(), Some(&round[..]));
        (0..2).for_each(|_| drop(ledger.credit(&round)));
        assert_eq!(list.take_best(&mut ledger), None);
    }
}
