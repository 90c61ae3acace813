//! Numbers beyond `f64`: exact fractions, and floats that cannot underflow.

pub(crate) mod exact;
mod fraction;
mod gcd;
#[cfg(feature = "compile")]
mod interner;
mod parse;
mod rational;
mod show;
mod wide;

pub use fraction::Fraction;
#[cfg(feature = "compile")]
pub(crate) use interner::Interner;
pub(crate) use parse::{parse_cell, parse_rational};
#[cfg(feature = "compile")]
pub(crate) use rational::MAX_BITS;
pub(crate) use rational::Rational;
pub(crate) use show::{decimal, decimal_of_exp};
pub(crate) use wide::Wide;
pub(crate) use wide::power_of_two;
