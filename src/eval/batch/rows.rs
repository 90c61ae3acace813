//! The rows of a batch, each with the places of its answers, so that they can go in any order.

use std::cmp::Reverse;

use super::{BatchAnswers, UNOBSERVED};
use crate::eval::engine::Observations;
use crate::eval::lanes::{Lanes, each};
use crate::eval::plan::Guards;
use crate::variables::Variables;

pub(super) struct Row<'a> {
    pub codes: &'a [i32],
    pub log_evidence: &'a mut f64,
    pub marginals: &'a mut [f64],
    pub mpe: &'a mut [i32],
}

/// Cuts `codes` and `answers` into rows. `answers` has its final size, and at least one row.
pub(super) fn split<'a>(
    mut codes: &'a [i32],
    answers: &'a mut BatchAnswers,
) -> impl Iterator<Item = Row<'a>> + Send {
    let rows = answers.log_evidence.len();
    let (mut marginals, mut mpe) = (&mut answers.marginals[..], &mut answers.mpe[..]);
    let widths = [codes.len(), marginals.len(), mpe.len()].map(|cells| cells / rows);
    answers.log_evidence.iter_mut().map_while(move |log_evidence| {
        Some(Row {
            codes: codes.split_off(..widths[0])?,
            log_evidence,
            marginals: marginals.split_off_mut(..widths[1])?,
            mpe: mpe.split_off_mut(..widths[2])?,
        })
    })
}

/// Brings together rows that agree on the variables that prune most, since the lanes of a group
/// skip only the nodes that all of its rows rule out.
pub(super) fn sort_alike(rows: &mut [Row], columns: &[usize], guards: &Guards) {
    let mut order: Vec<usize> = (0..columns.len()).collect();
    order.sort_by_key(|&column| Reverse(guards.strength(columns[column])));
    rows.sort_unstable_by(|a, b| {
        order.iter().map(|&column| a.codes[column]).cmp(order.iter().map(|&column| b.codes[column]))
    });
}

/// The codes of a row for each lane.
pub(super) struct Group<'a, const N: usize> {
    columns: &'a [usize],
    codes: [&'a [i32]; N],
}

impl<'a, const N: usize> Group<'a, N> {
    /// Lanes beyond `rows` repeat the last row.
    #[inline]
    pub fn new<'r: 'a>(columns: &'a [usize], rows: &[Row<'r>]) -> Self {
        Self { columns, codes: each(|lane| rows[lane.min(rows.len() - 1)].codes) }
    }
}

impl<const N: usize> Observations<N> for Group<'_, N> {
    #[inline(always)]
    fn apply<V: Lanes<N>>(&self, variables: &Variables, indicators: &mut [V]) -> Option<()> {
        let rows: [&[i32]; N] = each(|lane| &self.codes[lane][..self.columns.len()]);
        for (column, &variable) in self.columns.iter().enumerate() {
            let codes: [i64; N] = each(|lane| i64::from(rows[lane][column]));
            for (state, value) in (0..).zip(&mut indicators[variables.indicators(variable)]) {
                let is_open = |code| (code == state) | (code == i64::from(UNOBSERVED));
                *value = value.keep(each(|lane| is_open(codes[lane])));
            }
        }
        Some(())
    }
}
