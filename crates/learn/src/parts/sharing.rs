//! Shares the parts among the instances of a system. Each instance takes the next part when it is free.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

/// Calls `work` with a job and a position below `tasks`, for each position, and hands each result to `arrive`. Once that
/// returns false, no further task starts. A single job stays on this thread, since a system may be bound to it.
pub(crate) fn share<T: Send>(
    tasks: usize,
    jobs: usize,
    work: impl Fn(usize, usize) -> T + Sync,
    mut arrive: impl FnMut(usize, T) -> bool,
) {
    if jobs == 1 {
        (0..tasks).all(|task| arrive(task, work(0, task)));
        return;
    }
    let next = AtomicUsize::new(0);
    let (sender, receiver) = mpsc::channel();
    std::thread::scope(|scope| {
        for job in 0..jobs.min(tasks) {
            let sender = sender.clone();
            let next = &next;
            let work = &work;
            scope.spawn(move || {
                let mut taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                    .take_while(|&task| task < tasks);
                taken.try_for_each(|task| sender.send((task, work(job, task))).ok())
            });
        }
        drop(sender);
        for (task, result) in receiver {
            if !arrive(task, result) {
                next.store(tasks, Ordering::Relaxed);
            }
        }
    });
}
