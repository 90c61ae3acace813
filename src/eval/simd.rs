//! Choosing the instruction set at run time.

use std::sync::LazyLock;

use pulp::Arch;

/// Set to `portable` or `avx2`, this variable holds the evaluator to those instructions.
const VARIABLE: &str = "QDAG_SIMD";

static ARCH: LazyLock<Arch> = LazyLock::new(|| match std::env::var(VARIABLE).as_deref() {
    Ok("portable") => Arch::Scalar,
    #[cfg(target_arch = "x86_64")]
    Ok("avx2") => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
    _ => Arch::new(),
});

/// Runs `work` with the best instructions there are. They reach only what is inlined into `work`,
/// so the closure and all that it calls are marked `#[inline(always)]`.
#[inline(always)]
pub(super) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    ARCH.dispatch(work)
}

/// As [`vectorised`], unless there is one lane only.
#[inline(always)]
pub(super) fn for_lanes<const N: usize, T>(work: impl FnOnce() -> T) -> T {
    if N == 1 { work() } else { vectorised(work) }
}
