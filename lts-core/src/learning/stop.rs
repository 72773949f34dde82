//! Why learning ends early, and how long computations notice.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

/// Why a learner returned without an accepted model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// The time limit passed.
    #[error("the time limit ran out")]
    TimeLimit,
    /// The limit on tests was reached.
    #[error("the limit on tests ran out")]
    TestLimit,
    /// [`Watch::interrupt`] was called.
    #[error("interrupted")]
    Interrupted,
    /// The system died, hung, broke the protocol or contradicted itself. The text has the details.
    #[error("{0}")]
    Fault(String),
    /// An answer could not be stored.
    #[error("{0}")]
    Storage(String),
    /// The learner cannot work with this system, or with what it was given.
    #[error("{0}")]
    Unsuitable(String),
    /// Earlier answers may have been wrong. Start the learner again: the teacher remembers the rest.
    #[error("the system's answers were revised")]
    Revised,
}

impl Stop {
    /// The fault of a teacher whose counterexample is none.
    pub fn no_difference() -> Self {
        Self::Fault("the teacher's counterexample shows no difference".to_owned())
    }
}

impl From<crate::Error> for Stop {
    fn from(error: crate::Error) -> Self {
        Self::Unsuitable(error.to_string())
    }
}

/// A deadline and an interrupt flag, shared by all its clones. The default one has no deadline.
#[derive(Clone, Debug, Default)]
pub struct Watch {
    interrupted: Arc<AtomicBool>,
    requests: Arc<AtomicU64>,
    deadline: Option<Instant>,
}

impl Watch {
    /// The same watch with a deadline `limit` from now.
    pub fn with_time_limit(self, limit: Duration) -> Self {
        Self { deadline: Instant::now().checked_add(limit), ..self }
    }

    /// Makes every later [`check`](Self::check) fail.
    pub fn interrupt(&self) {
        self.interrupted.store(true, Ordering::Relaxed);
    }

    /// A watch that counts the same requests, and never stops anything.
    #[doc(hidden)]
    pub fn uninterrupted(&self) -> Self {
        Self { requests: Arc::clone(&self.requests), ..Self::default() }
    }

    /// The same watch for work on a model, whose steps are no requests to the system.
    #[doc(hidden)]
    pub fn uncounted(&self) -> Self {
        Self { requests: Arc::default(), ..self.clone() }
    }

    /// Takes note of a request to a system.
    #[doc(hidden)]
    pub fn count_request(&self) {
        self.requests.fetch_add(1, Ordering::Relaxed);
    }

    /// The requests so far: the steps of tests, and those that reset, log in or wait.
    pub fn requests(&self) -> u64 {
        self.requests.load(Ordering::Relaxed)
    }

    /// Fails once the deadline has passed or an interrupt has come.
    pub fn check(&self) -> Result<(), Stop> {
        if self.interrupted.load(Ordering::Relaxed) {
            Err(Stop::Interrupted)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::TimeLimit)
        } else {
            Ok(())
        }
    }
}
