//! Real time as an input. A pause lasts until the next multiple of the tick since the run began, so the time that steps
//! take does not add up.

use std::time::{Duration, Instant};

use coala_lts_core::{Action, Alphabet, Answers, Signature, Value, Watch};

use crate::instance::{Failure, Instance, Interface, Said, Sending, Started};
use crate::terms::Error;

/// No step would fit into half of a shorter tick, and a longer one would take days.
const TICKS: std::ops::RangeInclusive<Duration> = Duration::from_millis(2)..=Duration::from_secs(30);
/// A long wait looks at the watch this often.
const GLANCE: Duration = Duration::from_millis(100);

struct Pausing {
    inner: Box<dyn Instance>,
    /// The input for a pause, its name and its reply.
    pause: (Action, String, Said),
    tick: Duration,
    /// When the steps after the latest pause are due.
    due: Instant,
    watch: Watch,
}

/// A system with one more input, such as `pause 100ms`.
pub(crate) fn with_pauses(
    interface: Interface,
    instances: Vec<Box<dyn Instance>>,
    tick: Duration,
    watch: &Watch,
) -> Result<Started, Error> {
    if !TICKS.contains(&tick) || !interface.can_reset {
        let (least, most) = (TICKS.start(), TICKS.end());
        return Err(Error::Unfit(format!(
            "a tick needs a system with a reset, and a length from {least:?} to {most:?}"
        )));
    }
    let unfit = |error: coala_lts_core::Error| Error::Unfit(error.to_string());
    let name = format!("pause {}ms", tick.as_millis());
    let alphabet = Alphabet::new(interface.alphabet.names().iter().chain([&name])).map_err(unfit)?;
    let alphabet = alphabet.with_initial_output(interface.alphabet.initial_output().map(str::to_owned));
    let signature = Signature::with_parameters(alphabet.clone(), interface.signature.parameters().to_vec());
    let reply = if interface.answers == Answers::Outputs { Said::Output("ok".to_owned()) } else { Said::Ok };
    let pause = (Action::new(interface.alphabet.len()), name, reply);
    let pausing = |inner| -> Box<dyn Instance> {
        Box::new(Pausing { inner, pause: pause.clone(), tick, due: Instant::now(), watch: watch.clone() })
    };
    let interface = Interface { alphabet, signature: signature.map_err(unfit)?, ..interface };
    Ok((interface, instances.into_iter().map(pausing).collect()))
}

impl Pausing {
    /// Waits for the pauses so far, and then does `work`. So those at the end of a run take no time.
    fn in_time<T>(
        &mut self,
        work: impl FnOnce(&mut dyn Instance) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        while let Some(wait) = self.due.checked_duration_since(Instant::now()) {
            self.watch.check()?;
            std::thread::sleep(wait.min(GLANCE));
        }
        let result = work(self.inner.as_mut())?;
        if self.due.elapsed() > self.tick / 2 {
            return Err(Failure::Passing(format!(
                "the steps between two pauses took more than half of the tick of {:?}; give a longer tick, or a lower --max-length",
                self.tick
            )));
        }
        Ok(result)
    }

    fn take(
        &mut self,
        action: Action,
        step: impl FnOnce(&mut dyn Instance) -> Result<Said, Failure>,
    ) -> Result<Said, Failure> {
        if action != self.pause.0 {
            return self.in_time(step);
        }
        self.due += self.tick;
        Ok(self.pause.2.clone())
    }
}

impl Instance for Pausing {
    fn reset(&mut self) -> Result<(), Failure> {
        self.inner.reset()?;
        self.due = Instant::now();
        Ok(())
    }

    fn step(&mut self, action: Action, name: &str) -> Result<Said, Failure> {
        self.take(action, |inner| inner.step(action, name))
    }

    fn step_with(&mut self, action: Action, line: &str, values: &[String]) -> Result<Said, Failure> {
        self.take(action, |inner| inner.step_with(action, line, values))
    }

    fn together(&mut self, steps: &[Sending]) -> Result<Vec<Said>, Failure> {
        if steps.iter().any(|step| step.action == self.pause.0) {
            return steps.iter().map(|step| self.step_with(step.action, &step.line, &step.values)).collect();
        }
        self.in_time(|inner| inner.together(steps))
    }

    fn foresee(&mut self, names: &mut dyn Iterator<Item = &str>) -> Result<(), Failure> {
        self.inner.foresee(&mut names.filter(|name| *name != self.pause.1))
    }

    fn foresee_values(&mut self, values: &[&Value]) {
        self.inner.foresee_values(values);
    }

    fn narrow(&mut self, inputs: &[Action]) {
        self.inner.narrow(&Vec::from_iter(inputs.iter().copied().filter(|&input| input != self.pause.0)));
    }

    fn leave_things(&mut self) -> bool {
        self.inner.leave_things()
    }

    fn freshen(&mut self) {
        self.inner.freshen();
    }

    fn manner(&self) -> Option<String> {
        self.inner.manner()
    }

    fn tick(&self) -> Option<Duration> {
        Some(self.tick)
    }

    fn reset_harder(&mut self) -> bool {
        self.inner.reset_harder()
    }

    fn renew(&mut self) -> bool {
        self.inner.renew()
    }

    fn set_hasty(&mut self, is_hasty: bool) {
        self.inner.set_hasty(is_hasty);
    }
}
