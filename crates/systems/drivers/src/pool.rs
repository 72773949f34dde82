//! Runs tests on the instances of a system, side by side, and restarts those that fail.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::time::Duration;

use coala_lts_core::{Signature, Stop, Trace};
use coala_signature::Step;

use crate::attempt::{Attempts, Driver};
use crate::instance::{Failure, Instance, Interface, Said};
use crate::stimulus::{Masking, Phrasing, Stimulus};
use crate::terms::Terms;

/// The inputs of one session.
pub(crate) struct Loan {
    pub signature: Signature,
    /// For each, the system's own.
    pub actions: Trace,
    /// Those of whose replies only the outline is shown.
    pub followed: Vec<usize>,
}

pub struct Pool {
    driver: Driver,
    instances: Vec<Box<dyn Instance>>,
}

impl Pool {
    pub fn new(interface: Interface, instances: Vec<Box<dyn Instance>>, terms: &Terms) -> Self {
        let driver = Driver {
            ends_at_refusal: terms.yes_no || !interface.refusal_keeps_state,
            // A new process would not be where the old one was.
            restarts: if interface.can_reset { terms.restarts } else { 0 },
            phrasing: Phrasing {
                actions: interface.alphabet.actions().collect(),
                interface,
                mask: Box::new(|_, text| text),
                followed: None,
            },
            watch: terms.watch.clone(),
            throttle: terms.throttle.clone(),
        };
        Self { driver, instances }
    }

    /// From now on tests are over `signature`, whose inputs are the system's `actions`.
    pub fn restrict(&mut self, signature: Signature, actions: Trace) {
        let Phrasing { interface, actions: renumbered, followed, .. } = &mut self.driver.phrasing;
        if let Some(followed) = followed {
            *followed =
                (0..actions.len()).filter(|&input| followed.contains(&actions[input].index())).collect();
        }
        let actions = actions.iter().map(|action| renumbered[action.index()]).collect();
        (interface.alphabet, interface.signature, *renumbered) =
            (signature.inputs().clone(), signature, actions);
    }

    pub(crate) fn with_loan(mut self, Loan { signature, actions, followed }: Loan) -> Self {
        self.restrict(signature, actions);
        self.driver.phrasing.followed = Some(followed);
        self
    }

    /// If its inputs are those of one part, the ones that the part only follows.
    pub fn followed(&self) -> Option<&[usize]> {
        self.driver.phrasing.followed.as_deref()
    }

    /// The replies to `test`, whose steps within `apart` are sent so many `at_once`, each on its own connection. It is not tried again.
    pub fn race(&mut self, test: &[Step], apart: Range<usize>, at_once: usize) -> Result<Vec<Said>, Stop> {
        self.driver.race(self.instances[0].as_mut(), test, apart, at_once).map_err(Failure::into_stop)
    }

    /// Ids are looked for only in what `mask` leaves.
    pub fn set_mask(&mut self, mask: Masking) {
        self.driver.phrasing.mask = mask;
    }

    /// Makes the next lone test run on a newly started process. False if the system is no process of ours.
    pub fn renew(&mut self) -> bool {
        self.driver.phrasing.interface.can_reset
            && self.instances.first_mut().is_some_and(|instance| instance.renew())
    }

    /// How the instances are reset, in words, unless that is the system's own business.
    pub fn manner(&self) -> Option<String> {
        self.instances.iter().filter_map(|instance| instance.manner()).max_by_key(String::len)
    }

    /// The length of a pause, if there is an input for that.
    pub fn tick(&self) -> Option<Duration> {
        self.instances.first()?.tick()
    }

    /// Turns to a surer and slower way to reset. False if there is none.
    pub fn reset_harder(&mut self) -> bool {
        self.instances.iter_mut().map(|instance| instance.reset_harder()).filter(|&has| has).count() > 0
    }

    pub fn interface(&self) -> &Interface {
        &self.driver.phrasing.interface
    }

    pub fn ends_at_refusal(&self) -> bool {
        self.driver.ends_at_refusal
    }

    pub fn jobs(&self) -> usize {
        self.instances.len()
    }

    /// Hands each result to `arrive` as it comes. Once that returns false, no further test starts.
    pub fn run<S: Stimulus>(&mut self, tests: &[&[S]], mut arrive: impl FnMut(Attempts) -> bool) {
        let driver = &self.driver;
        if let ([instance], _) | ([instance, ..], 1) = (self.instances.as_mut_slice(), tests.len()) {
            tests
                .iter()
                .enumerate()
                .all(|(index, test)| arrive(driver.attempt(instance.as_mut(), index, test)));
            return;
        }
        // The longest start first, so that the instances finish together.
        let mut order: Vec<usize> = (0..tests.len()).collect();
        order.sort_by_key(|&index| std::cmp::Reverse(tests[index].len()));
        let next = AtomicUsize::new(0);
        let (sender, receiver) = mpsc::channel();
        std::thread::scope(|scope| {
            for instance in self.instances.iter_mut().take(tests.len()) {
                let sender = sender.clone();
                let next = &next;
                let order = &order;
                scope.spawn(move || {
                    while let Some(&index) = order.get(next.fetch_add(1, Ordering::Relaxed)) {
                        let attempts = driver.attempt(instance.as_mut(), index, tests[index]);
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
