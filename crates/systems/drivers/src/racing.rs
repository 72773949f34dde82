//! A run in which some steps are sent at the same instant.

use std::ops::Range;

use coala_signature::Step;

use crate::attempt::Driver;
use crate::instance::{Failure, Instance, Said};
use crate::stimulus::{Stimulus, heard, sending};

impl Driver {
    /// The replies to `test`. Its steps within `apart` each have a connection of their own, and go `at_once` so many at a time.
    pub fn race(
        &self,
        instance: &mut dyn Instance,
        test: &[Step],
        apart: Range<usize>,
        at_once: usize,
    ) -> Result<Vec<Said>, Failure> {
        instance.reset()?;
        instance.foresee_values(&test.iter().flat_map(Step::values).collect::<Vec<_>>());
        let mut memory = Step::begin(&self.phrasing);
        let mut said = Vec::new();
        while let Some(step) = test.get(said.len()) {
            if !apart.contains(&said.len()) {
                self.throttle.wait(&self.watch)?;
                said.push(step.take(&self.phrasing, &mut memory, instance)?);
                continue;
            }
            let steps = &test[said.len()..apart.end.min(said.len() + at_once.max(1))];
            steps.iter().try_for_each(|_| self.throttle.wait(&self.watch))?;
            let sendings: Vec<_> = steps.iter().map(|step| sending(step, &self.phrasing, &memory)).collect();
            for (step, reply) in steps.iter().zip(instance.together(&sendings)?) {
                said.push(heard(step, reply, &self.phrasing, &mut memory));
            }
        }
        Ok(said)
    }
}
