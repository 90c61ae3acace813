//! Runs independent tasks on all cores.

use std::sync::Mutex;
use std::thread;

use crate::cores;
use crate::error::Result;

/// Less work than this, in steps of some tens of nanoseconds, is not worth a thread.
const WORK_PER_THREAD: f64 = 20_000.0;

/// The results of `task(0)` to `task(count - 1)`, in order. The threads end with the call, so a
/// process may fork after compiling.
pub(super) fn run<T: Send>(
    count: usize,
    work_each: f64,
    task: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let mut results: Vec<Option<Result<T>>> = (0..count).map(|_| None).collect();
    let pending = Mutex::new(results.iter_mut().enumerate());
    let next = || pending.lock().ok()?.next();
    let work = || {
        while let Some((index, result)) = next() {
            *result = Some(task(index));
        }
    };
    let threads = if work_each < WORK_PER_THREAD { 1 } else { cores::count().min(count) };
    thread::scope(|scope| {
        for _ in 1..threads {
            // If a thread cannot start, the others take its share.
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    results.into_iter().flatten().collect()
}
