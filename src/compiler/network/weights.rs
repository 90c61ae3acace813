//! The distinct exact numbers of a network, so that tables hold small ids.
//!
//! An entry that is to stay open must not be merged with an equal one. So a *symbol* stands for it:
//! the number −1 for the first, −2 for the second, and so on. No weight is negative, and compiling
//! only compares numbers, so the symbols come through to `builder::finish`, which gives them slots.

use num_traits::{One, Zero};

use crate::error::{Error, Result};
use crate::runtime::circuit::Distribution;
use crate::support::number::{Interner, Rational};

/// The most open entries of one circuit.
const MAX_OPEN: usize = 1 << 22;

/// A non-negative number or a symbol in [`Weights`]. Equal numbers have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Weight(pub u32);

impl Weight {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
}

#[derive(Clone, Debug)]
pub(crate) struct Weights {
    numbers: Interner,
    open: Vec<Distribution>,
    /// What each symbol stands for.
    open_values: Vec<Rational>,
}

impl Default for Weights {
    fn default() -> Self {
        let mut weights =
            Self { numbers: Interner::default(), open: Vec::new(), open_values: Vec::new() };
        weights.intern(&Rational::zero());
        weights.intern(&Rational::one());
        weights
    }
}

impl Weights {
    pub fn intern(&mut self, value: &Rational) -> Weight {
        Weight(self.numbers.intern(value))
    }

    /// All the numbers, in the order of their ids.
    pub fn values(&self) -> &[Rational] {
        self.numbers.values()
    }

    /// Keeps `distribution` open: `row` holds its weights, and gets a new symbol for each that may move.
    pub fn open(&mut self, mut distribution: Distribution, row: &mut [Weight]) -> Result<()> {
        distribution.is_possible = row.iter().map(|&weight| weight != Weight::ZERO).collect();
        for outcome in distribution.open_outcomes() {
            self.open_values.push(self[row[outcome]].clone());
            row[outcome] = self.intern(&-Rational::from_integer(self.open_values.len().into()));
        }
        self.open.push(distribution);
        if self.open_values.len() <= MAX_OPEN {
            return Ok(());
        }
        Err(Error::limit(format!("the open entries are over the limit of {MAX_OPEN}"))
            .with_help("name fewer with --open"))
    }

    /// The open distributions, and the value of each of their symbols.
    pub fn take_open(&mut self) -> (Vec<Distribution>, Vec<Rational>) {
        (std::mem::take(&mut self.open), std::mem::take(&mut self.open_values))
    }
}

impl std::ops::Index<Weight> for Weights {
    type Output = Rational;

    fn index(&self, weight: Weight) -> &Rational {
        &self.values()[weight.0 as usize]
    }
}
