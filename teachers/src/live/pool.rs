//! Runs tests on the instances of a system, side by side, and restarts those that fail.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::time::Duration;

use coala_lts_core::{Action, Alphabet, Stop, Watch};

use crate::Options;
use crate::live::instance::{Failure, Instance, Interface, Said};

pub(crate) struct Pool {
    rules: Rules,
    instances: Vec<Box<dyn Instance>>,
}

struct Rules {
    interface: Interface,
    /// Whether a test ends at its first refusal. A yes-no test does, even where the system could go on.
    ends_at_refusal: bool,
    restarts: u32,
    watch: Watch,
}

/// One test's result, with what it cost.
pub(crate) struct Attempts {
    /// Its position in the batch.
    pub(crate) index: usize,
    pub(crate) runs: u64,
    pub(crate) steps: u64,
    pub(crate) result: Result<Vec<Said>, Stop>,
}

impl Pool {
    pub(crate) fn new(interface: Interface, instances: Vec<Box<dyn Instance>>, options: &Options) -> Self {
        let ends_at_refusal = options.yes_no || !interface.refusal_keeps_state;
        Self {
            rules: Rules {
                interface,
                ends_at_refusal,
                restarts: options.restarts,
                watch: options.watch.clone(),
            },
            instances,
        }
    }

    pub(crate) fn interface(&self) -> &Interface {
        &self.rules.interface
    }

    pub(crate) fn ends_at_refusal(&self) -> bool {
        self.rules.ends_at_refusal
    }

    pub(crate) fn jobs(&self) -> usize {
        self.instances.len()
    }

    /// Hands each result to `arrive` as it comes. Once that returns false, no further test starts.
    pub(crate) fn run(&mut self, tests: &[&[Action]], mut arrive: impl FnMut(Attempts) -> bool) {
        let rules = &self.rules;
        if let ([instance], _) | ([instance, ..], 1) = (self.instances.as_mut_slice(), tests.len()) {
            tests
                .iter()
                .enumerate()
                .all(|(index, test)| arrive(rules.attempt(instance.as_mut(), index, test)));
            return;
        }
        // The longest start first, so that the instances finish together.
        let mut order: Vec<usize> = (0..tests.len()).collect();
        order.sort_by_key(|&index| std::cmp::Reverse(tests[index].len()));
        let (next, (sender, receiver)) = (AtomicUsize::new(0), mpsc::channel());
        std::thread::scope(|scope| {
            for instance in self.instances.iter_mut().take(tests.len()) {
                let (sender, next, order) = (sender.clone(), &next, &order);
                scope.spawn(move || {
                    while let Some(&index) = order.get(next.fetch_add(1, Ordering::Relaxed)) {
                        let attempts = rules.attempt(instance.as_mut(), index, tests[index]);
                        let failed = attempts.result.is_err();
                        if sender.send(attempts).is_err() || failed {
                            break;
                        }
                    }
                });
            }
            drop(sender);
            for attempts in receiver {
                if !arrive(attempts) {
                    next.store(tests.len(), Ordering::Relaxed);
                }
            }
        });
    }
}

impl Rules {
    fn attempt(&self, instance: &mut dyn Instance, index: usize, test: &[Action]) -> Attempts {
        let (mut runs, mut steps) = (0, 0);
        let result = loop {
            let (mut said, mut tried) = (Vec::with_capacity(test.len()), 0);
            let outcome = instance.reset().and_then(|()| {
                for &action in test {
                    if tried % 8 == 7 {
                        self.watch.check()?;
                    }
                    tried += 1;
                    said.push(instance.step(action, self.interface.alphabet.name(action))?);
                    if self.ends_at_refusal && said.last() == Some(&Said::No) {
                        break;
                    }
                }
                Ok(())
            });
            (runs, steps) = (runs + 1, steps + tried as u64);
            let trace = || quote(&self.interface.alphabet, &test[..tried]);
            match outcome {
                Ok(()) => break Ok(said),
                Err(Failure::Passing(_)) if runs <= self.restarts.into() => {
                    // A server needs a moment to come back.
                    std::thread::sleep(Duration::from_millis(
                        (10 * (runs - 1) * (runs - 1) * runs).min(1000),
                    ));
                    if let Err(stop) = self.watch.check() {
                        break Err(stop);
                    }
                }
                Err(Failure::Passing(cause)) => {
                    break Err(Stop::Fault(format!("{cause}\n  trace: {}\n  tries: {runs}", trace())));
                }
                Err(Failure::Final(Stop::Fault(cause))) => {
                    break Err(Stop::Fault(format!("{cause}\n  trace: {}", trace())));
                }
                Err(Failure::Final(stop)) => break Err(stop),
            }
        };
        Attempts { index, runs, steps, result }
    }
}

/// A trace for a message.
pub(crate) fn quote(alphabet: &Alphabet, trace: &[Action]) -> String {
    format!("{:?}", alphabet.spell(trace.iter().copied()))
}
