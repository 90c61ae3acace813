//! The node store that every compiler writes into. Each node is a sum of products of two values.
//!
//! Equal nodes are made once (hash consing, like the unique table of a BDD package). Terms are
//! sorted and zeros dropped first, so a·b + c·d and d·c + 0·e + b·a are the same node.

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::HashTable;
use num_traits::{One, Zero};
use rustc_hash::FxBuildHasher;

use crate::compiler::budget::Budget;
use crate::error::{Error, Result, WayOut};
use crate::support::number::{Interner, Rational};

/// The most nodes, and the most terms, that a circuit in the making may have.
pub(crate) const MAX_TERMS: usize = 2_000_000_000;
/// The terms added between two looks at the budget: about a millisecond.
const CHECK_INTERVAL: usize = 1 << 15;
const VARYING: u32 = 1 << 31;

/// A value in a [`Builder`]. Constants sort before varying values, and older before newer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Value(u32);

impl Value {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);

    /// Whether the value depends on an indicator.
    #[inline]
    pub fn is_varying(self) -> bool {
        self.0 & VARYING != 0
    }

    /// The value's position in its builder. Operands come before their users.
    #[inline]
    pub fn index(self) -> usize {
        (self.0 & !VARYING) as usize
    }

    #[inline]
    fn new(index: usize, varying: bool) -> Self {
        Self(index as u32 | if varying { VARYING } else { 0 })
    }
}

/// The product of two values. In a stored node the greater comes first.
pub(crate) type Product = [Value; 2];

/// Builds a circuit from the leaves up, dropping zeros and ones as it goes.
#[derive(Clone)]
pub(crate) struct Builder {
    indicators: usize,
    /// Shared by the copies of a builder, which seldom add any.
    parameters: Arc<Interner>,
    /// The leaf of each parameter, in the order of the interner.
    parameter_values: Vec<Value>,
    /// Where the terms of each value start. Leaves have none.
    offsets: Vec<u32>,
    terms: Vec<Product>,
    /// The nodes with their hashes, so that growing the table reads no terms.
    nodes: HashTable<(u32, Value)>,
    /// A builder outlives any one borrow of the budget, so it holds no `Meter`.
    terms_since_check: usize,
}

impl Builder {
    const FIRST_INDICATOR: usize = 2;

    pub fn new(indicators: usize) -> Self {
        Self {
            indicators,
            parameters: Arc::default(),
            parameter_values: Vec::new(),
            offsets: vec![0; Self::FIRST_INDICATOR + indicators + 1],
            terms: Vec::new(),
            nodes: HashTable::new(),
            terms_since_check: 0,
        }
    }

    pub fn indicator(&self, index: usize) -> Value {
        debug_assert!(index < self.indicators);
        Value::new(Self::FIRST_INDICATOR + index, true)
    }

    /// A number, which need not be in lowest terms. A negative one is the symbol of an open entry
    /// (see `network::Weights`), and all of those come in their order.
    pub fn parameter(&mut self, number: &Rational) -> Value {
        if number.is_zero() {
            return Value::ZERO;
        }
        if number.is_one() {
            return Value::ONE;
        }
        let position = Arc::make_mut(&mut self.parameters).intern(number) as usize;
        self.parameter_values.get(position).copied().unwrap_or_else(|| self.add_parameter_leaf())
    }

    fn add_parameter_leaf(&mut self) -> Value {
        let value = Value::new(self.len(), false);
        self.offsets.push(self.terms.len() as u32);
        self.parameter_values.push(value);
        value
    }

    pub fn product(&mut self, a: Value, b: Value) -> Value {
        self.sum_of_products(&[[a, b]])
    }

    /// The product of any number of values, with the constants multiplied first. Pairing them
    /// off keeps the numbers of an exact evaluation short.
    pub fn product_of(&mut self, values: impl IntoIterator<Item = Value>) -> Value {
        let (varying, constant): (Vec<_>, Vec<_>) =
            values.into_iter().partition(|value| value.is_varying());
        let [varying, constant] = [varying, constant].map(|mut level| {
            while level.len() > 1 {
                let multiply = |pair: &[Value]| match *pair {
                    [a, b] => self.product(a, b),
                    _ => pair[0],
                };
                level = level.chunks(2).map(multiply).collect();
            }
            level.pop().unwrap_or(Value::ONE)
        });
        self.product(varying, constant)
    }

