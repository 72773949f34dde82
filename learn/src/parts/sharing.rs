//! Shares the parts among the instances of a system. Each instance has a thread, and takes the next part when it is free.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::time::Duration;

/// While nothing ends, the caller is given a turn so often. It may have to notice an interrupt.
const TURN: Duration = Duration::from_millis(100);

pub(super) enum Event<T> {
    /// The task at this position has ended.
    Done(usize, T),
    Turn,
}

/// Calls `work` with a job and a position below `tasks`, for each position. Once `listen` returns false, no further
/// task starts.
pub(super) fn share<T: Send>(
    tasks: usize,
    jobs: usize,
    work: impl Fn(usize, usize) -> T + Sync,
    mut listen: impl FnMut(Event<T>) -> bool,
) {
    let (next, (sender, receiver)) = (AtomicUsize::new(0), mpsc::channel());
    std::thread::scope(|scope| {
        for job in 0..jobs.min(tasks) {
            let (sender, next, work) = (sender.clone(), &next, &work);
            scope.spawn(move || {
                let taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&task| task < tasks);
                taken.map(|task| Event::Done(task, work(job, task))).try_for_each(|event| sender.send(event).ok())
            });
        }
        drop(sender);
        loop {
            let event = match receiver.recv_timeout(TURN) {
                Err(mpsc::RecvTimeoutError::Disconnected) => return,
                event => event.unwrap_or(Event::Turn),
            };
            if !listen(event) {
                next.store(tasks, Ordering::Relaxed);
            }
        }
    });
}
