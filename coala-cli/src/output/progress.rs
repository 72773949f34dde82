//! The sign of life on stderr: a live line on a terminal, and elsewhere a plain line now and then.

use std::fmt::Write;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use coala_learn::{Progress, Watch};
use indicatif::{HumanDuration, ProgressBar, ProgressState, ProgressStyle};

use crate::output::print::{self, count};

const REFRESH: Duration = Duration::from_millis(100);
/// The pause before the first plain line. It doubles up to the second, so that a long run leaves a short log.
const PAUSES: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(60)];

/// Clears the line, or ends the plain ones, when dropped.
pub struct ProgressLine {
    bar: ProgressBar,
    _alive: Sender<()>,
}

fn requests(watch: &Watch, elapsed: Duration) -> String {
    match watch.requests() {
        0 => String::new(),
        sent => format!(
            "{}, {:.0} a second; ",
            count(sent, "request"),
            sent as f64 / elapsed.as_secs_f64().max(1.0)
        ),
    }
}

fn state(now: &Progress, elapsed: Duration) -> String {
    match now.parts {
        Some((0, all)) => format!("0 of {} done", count(all, "part")),
        Some((done, all)) => {
            let left = elapsed.mul_f64((all - done) as f64 / done as f64);
            format!("{done} of {} done, about {} left", count(all, "part"), HumanDuration(left))
        }
        None => format!(
            "{}, {}; {} with {}",
            count(now.tests, "test"),
            count(now.equivalence_queries, "equivalence query"),
            count(now.components, "part"),
            count(now.component_states, "state")
        ),
    }
}

impl ProgressLine {
    /// It shows the requests that `watch` counts.
    pub fn start(watch: &Watch) -> Self {
        let counted = watch.clone();
        let sent = move |state: &ProgressState, text: &mut dyn Write| {
            _ = text.write_str(&requests(&counted, state.elapsed()))
        };
        let style = ProgressStyle::with_template("{spinner} {elapsed} {requests}{wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_spinner()).with_key("requests", sent);
        let bar = ProgressBar::new_spinner().with_style(style);
        let (alive, ended) = mpsc::channel();
        bar.set_message("waiting for the system's first answers");
        if bar.is_hidden() {
            let (bar, watch, mut pause) = (bar.clone(), watch.clone(), PAUSES[0]);
            std::thread::spawn(move || {
                while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                    let sent = requests(&watch, bar.elapsed());
                    print::note(&format!("after {}: {sent}{}", HumanDuration(bar.elapsed()), bar.message()));
                    pause = PAUSES[1].min(2 * pause);
                }
            });
        } else {
            bar.enable_steady_tick(REFRESH);
        }
        Self { bar, _alive: alive }
    }

    pub fn say(&self, message: &'static str) {
        self.bar.set_message(message);
    }

    pub fn warner(&self) -> impl FnMut(&str) + 'static {
        let bar = self.bar.clone();
        move |warning| bar.suspend(|| print::note(&format!("warning: {warning}")))
    }

    pub fn observer(&self) -> impl FnMut(Progress) + 'static {
        let (bar, mut shown) = (self.bar.clone(), None::<Instant>);
        let mut round = (0, Instant::now());
        move |now: Progress| {
            let done = now.parts.map_or(0, |(done, _)| done);
            round = (done, if done < round.0 { Instant::now() } else { round.1 });
            if shown.is_none_or(|shown| shown.elapsed() >= REFRESH) {
                shown = Some(Instant::now());
                bar.set_message(state(&now, round.1.elapsed()));
            }
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