    /// For a smooth circuit, the non-zero products must be all constant or all varying.
    pub fn sum_of_products(&mut self, products: &[Product]) -> Value {
        self.terms_since_check += products.len();
        let start = self.terms.len();
        let ordered = products.iter().map(|&[a, b]| [a.max(b), a.min(b)]);
        self.terms.extend(ordered.filter(|term| term[1] != Value::ZERO));
        self.terms[start..].sort_unstable();
        let known = match self.terms[start..] {
            [] => Value::ZERO,
            [[value, Value::ONE]] => value,
            _ => return self.intern(start),
        };
        self.terms.truncate(start);
        known
    }

    /// The node whose terms are those from `start` on.
    fn intern(&mut self, start: usize) -> Value {
        let terms = &self.terms[start..];
        debug_assert!(terms.iter().all(|term| term[0].is_varying() == terms[0][0].is_varying()));
        let hash = FxBuildHasher.hash_one(terms) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let same = |&(other, node): &(u32, Value)| other == hash && self.terms_of(node) == terms;
        if let Some(&(_, node)) = self.nodes.find(spread(hash), same) {
            self.terms.truncate(start);
            return node;
        }
        let node = Value::new(self.len(), terms[0][0].is_varying());
        self.offsets.push(self.terms.len() as u32);
        self.nodes.insert_unique(spread(hash), (hash, node), |&(hash, _)| spread(hash));
        node
    }

    /// Holds the builder to the budget. It is cheap enough to call for every node.
    #[inline]
    pub fn check(&mut self, budget: &Budget) -> Result<()> {
        if self.terms_since_check < CHECK_INTERVAL { Ok(()) } else { self.check_now(budget) }
    }

    fn check_now(&mut self, budget: &Budget) -> Result<()> {
        self.terms_since_check = 0;
        check_size(self.terms.len().max(self.len()))?;
        let about_to_grow = self.nodes.capacity() - self.nodes.len() < 2 * CHECK_INTERVAL;
        budget.reserve(if about_to_grow { 2 * self.nodes.allocation_size() as u64 } else { 0 })
    }

    /// Frees the table that finds equal nodes, once no more will be made.
    pub(super) fn forget_hashes(&mut self) {
        self.nodes = HashTable::new();
    }

    pub(super) fn term_count(&self) -> usize {
        self.terms.len()
    }

    /// Hands over the nodes, and starts again with only the leaves. The second result says what
    /// each leaf has become.
    pub(super) fn restart(&mut self) -> (Self, Vec<Value>) {
        let mut old = std::mem::replace(self, Self::new(self.indicators));
        self.nodes = std::mem::take(&mut old.nodes);
        self.nodes.clear();
        let mut renamed = vec![Value::ZERO; old.len()];
        let mut indicators = (0..self.indicators).map(|index| self.indicator(index));
        for value in indicators.by_ref().chain([Value::ONE]) {
            renamed[value.index()] = value;
        }
        self.parameters = Arc::clone(&old.parameters);
        for value in &old.parameter_values {
            renamed[value.index()] = self.add_parameter_leaf();
        }
        (old, renamed)
    }

    /// The number of values, leaves included.
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    pub(super) fn indicator_count(&self) -> usize {
        self.indicators
    }

    pub(super) fn parameters(&self) -> impl Iterator<Item = (Value, &Rational)> {
        self.parameter_values.iter().copied().zip(self.parameters.values())
    }

    #[inline]
    pub(super) fn terms_of(&self, value: Value) -> &[Product] {
        self.terms_at(value.index())
    }

    #[inline]
    fn terms_at(&self, index: usize) -> &[Product] {
        &self.terms[self.offsets[index] as usize..self.offsets[index + 1] as usize]
    }

    /// The nodes, operands first.
    pub(super) fn nodes(&self) -> impl DoubleEndedIterator<Item = Value> + Clone {
        (0..self.len()).filter_map(|index| {
            self.terms_at(index).first().map(|term| Value::new(index, term[0].is_varying()))
        })
    }
}

fn check_size(terms: usize) -> Result<()> {
    if terms <= MAX_TERMS {
        return Ok(());
    }
    Err(Error::limit(format!("the circuit is over the limit of {MAX_TERMS} terms"))
        .with_ways_out([WayOut::ExposeFewer, WayOut::SmallerDomain]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;

    #[test]
    fn one_term_too_many_is_refused_while_ids_still_have_room() {
        let last = Value::new(MAX_TERMS + CHECK_INTERVAL, false);
        assert_eq!((last.index(), last.is_varying()), (MAX_TERMS + CHECK_INTERVAL, false));
        assert!(check_size(MAX_TERMS).is_ok());
        assert_eq!(check_size(MAX_TERMS + 1).unwrap_err().kind(), ErrorKind::Limit);
    }
}
