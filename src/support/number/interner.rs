//! Giving each distinct fraction a small id, so that tables hold ids and compare them.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::rational::Rational;

/// Distinct fractions, in the order in which they were first seen. Two count as one if their
/// numerators and their denominators are equal, so 2/4 and 1/2 differ unless both are in lowest terms.
#[derive(Clone, Debug, Default)]
pub(crate) struct Interner {
    values: Vec<Rational>,
    /// The positions with their hashes, so that growing the table reads no fraction.
    positions: HashTable<(u32, u32)>,
}

impl Interner {
    /// The position of `value` in [`Self::values`], to which it is added if new.
    pub fn intern(&mut self, value: &Rational) -> u32 {
        // Hashing or comparing a `Rational` itself would run Euclid's algorithm.
        let hash = FxBuildHasher.hash_one((value.numer(), value.denom())) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let same = |&(other, position): &(u32, u32)| {
            let known = &self.values[position as usize];
            other == hash && known.numer() == value.numer() && known.denom() == value.denom()
        };
        if let Some(&(_, position)) = self.positions.find(spread(hash), same) {
            return position;
        }
        let position = self.values.len() as u32;
        self.positions.insert_unique(spread(hash), (hash, position), |&(hash, _)| spread(hash));
        self.values.push(value.clone());
        position
    }

    pub fn values(&self) -> &[Rational] {
        &self.values
    }
}
