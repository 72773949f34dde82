//! The live line on a terminal.

use std::time::{Duration, Instant};

use coala_teachers::Progress;
use indicatif::{ProgressBar, ProgressStyle};

use crate::print::count;

const REFRESH: Duration = Duration::from_millis(100);

/// Draws only if stderr is a terminal, and clears the line when dropped.
pub struct ProgressLine(ProgressBar);

impl ProgressLine {
    pub fn start() -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
        let bar =
            ProgressBar::new_spinner().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
        if !bar.is_hidden() {
            bar.set_message("waiting for the system's first answers");
            bar.enable_steady_tick(REFRESH);
        }
        Self(bar)
    }

    pub fn observer(&self) -> impl FnMut(Progress) + 'static {
        let (bar, mut shown) = (self.0.clone(), None::<Instant>);
        move |now| {
            if shown.is_none_or(|shown| shown.elapsed() >= REFRESH) {
                shown = Some(Instant::now());
                bar.set_message(format!(
                    "{}, {}; {} with {}",
                    count(now.tests, "test"),
                    count(now.equivalence_queries, "equivalence query"),
                    count(now.components, "part"),
                    count(now.component_states, "state")
                ));
            }
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
