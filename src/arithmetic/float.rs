//! Signed floats with 64-bit exponents: one as quick as `f64`, and one of any precision.

use num_bigint::{BigInt, Sign};
use num_traits::{Signed, Zero};

use crate::number::{Rational, Wide};

/// A float format. With `u = 2^-precision`, a product is within `u·|a·b|` of the truth, a sum
/// within `u·(|a| + |b|)`, and a conversion or a scaling within a relative `8u`.
pub(super) trait Format {
    type Float: Clone;

    fn precision(&self) -> u64;

    fn round(&self, value: &Rational) -> Self::Float;

    fn add(&self, a: &Self::Float, b: &Self::Float) -> Self::Float;

    fn mul(&self, a: &Self::Float, b: &Self::Float) -> Self::Float;

    fn scale(&self, a: &Self::Float, times: u64, over: u64) -> Self::Float;

    /// The absolute value, within a relative 2^-52.
    fn size(a: &Self::Float) -> Wide;

    fn is_negative(a: &Self::Float) -> bool;
}

pub(super) struct Double;

#[derive(Clone, Copy)]
pub(super) struct SignedWide {
    size: Wide,
    negative: bool,
}

impl Format for Double {
    type Float = SignedWide;

    #[inline]
    fn precision(&self) -> u64 {
        52
    }

    fn round(&self, value: &Rational) -> SignedWide {
        SignedWide { size: Wide::from_rational(value), negative: value.is_negative() }
    }

    #[inline]
    fn add(&self, a: &SignedWide, b: &SignedWide) -> SignedWide {
        let (large, small) = if a.size >= b.size { (a, b) } else { (b, a) };
        let size = if a.negative == b.negative || small.size.is_zero() {
            large.size + small.size
        } else {
            large.size * Wide::from_f64(1.0 - (small.size / large.size).to_f64())
        };
        SignedWide { size, negative: large.negative }
    }

    #[inline]
    fn mul(&self, a: &SignedWide, b: &SignedWide) -> SignedWide {
        SignedWide { size: a.size * b.size, negative: a.negative != b.negative }
    }

    fn scale(&self, a: &SignedWide, times: u64, over: u64) -> SignedWide {
        SignedWide { size: a.size * Wide::from_f64(times as f64 / over as f64), ..*a }
    }

    #[inline]
    fn size(a: &SignedWide) -> Wide {
        a.size
    }

    fn is_negative(a: &SignedWide) -> bool {
        a.negative
    }
}

pub(super) struct Long {
    pub precision: u64,
}

/// `mantissa × 2^exponent`.
#[derive(Clone)]
pub(super) struct LongFloat {
    mantissa: BigInt,
    exponent: i64,
}

impl LongFloat {
    /// The exponent of the least power of two above the absolute value.
    fn ceiling(&self) -> i64 {
        self.exponent + self.mantissa.bits() as i64
    }
}

impl Long {
    fn bits(&self) -> u64 {
        self.precision + 2
    }

    fn truncate(&self, mantissa: BigInt, exponent: i64) -> LongFloat {
        let (sign, size) = mantissa.into_parts();
        let dropped = size.bits().saturating_sub(self.bits());
        let exponent = if sign == Sign::NoSign { 0 } else { exponent + dropped as i64 };
        LongFloat { mantissa: BigInt::from_biguint(sign, size >> dropped), exponent }
    }

    fn divide(&self, dividend: &BigInt, divisor: &BigInt, exponent: i64) -> LongFloat {
        let shift = (self.bits() + divisor.bits()).saturating_sub(dividend.bits());
        self.truncate((dividend << shift) / divisor, exponent - shift as i64)
    }
}

impl Format for Long {
    type Float = LongFloat;

    fn precision(&self) -> u64 {
        self.precision
    }

    fn round(&self, value: &Rational) -> LongFloat {
        self.divide(value.numer(), value.denom(), 0)
    }

    fn add(&self, a: &LongFloat, b: &LongFloat) -> LongFloat {
        for (large, small) in [(a, b), (b, a)] {
            let is_lost = large.ceiling() - small.ceiling() > self.bits() as i64;
            if small.mantissa.is_zero() || is_lost && !large.mantissa.is_zero() {
                return large.clone();
            }
        }
        let (high, low) = if a.exponent >= b.exponent { (a, b) } else { (b, a) };
        let aligned = &high.mantissa << (high.exponent - low.exponent);
        self.truncate(aligned + &low.mantissa, low.exponent)
    }

    fn mul(&self, a: &LongFloat, b: &LongFloat) -> LongFloat {
        self.truncate(&a.mantissa * &b.mantissa, a.exponent + b.exponent)
    }

    fn scale(&self, a: &LongFloat, times: u64, over: u64) -> LongFloat {
        self.divide(&(&a.mantissa * times), &over.into(), a.exponent)
    }

    fn size(a: &LongFloat) -> Wide {
        Wide::from_integer(a.mantissa.magnitude()) * Wide::power_of_two(a.exponent)
    }

    fn is_negative(a: &LongFloat) -> bool {
        a.mantissa.is_negative()
    }
}
