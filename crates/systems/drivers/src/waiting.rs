//! Waiting for a system: how long, how often, and always with an eye on the watch.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use coala_lts_core::{Stop, Watch};

/// How often a wait looks at the watch.
pub const SLICE: Duration = Duration::from_millis(20);
/// In haste, a step may take so many times the slowest one so far, and at least so long.
const HASTY_FACTOR: u32 = 10;
const HASTY_LEAST: Duration = Duration::from_millis(200);
/// A step that takes longer to get to a gate has failed on its way.
const LONGEST_AT_GATE: Duration = Duration::from_secs(2);

/// Does `work`, which blocks, on another thread.
pub fn aside<T: Send + 'static>(watch: &Watch, work: impl FnOnce() -> T + Send + 'static) -> Result<T, Stop> {
    let (sender, receiver) = mpsc::channel();
    let failed = |cause: &dyn std::fmt::Display| Stop::Fault(format!("cannot wait for the system: {cause}"));
    std::thread::Builder::new().spawn(move || sender.send(work()).is_ok()).map_err(|error| failed(&error))?;
    loop {
        match receiver.recv_timeout(SLICE) {
            Err(RecvTimeoutError::Timeout) => watch.check()?,
            result => return result.map_err(|error| failed(&error)),
        }
    }
}

pub fn sleep(time: Duration, watch: &Watch) -> Result<(), Stop> {
    let start = Instant::now();
    while let Some(left) = time.checked_sub(start.elapsed()) {
        watch.check()?;
        std::thread::sleep(left.min(SLICE));
    }
    Ok(())
}

/// Where steps wait for each other, so that they are sent at the same instant. Once open, it stays so.
#[derive(Clone, Debug)]
pub struct Gate(Arc<AtomicUsize>);

impl Gate {
    pub fn new(steps: usize) -> Self {
        Self(Arc::new(AtomicUsize::new(steps)))
    }

    /// It spins, since a thread that sleeps wakes too late.
    pub fn pass(&self) {
        let _ = self.0.try_update(Ordering::SeqCst, Ordering::SeqCst, |missing| missing.checked_sub(1));
        let start = Instant::now();
        while self.0.load(Ordering::SeqCst) > 0 && start.elapsed() < LONGEST_AT_GATE {
            std::thread::yield_now();
        }
    }
}

/// How long a step may take.
#[derive(Clone)]
pub struct Patience {
    pub timeout: Duration,
    slowest: Duration,
    /// While a hang is cut down, it is not waited for in full each time.
    pub is_hasty: bool,
}

impl Patience {
    pub fn new(timeout: Duration) -> Self {
        Self { timeout, slowest: Duration::ZERO, is_hasty: false }
    }

    pub fn limit(&self) -> Duration {
        if self.is_hasty {
            self.timeout.min(HASTY_LEAST.max(self.slowest * HASTY_FACTOR))
        } else {
            self.timeout
        }
    }

    /// Takes note of a step that began at `start` and has been answered.
    pub fn note(&mut self, start: Instant) {
        self.slowest = self.slowest.max(start.elapsed());
    }
}

/// Keeps the steps of all its clones apart. The default one does not.
#[derive(Clone, Debug, Default)]
pub struct Throttle(Option<(Duration, Arc<Mutex<Instant>>)>);

impl Throttle {
    /// None unless `rate`, in steps a second, is above 0.
    pub fn new(rate: f64) -> Option<Self> {
        let gap = Duration::try_from_secs_f64(1.0 / rate)
            .ok()
            .filter(|gap| Instant::now().checked_add(*gap).is_some())?;
        Some(Self(Some((gap, Arc::new(Mutex::new(Instant::now()))))))
    }

    /// It comes before every request, so it counts those too.
    pub(crate) fn wait(&self, watch: &Watch) -> Result<(), Stop> {
        watch.count_request();
        let Some((gap, Ok(mut next))) = self.0.as_ref().map(|(gap, next)| (*gap, next.lock())) else {
            return Ok(());
        };
        sleep(next.saturating_duration_since(Instant::now()), watch)?;
        *next = Instant::now() + gap;
        Ok(())
    }
}
