//! Which nodes each observation rules out.
//!
//! A node matters only if both its value and the root's derivative by it are non-zero. The usual
//! two passes find that out when they compute with truth values, for many observations at once.

use std::array::from_fn;

use super::passes::{Semiring, backward, forward};
use super::program::Program;
use super::selection::SlotSet;
use crate::eval::indicators;
use crate::variables::Variables;

const WORDS: usize = 4;
/// The observations that one pair of passes looks at.
pub(super) const PER_PASS: usize = 64 * WORDS;
/// An observation that rules out fewer nodes than this is not worth a look at run time.
const FEWEST_NODES: u32 = 16;
/// Guards are dropped once they have this many words for each term of the program.
const MAX_WORDS_PER_TERM: usize = 2;

/// For each of [`PER_PASS`] cases, whether a number is non-zero.
#[derive(Clone, Copy)]
struct NonZero([u64; WORDS]);

impl Semiring for NonZero {
    type Factor = ();
    const ZERO: Self = Self([0; WORDS]);
    const ONE: Self = Self([u64::MAX; WORDS]);

    fn add(self, other: Self) -> Self {
        Self(from_fn(|word| self.0[word] | other.0[word]))
    }

    fn multiply(self, other: Self) -> Self {
        Self(from_fn(|word| self.0[word] & other.0[word]))
    }

    fn scale(self, (): ()) -> Self {
        self
    }

    fn retire(&mut self, derivative: Self) {
        *self = self.multiply(derivative);
    }
}

/// The nodes that one observation rules out, as the non-empty words of a [`SlotSet`].
#[derive(Clone, Default)]
struct Guard {
    words: Vec<u32>,
    bits: Vec<u64>,
}

impl Guard {
    fn node_count(&self) -> u32 {
        self.bits.iter().map(|bits| bits.count_ones()).sum()
    }
}

/// A [`Guard`] per indicator.
pub(in crate::eval) struct Guards {
    guards: Vec<Guard>,
    /// For each variable, how many nodes its states rule out on average.
    strengths: Vec<u64>,
}

impl Guards {
    /// `None` if no observation rules out enough.
    pub fn new(program: &Program, variables: &Variables) -> Option<Self> {
        let owners = indicators::owners(variables);
        let mut guards = vec![Guard::default(); owners.len()];
        let mut values = vec![NonZero::ZERO; program.slot_count()];
        let mut derivatives = values.clone();
        let factors = vec![(); program.factors().len()];
        let mut room = MAX_WORDS_PER_TERM * program.terms().len();
        for (guards, cases) in guards.chunks_mut(PER_PASS).zip(owners.chunks(PER_PASS)) {
            observe_each(cases, variables, &mut values[..program.leaf_count()]);
            forward(program, &factors, &mut values, NonZero::add, ());
            derivatives[program.root()] = NonZero::ONE;
            backward(program, &factors, &mut values, &mut derivatives);
            values[..program.leaf_count()].fill(NonZero::ONE);
            collect(&values, guards);
            for guard in guards {
                match room.checked_sub(guard.words.len()) {
                    Some(left) if guard.node_count() >= FEWEST_NODES => room = left,
                    _ => *guard = Guard::default(),
                }
            }
        }
        let strength = |variable| {
            let guards = &guards[variables.indicators(variable)];
            let nodes = guards.iter().map(|guard| u64::from(guard.node_count()));
            nodes.sum::<u64>().div_ceil(guards.len().max(1) as u64)
        };
        let strengths: Vec<u64> = (0..variables.len()).map(strength).collect();
        strengths.iter().any(|&strength| strength > 0).then_some(Self { guards, strengths })
    }

    /// Removes from `live` the nodes that do not matter when `indicator` is the observed state.
    #[inline]
    pub fn rule_out(&self, indicator: usize, live: &mut SlotSet) {
        let guard = &self.guards[indicator];
        for (&word, &bits) in guard.words.iter().zip(&guard.bits) {
            live.0[word as usize] &= !bits;
        }
    }

    /// How much observing `variable` prunes.
    pub fn strength(&self, variable: usize) -> u64 {
        self.strengths[variable]
    }
}

/// Sets `leaves` so that each of `cases`, a variable and its state, is observed in one bit.
fn observe_each(cases: &[(u32, u32)], variables: &Variables, leaves: &mut [NonZero]) {
    leaves.fill(NonZero::ONE);
    for (case, &(variable, state)) in cases.iter().enumerate() {
        for (other, leaf) in (0..).zip(&mut leaves[variables.indicators(variable as usize)]) {
            leaf.0[case / 64] &= !(u64::from(other != state) << (case % 64));
        }
    }
}

/// Turns a set of cases per slot into a set of slots per case.
fn collect(matters: &[NonZero], guards: &mut [Guard]) {
    for (word, slots) in (0..).zip(matters.chunks(64)) {
        for (part, guards) in guards.chunks_mut(64).enumerate() {
            let mut square = [0; 64];
            square.iter_mut().zip(slots).for_each(|(row, slot)| *row = !slot.0[part]);
            if square.iter().fold(0, |any, row| any | row) == 0 {
                continue;
            }
            transpose(&mut square);
            for (guard, bits) in guards.iter_mut().zip(square).filter(|&(_, bits)| bits != 0) {
                guard.words.push(word);
                guard.bits.push(bits);
            }
        }
    }
}

/// Transposes a square of bits by swapping ever smaller off-diagonal blocks.
fn transpose(square: &mut [u64; 64]) {
    for size in [32, 16, 8, 4, 2, 1] {
        let low_halves = u64::MAX / ((1 << size) + 1);
        for block in square.chunks_exact_mut(2 * size) {
            let (upper, lower) = block.split_at_mut(size);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let differing = (*upper >> size ^ *lower) & low_halves;
                *upper ^= differing << size;
                *lower ^= differing;
            }
        }
    }
}

/// The slots whose derivatives lead to the indicators of `wanted` variables.
pub(in crate::eval) fn above(
    program: &Program,
    variables: &Variables,
    wanted: &[usize],
) -> SlotSet {
    /// Whether a value depends on a wanted indicator.
    #[derive(Clone, Copy)]
    struct Depends(bool);

    impl Semiring for Depends {
        type Factor = ();
        const ZERO: Self = Self(false);
        const ONE: Self = Self(false);

        fn add(self, other: Self) -> Self {
            Self(self.0 | other.0)
        }

        fn multiply(self, other: Self) -> Self {
            self.add(other)
        }

        fn scale(self, (): ()) -> Self {
            self
        }
    }

    let mut values = vec![Depends(false); program.slot_count()];
    for &variable in wanted {
        values[variables.indicators(variable)].fill(Depends(true));
    }
    forward(program, &vec![(); program.factors().len()], &mut values, Depends::add, ());
    let word =
        |slots: &[Depends]| slots.iter().rfold(0, |bits, slot| bits << 1 | u64::from(slot.0));
    SlotSet(values.chunks(64).map(word).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn transposing_swaps_rows_and_columns() {
        let before: [u64; 64] = from_fn(|row| (row as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let mut after = before;
        transpose(&mut after);
        for (row, column) in (0..64).flat_map(|row| (0..64).map(move |column| (row, column))) {
            assert_eq!(after[row] >> column & 1, before[column] >> row & 1);
        }
    }
}
