//! The instances of one system, lent to one session after another, each with some of its inputs.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use coala_lts_core::{Action, Value};
use coala_signature::Masks;

use crate::instance::{Failure, Instance, Interface, Said, Sending};

/// A system that has been started.
#[derive(Clone)]
pub struct Lender {
    pub(crate) interface: Interface,
    pub(crate) instances: Vec<Lent>,
    pub(crate) masks: Masks,
    pub(crate) finds_noise: bool,
}

#[derive(Clone)]
pub(crate) struct Lent(Arc<Mutex<Box<dyn Instance>>>);

impl Lender {
    pub fn interface(&self) -> &Interface {
        &self.interface
    }

    pub fn jobs(&self) -> usize {
        self.instances.len()
    }

    /// Lets the runs of the part that has just got the instance of `job` leave what they make. False unless it is a
    /// process of ours, and they would have deleted that.
    pub fn leave_things(&self, job: usize) -> bool {
        self.instances[job % self.jobs()].lock().leave_things()
    }

    /// Has the instance of `job` start anew, if it has been used and is a process of ours.
    pub fn freshen(&self, job: usize) {
        self.instances[job % self.jobs()].lock().freshen();
    }
}

impl Lent {
    pub fn new(instance: Box<dyn Instance>) -> Self {
        Self(Arc::new(Mutex::new(instance)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Box<dyn Instance>> {
        self.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }
}

impl Instance for Lent {
    fn reset(&mut self) -> Result<(), Failure> {
        self.lock().reset()
    }

    fn step(&mut self, action: Action, name: &str) -> Result<Said, Failure> {
        self.lock().step(action, name)
    }

    fn foresee(&mut self, names: &mut dyn Iterator<Item = &str>) -> Result<(), Failure> {
        self.lock().foresee(names)
    }

    fn foresee_values(&mut self, values: &[&Value]) {
        self.lock().foresee_values(values);
    }

    fn step_with(&mut self, action: Action, line: &str, values: &[String]) -> Result<Said, Failure> {
        self.lock().step_with(action, line, values)
    }

    fn together(&mut self, steps: &[Sending]) -> Result<Vec<Said>, Failure> {
        self.lock().together(steps)
    }

    fn manner(&self) -> Option<String> {
        self.lock().manner()
    }

    fn tick(&self) -> Option<Duration> {
        self.lock().tick()
    }

    fn reset_harder(&mut self) -> bool {
        self.lock().reset_harder()
    }

    fn renew(&mut self) -> bool {
        self.lock().renew()
    }

    fn set_hasty(&mut self, is_hasty: bool) {
        self.lock().set_hasty(is_hasty);
    }
}
