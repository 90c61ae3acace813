//! Turning evidence into the values of a circuit's indicators.

use std::ops::Range;

use crate::evidence::Evidence;
use crate::number::Rational;
use crate::variables::Variables;

/// Multiplies `evidence` into `indicators`, in any arithmetic.
pub(super) fn apply<T: Clone>(
    evidence: &Evidence,
    variables: &Variables,
    indicators: &mut [T],
    zero: &T,
    weigh: impl Fn(&T, &Rational) -> T,
) {
    for (variable, weights) in evidence.soft() {
        let states = &mut indicators[variables.indicators(*variable as usize)];
        for (value, weight) in states.iter_mut().zip(weights) {
            *value = weigh(value, weight);
        }
    }
    for &(variable, state) in evidence.hard() {
        observe(indicators, variables.indicators(variable as usize), state as usize, zero);
    }
}

/// Zeroes all of one variable's indicators but that of `state`.
#[inline]
pub(super) fn observe<T: Clone>(indicators: &mut [T], range: Range<usize>, state: usize, zero: &T) {
    let states = &mut indicators[range];
    let kept = states[state].clone();
    states.fill(zero.clone());
    states[state] = kept;
}

/// The variable and the state of each indicator.
pub(super) fn owners(variables: &Variables) -> Vec<(u32, u32)> {
    let states = |variable| 0..variables.indicators(variable).len() as u32;
    (0..variables.len()).flat_map(|at| states(at).map(move |state| (at as u32, state))).collect()
}
