//! Finds which actions of a log cannot be independent.

use coala_distribution::{Action, Distribution, Observations};

fn main() {
    let [open, read, beep] = [0, 1, 2].map(Action::new);
    let log = [(vec![], true), (vec![beep], true), (vec![open, read], true), (vec![beep, read], false)];
    let seen = Observations::from_iter(log);
    let mut distribution = Distribution::singletons([open, read, beep]);
    while let Some(counterexample) = distribution.counterexample(&seen) {
        distribution = distribution.with(counterexample.smallest_discrepancy(|_| 0)).canonical();
    }
    assert_eq!(distribution.alphabets().len(), 2);
    println!("{:?}", distribution.alphabets());
}
