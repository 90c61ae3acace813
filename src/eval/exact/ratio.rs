//! Fractions that are reduced only at the end, and a meter that bounds the work on them.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use crate::error::{Error, Result};
use crate::eval::cancel::Cancel;
use crate::number::Rational;

/// The longest numerator or denominator, in bits: about 315,000 digits.
const MAX_EXACT_BITS: u64 = 1 << 20;
/// The most multiplications of two machine words in one exact answer: about a minute's worth.
const MAX_EXACT_WORK: u64 = 1 << 36;
/// The most bytes of numbers that one exact answer holds at a time.
const MAX_EXACT_BYTES: u64 = 1 << 31;
/// What any operation on big numbers costs, as multiplications of two words.
const OVERHEAD: u64 = 32;

/// A non-negative fraction, not necessarily in lowest terms.
#[derive(Clone)]
pub(super) struct Ratio {
    numerator: BigUint,
    denominator: BigUint,
}

impl Ratio {
    pub fn new((numerator, denominator): (BigUint, BigUint)) -> Self {
        Self { numerator, denominator }
    }

    pub fn one() -> Self {
        Self::new((BigUint::one(), BigUint::one()))
    }

    /// The size of `value`.
    pub fn from_rational(value: &Rational) -> Self {
        Self::new((value.numer().magnitude().clone(), value.denom().magnitude().clone()))
    }

    /// Whether `self / total > threshold`, which is positive.
    pub fn is_above(&self, total: &Self, threshold: &Rational) -> bool {
        let threshold = Self::from_rational(threshold);
        &self.numerator * &total.denominator * threshold.denominator
            > &total.numerator * &self.denominator * threshold.numerator
    }

    fn bytes(&self) -> u64 {
        8 * (words(&self.numerator) + words(&self.denominator))
    }
}

fn words(value: &BigUint) -> u64 {
    value.bits().div_ceil(64)
}

/// Does arithmetic on [`Ratio`]s, and refuses each step that would pass a limit.
pub(super) struct Meter {
    cancel: Cancel,
    work: u64,
    bytes: u64,
}

impl Meter {
    pub fn new(cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), work: 0, bytes: 0 }
    }

    pub fn multiply(&mut self, a: &Ratio, b: &Ratio) -> Result<Ratio> {
        let numerator = self.product(&a.numerator, &b.numerator)?;
        Ok(Ratio { numerator, denominator: self.product(&a.denominator, &b.denominator)? })
    }

    /// Adds `term` to `sum`, where `None` is zero, and counts the sum as held.
    pub fn accumulate(&mut self, sum: &mut Option<Ratio>, term: Ratio) -> Result<()> {
        let total = match self.release(sum) {
            Some(earlier) => self.add(earlier, term)?,
            None => term,
        };
        self.bytes += total.bytes();
        if self.bytes > MAX_EXACT_BYTES {
            return Err(refusal(format!("need over {} GB of memory", MAX_EXACT_BYTES >> 30)));
        }
        *sum = Some(total);
        Ok(())
    }

    /// Takes a sum that [`Self::accumulate`] made.
    pub fn release(&mut self, sum: &mut Option<Ratio>) -> Option<Ratio> {
        sum.take().inspect(|held| self.bytes -= held.bytes())
    }

    /// `a / b` in lowest terms. `b` is not zero.
    pub fn quotient(&mut self, a: &Ratio, b: &Ratio) -> Result<Rational> {
        let [a_scale, b_scale] = self.cofactors(&b.denominator, &a.denominator)?;
        let numerator = self.product(&a.numerator, &a_scale)?;
        let denominator = self.product(&b.numerator, &b_scale)?;
        let [numerator, denominator] = self.cofactors(&numerator, &denominator)?;
        Ok(Rational::new_raw(numerator.into(), denominator.into()))
    }

    fn add(&mut self, a: Ratio, b: Ratio) -> Result<Ratio> {
        if a.denominator == b.denominator {
            return Ok(Ratio { numerator: a.numerator + b.numerator, denominator: a.denominator });
        }
        let [b_scale, a_scale] = self.cofactors(&a.denominator, &b.denominator)?;
        let numerator =
            self.product(&a.numerator, &a_scale)? + self.product(&b.numerator, &b_scale)?;
        Ok(Ratio { numerator, denominator: self.product(&a.denominator, &a_scale)? })
    }

    fn product(&mut self, a: &BigUint, b: &BigUint) -> Result<BigUint> {
        if a.bits() + b.bits() > MAX_EXACT_BITS {
            return Err(too_long());
        }
        self.charge(words(a) * words(b))?;
        Ok(a * b)
    }

    /// `a` and `b`, each divided by their greatest common divisor. The denominators of one sum
    /// share nearly all their factors, so Euclid's algorithm ends in a few steps, where the binary
    /// algorithm of `num-bigint` takes one per bit.
    fn cofactors(&mut self, a: &BigUint, b: &BigUint) -> Result<[BigUint; 2]> {
        let (mut divisor, mut rest) = (a.clone(), b.clone());
        while !rest.is_zero() {
            self.charge_division(&divisor, &rest)?;
            divisor %= &rest;
            std::mem::swap(&mut divisor, &mut rest);
        }
        self.charge_division(a.max(b), &divisor)?;
        Ok([a / &divisor, b / &divisor])
    }

    fn charge_division(&mut self, dividend: &BigUint, divisor: &BigUint) -> Result<()> {
        self.charge((words(dividend).saturating_sub(words(divisor)) + 4) * words(divisor))
    }

    fn charge(&mut self, work: u64) -> Result<()> {
        self.work += work + OVERHEAD;
        if self.work > MAX_EXACT_WORK { Err(too_slow()) } else { self.cancel.check() }
    }
}

fn too_long() -> Error {
    refusal(format!("need numbers of over {MAX_EXACT_BITS} bits"))
}

fn too_slow() -> Error {
    refusal(format!("take over {MAX_EXACT_WORK} multiplications"))
}

fn refusal(reason: String) -> Error {
    Error::limit(format!("the exact answer would {reason}")).with_help(
        "ask without --exact, move the threshold of --above off the tie, or compile a smaller model",
    )
}
