//! How many threads can run at once.

use std::sync::LazyLock;
use std::thread;

/// Asking the system reads files, which takes longer than a small batch.
static COUNT: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));

pub(crate) fn count() -> usize {
    *COUNT
}
