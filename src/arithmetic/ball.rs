//! Floats that carry a proven bound on their error.

use std::cmp::Ordering;

use num_traits::{One, Zero};

use super::Arithmetic;
use super::float::Format;
use super::meter::Meter;
use super::settle::Readable;
use crate::budget::Budget;
use crate::error::Result;
use crate::number::{Rational, Wide};

/// The largest relative error that an answer's numerator or denominator may have.
const TOLERANCE: f64 = 1.0 / (1u64 << 36) as f64;
/// Exponents stay within this size, so that no product reaches the end of their range.
const MAX_EXPONENT: i64 = 1 << 59;

/// The true value is within `radius` of `centre`.
#[derive(Clone)]
pub(super) struct Ball<Float> {
    centre: Float,
    radius: Wide,
}

pub(super) struct Balls<F: Format> {
    format: F,
    zero: F::Float,
    one: F::Float,
    /// The relative error of one operation, and of one conversion.
    unit: Wide,
    conversion: Wide,
    /// A factor that outweighs the roundings in computing a radius.
    slack: Wide,
    meter: Meter,
}

impl<F: Format> Balls<F> {
    pub fn new(format: F) -> Self {
        let exponent = -(format.precision() as i64);
        Self {
            zero: format.round(&Rational::zero()),
            one: format.round(&Rational::one()),
            unit: Wide::power_of_two(exponent),
            conversion: Wide::power_of_two(exponent + 3),
            slack: Wide::from_f64(1.0 + 16.0 * f64::EPSILON),
            format,
            meter: Meter::default(),
        }
    }

    #[inline]
    fn ball(&self, centre: F::Float, size: Wide, radius: Wide) -> Ball<F::Float> {
        self.meter.charge(self.format.precision(), self.format.precision());
        let outer = size + radius;
        if outer.exponent() > MAX_EXPONENT {
            self.meter.overflow();
        } else if size.exponent() >= -MAX_EXPONENT {
            return Ball { centre, radius: radius * self.slack };
        }
        Ball { centre: self.zero.clone(), radius: outer * self.slack }
    }
}

impl<F: Format> Arithmetic for Balls<F> {
    type Number = Ball<F::Float>;

    fn number(&mut self, value: &Rational) -> Self::Number {
        if value.is_one() {
            return self.one();
        }
        let centre = self.format.round(value);
        let size = F::size(&centre);
        self.ball(centre, size, size * self.conversion)
    }

    fn zero(&self) -> Self::Number {
        Ball { centre: self.zero.clone(), radius: Wide::ZERO }
    }

    fn one(&self) -> Self::Number {
        Ball { centre: self.one.clone(), radius: Wide::ZERO }
    }

    #[inline]
    fn add(&self, a: &Self::Number, b: &Self::Number) -> Self::Number {
        let centre = self.format.add(&a.centre, &b.centre);
        let rounding = (F::size(&a.centre) + F::size(&b.centre)) * self.unit;
        let size = F::size(&centre);
        self.ball(centre, size, a.radius + b.radius + rounding)
    }

    #[inline]
    fn mul(&self, a: &Self::Number, b: &Self::Number) -> Self::Number {
        let centre = self.format.mul(&a.centre, &b.centre);
        let (a_size, b_size, size) = (F::size(&a.centre), F::size(&b.centre), F::size(&centre));
        let inherited = a_size * b.radius + a.radius * (b_size + b.radius);
        self.ball(centre, size, inherited + size * self.unit)
    }

    fn scale(&self, a: &Self::Number, times: u64, over: u64) -> Self::Number {
        let centre = self.format.scale(&a.centre, times, over);
        let inherited = a.radius * Wide::from_f64(times as f64 / over as f64);
        let size = F::size(&centre);
        self.ball(centre, size, inherited + size * self.conversion)
    }

    #[inline]
    fn check(&self, budget: &Budget) -> Result<()> {
        self.meter.check(budget)
    }

    fn number_bytes(&self) -> u64 {
        size_of::<Self::Number>() as u64 + self.meter.longest_bytes()
    }
}

impl<F: Format> Readable for Balls<F> {
    fn sign(&self, ball: &Self::Number) -> Option<Ordering> {
        let size = F::size(&ball.centre);
        if size.is_zero() && ball.radius.is_zero() {
            return Some(Ordering::Equal);
        }
        let sign = if F::is_negative(&ball.centre) { Ordering::Less } else { Ordering::Greater };
        (size > ball.radius * self.slack).then_some(sign)
    }

    fn size(&self, ball: &Self::Number) -> Option<Wide> {
        let size = F::size(&ball.centre);
        (ball.radius <= size * Wide::from_f64(TOLERANCE)).then_some(size)
    }
}
