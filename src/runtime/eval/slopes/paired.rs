//! Differentiating a quotient of two weights in one pair of passes.
//!
//! With J = P(query, evidence) and E = P(evidence), the derivative of J / E is (J′ − E′ · J / E) / E.
//! J and E run side by side in two lanes, so all derivatives take one pass up and one down.

use std::ops::Range;

use pulp::Simd;

use super::covary;
use super::leaves::{Leaves, Valued, all_finite, slope, true_weight};
use crate::error::Result;
use crate::runtime::circuit::Catalogue;
use crate::runtime::eval::answers::Answer;
use crate::runtime::eval::engine::{Engine, FlowReader, LiveNodes, Observations, PassInput};
use crate::runtime::eval::indicators;
use crate::runtime::eval::lanes::Lanes;
use crate::runtime::eval::prepared::Prepared;
use crate::runtime::eval::resources::Resources;
use crate::runtime::eval::single::{Conjunction, choose_nodes};
use crate::runtime::evidence::Evidence;
use crate::runtime::variables::Variables;
use crate::support::number::Wide;

/// Scratch space for two sets of evidence at once.
#[derive(Default)]
pub(in crate::runtime::eval) struct Paired {
    engine: Engine<2>,
    live_nodes: LiveNodes,
    indicators: [Vec<Wide>; 2],
    sums: Sums,
    covarying: covary::Sums,
}

/// The value of each indicator in each lane.
struct Indicators<'a>(&'a [Vec<Wide>; 2]);

impl Observations<2> for Indicators<'_> {
    #[inline(always)]
    fn apply<V: Lanes<2>>(&self, _: impl Simd, _: &Variables, leaves: &mut [V]) -> Option<()> {
        for ((leaf, &first), &second) in leaves.iter_mut().zip(&self.0[0]).zip(&self.0[1]) {
            *leaf = V::of_lanes([first, second])?;
        }
        Some(())
    }
}

/// The partial derivatives of J / E, summed over the cases so far.
#[derive(Default)]
struct Sums {
    entries: Range<usize>,
    wholes: Option<[Wide; 2]>,
    /// By slot; empty before the first case.
    slopes: Vec<f64>,
}

impl FlowReader<2> for Sums {
    #[inline(always)]
    fn read<V: Lanes<2>>(
        &mut self,
        _: impl Simd,
        weights: [Wide; 2],
        _: &[V],
        derivatives: &[V],
    ) -> Option<()> {
        let derivatives = &derivatives[self.entries.clone()];
        all_finite(derivatives)?;
        let [whole, joint] = self.wholes.unwrap_or(weights);
        if true_weight(whole).is_zero() {
            return Some(());
        }
        let probability = Answer::new(true_weight(joint), whole).probability;
        let scale = V::of_lanes(weights.map(|weight| weight / whole))?;
        let slopes = derivatives.iter().map(|derivative| {
            let [of_evidence, of_joint] = slope(derivative.multiply(scale));
            of_joint - probability * of_evidence
        });
        match self.slopes.is_empty() {
            true => self.slopes.extend(slopes),
            false => self.slopes.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += slope),
        }
        Some(())
    }
}

impl Paired {
    /// `wholes` are E and J, which must be known beforehand if they have several cases.
    pub fn start(&mut self, wholes: Option<[Wide; 2]>) {
        self.sums.wholes = wholes;
        self.sums.slopes.clear();
    }

    /// Adds a case of E and one of J, and gives their weights. Each is a conjunction that implies
    /// the observed states of `common`, or is missing.
    pub fn add(
        &mut self,
        prepared: &Prepared,
        leaves: &Leaves,
        common: &Evidence,
        lanes: [Option<&[&Evidence]>; 2],
        resources: &Resources,
    ) -> Result<[Wide; 2]> {
        let Self { engine, live_nodes, indicators, sums, .. } = self;
        let variables = prepared.circuit.variable_table();
        for (values, parts) in indicators.iter_mut().zip(lanes) {
            values.clear();
            values.resize(variables.indicator_count(), parts.map_or(Wide::ZERO, |_| Wide::ONE));
            for part in parts.unwrap_or_default() {
                indicators::apply(part, variables, values, &Wide::ZERO, |&value, weight| {
                    value * Wide::from_rational(weight)
                });
            }
        }
        sums.entries = leaves.entries.clone();
        choose_nodes(live_nodes, prepared, &Conjunction(&[common]));
        let evidence = &Indicators(indicators);
        let observations = &Valued { evidence, shared: &leaves.for_slopes, own: (&[], &[]) };
        engine.differentiate(&PassInput { prepared, observations, live_nodes, resources }, sums)
    }

    /// The derivative by each parameter, once E has proved not to be zero.
    pub fn finish(&mut self, catalogue: &Catalogue, leaves: &Leaves) -> Vec<f64> {
        let mut slopes = std::mem::take(&mut self.sums.slopes);
        for slots in catalogue.slot_groups() {
            let (lanes, _) = slopes[slots.clone()].as_chunks_mut::<1>();
            leaves.proportions.covary(slots, lanes, &mut self.covarying);
        }
        // The complement of a lone probability has a slot, but is no parameter.
        if catalogue.parameters.len() < slopes.len() {
            slopes = catalogue.parameters.iter().map(|parameter| slopes[parameter.slot]).collect();
        }
        slopes
    }
}
