//! Numbers for `N` queries side by side: plain `f64` where that is safe, else with a wide exponent.
//!
//! Both kinds round alike, and no multiplication is fused with an addition. So an answer does not
//! depend on the kind, the number of lanes or the instruction set.

use super::plan::Plan;
use super::plan::passes::{Semiring, Watch};
use crate::number::Wide;

/// While all values are zero or between these powers of two, no product leaves the normal range of
/// `f64`, so a forward pass gives just what it would with a wide exponent.
const LOWEST: i64 = -500;
const HIGHEST: i64 = 400;
/// A backward pass starts from `2^SEED / root`. The derivative by a non-zero value then stays below
/// `2^(SEED - LOWEST)`, and one that underflows moves a marginal by `2^(HIGHEST - SEED - 1074)` at
/// most, which is less than the smallest `f64`.
const SEED: i64 = 500;

/// `value` as an `f64`, if it is in the range where that is safe.
#[inline]
pub(super) fn narrow(value: Wide) -> Option<f64> {
    (value.is_zero() || (LOWEST..HIGHEST).contains(&value.exponent())).then(|| value.to_f64())
}

/// A non-negative number in each of `N` lanes.
pub(super) trait Lanes<const N: usize>: Semiring + bytemuck::Pod {
    /// What tells whether a forward pass can be trusted.
    type Watch: Watch<Self> + Default;

    fn factors(plan: &Plan) -> Option<&[Self::Factor]>;
    /// `value` in every lane, if it fits.
    fn splat(value: Wide) -> Option<Self>;
    fn lane(&self, lane: usize) -> Wide;
    fn max(self, other: Self) -> Self;
    /// Zeroes the lanes that are not `kept`.
    fn keep(self, kept: [bool; N]) -> Self;
    /// The derivative that a backward pass from this root starts with.
    fn seed(self) -> Self;
    /// This part of `total` as a fraction of it; 0 where `total` is zero.
    fn share(self, total: Self) -> [f64; N];
    fn is_finite(self) -> bool;
}

/// Like `std::array::from_fn`, but sure to be inlined.
#[inline(always)]
pub(super) fn each<T: Copy + Default, const N: usize>(make: impl Fn(usize) -> T) -> [T; N] {
    let mut lanes = [T::default(); N];
    for (lane, value) in lanes.iter_mut().enumerate() {
        *value = make(lane);
    }
    lanes
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Floats<const N: usize>([f64; N]);

impl<const N: usize> Semiring for Floats<N> {
    type Factor = f64;
    const ZERO: Self = Self([0.0; N]);
    const ONE: Self = Self([1.0; N]);
    const UNROLL: bool = true;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(each(|lane| self.0[lane] + other.0[lane]))
    }

    #[inline(always)]
    fn multiply(self, other: Self) -> Self {
        Self(each(|lane| self.0[lane] * other.0[lane]))
    }

    #[inline(always)]
    fn scale(self, factor: f64) -> Self {
        Self(each(|lane| self.0[lane] * factor))
    }
}

impl<const N: usize> Lanes<N> for Floats<N> {
    type Watch = Extremes<N>;

    fn factors(plan: &Plan) -> Option<&[f64]> {
        plan.narrow_factors.as_deref()
    }

    fn splat(value: Wide) -> Option<Self> {
        narrow(value).map(|value| Self([value; N]))
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> Wide {
        Wide::from_f64(self.0[lane])
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(each(|lane| if self.0[lane] > other.0[lane] { self.0[lane] } else { other.0[lane] }))
    }

    #[inline(always)]
    fn keep(self, kept: [bool; N]) -> Self {
        Self(each(|lane| if kept[lane] { self.0[lane] } else { 0.0 }))
    }

    /// A power of two, so that it changes no rounding.
    #[inline(always)]
    fn seed(self) -> Self {
        let flipped = ((2 * 1023 + SEED) as u64) << 52;
        let exponent = |lane: usize| self.0[lane].to_bits() & f64::INFINITY.to_bits();
        let seeds = Self(each(|lane| f64::from_bits(flipped - exponent(lane))));
        seeds.keep(each(|lane| self.0[lane] > 0.0))
    }

    #[inline(always)]
    fn share(self, total: Self) -> [f64; N] {
        let total = total.max(Self([f64::MIN_POSITIVE; N]));
        each(|lane| self.0[lane] / total.0[lane])
    }

    #[inline(always)]
    fn is_finite(self) -> bool {
        self.0.iter().fold(true, |all, &value| all & (value < f64::INFINITY))
    }
}

/// The smallest non-zero value and the largest value seen in each lane.
pub(super) struct Extremes<const N: usize> {
    lowest: [f64; N],
    highest: Floats<N>,
}

impl<const N: usize> Default for Extremes<N> {
    #[inline(always)]
    fn default() -> Self {
        Self { lowest: [1.0; N], highest: Floats::ONE }
    }
}

impl<const N: usize> Watch<Floats<N>> for Extremes<N> {
    #[inline(always)]
    fn see(&mut self, value: Floats<N>) {
        // The float before zero is a NaN, which loses every comparison.
        let before: [f64; N] = each(|lane| f64::from_bits(value.0[lane].to_bits().wrapping_sub(1)));
        let lowest = self.lowest;
        self.lowest =
            each(|lane| if before[lane] < lowest[lane] { before[lane] } else { lowest[lane] });
        self.highest = value.max(self.highest);
    }

    #[inline(always)]
    fn is_content(&self) -> bool {
        let [lowest, highest] = [LOWEST, HIGHEST].map(|power| Wide::power_of_two(power).to_f64());
        (0..N).fold(true, |all, lane| {
            all & (self.lowest[lane] >= lowest) & (self.highest.0[lane] <= highest)
        })
    }
}

/// Exponents and mantissas lie apart, so that each fills a vector.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Wides<const N: usize> {
    exponents: [i64; N],
    mantissas: [f64; N],
}

impl<const N: usize> Wides<N> {
    const fn all(value: Wide) -> Self {
        let (exponent, mantissa) = value.into_parts();
        Self { exponents: [exponent; N], mantissas: [mantissa; N] }
    }

    #[inline(always)]
    fn each(make: impl Fn(usize) -> Wide) -> Self {
        let mut lanes = Self::ZERO;
        for lane in 0..N {
            (lanes.exponents[lane], lanes.mantissas[lane]) = make(lane).into_parts();
        }
        lanes
    }
}

impl<const N: usize> Semiring for Wides<N> {
    type Factor = Wide;
    const ZERO: Self = Self::all(Wide::ZERO);
    const ONE: Self = Self::all(Wide::ONE);

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::each(
            #[inline(always)]
            |lane| self.lane(lane) + other.lane(lane),
        )
    }

    #[inline(always)]
    fn multiply(self, other: Self) -> Self {
        Self::each(
            #[inline(always)]
            |lane| self.lane(lane) * other.lane(lane),
        )
    }

    #[inline(always)]
    fn scale(self, factor: Wide) -> Self {
        self.multiply(Self::all(factor))
    }
}

impl<const N: usize> Lanes<N> for Wides<N> {
    type Watch = ();

    fn factors(plan: &Plan) -> Option<&[Wide]> {
        Some(&plan.factors)
    }

    fn splat(value: Wide) -> Option<Self> {
        Some(Self::all(value))
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> Wide {
        Wide::from_parts(self.exponents[lane], self.mantissas[lane])
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::each(
            #[inline(always)]
            |lane| self.lane(lane).max(other.lane(lane)),
        )
    }

    #[inline(always)]
    fn keep(self, kept: [bool; N]) -> Self {
        Self::each(|lane| if kept[lane] { self.lane(lane) } else { Wide::ZERO })
    }

    #[inline(always)]
    fn seed(self) -> Self {
        Self::ONE
    }

    #[inline(always)]
    fn share(self, total: Self) -> [f64; N] {
        each(
            #[inline(always)]
            |lane| (self.lane(lane) / total.lane(lane)).to_f64(),
        )
    }

    #[inline(always)]
    fn is_finite(self) -> bool {
        true
    }
}

// SAFETY: both types are arrays of eight-byte numbers with no padding, and any bits are valid.
unsafe impl<const N: usize> bytemuck::Zeroable for Floats<N> {}
// SAFETY: as above.
unsafe impl<const N: usize> bytemuck::Pod for Floats<N> {}
// SAFETY: as above.
unsafe impl<const N: usize> bytemuck::Zeroable for Wides<N> {}
// SAFETY: as above.
unsafe impl<const N: usize> bytemuck::Pod for Wides<N> {}
