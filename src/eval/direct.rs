//! Passes straight over a circuit's graph with a wide exponent. They need no preparation and
//! cannot underflow, so they answer the first queries and whatever `f64` cannot.

use super::indicators;
use crate::circuit::{Circuit, Graph};
use crate::evidence::Evidence;
use crate::number::Wide;

/// A value and a derivative per id of one circuit.
pub(super) struct Direct {
    circuit: Circuit,
    values: Vec<Wide>,
    derivatives: Vec<Wide>,
}

impl Direct {
    /// `constants` are [`Graph::constant_values`].
    pub fn new(circuit: &Circuit, constants: &[Wide]) -> Self {
        let graph = circuit.graph();
        let mut values = Vec::with_capacity(graph.len());
        values.resize(graph.indicators as usize, Wide::ONE);
        values.extend_from_slice(constants);
        values.resize(graph.len(), Wide::ZERO);
        Self { circuit: circuit.clone(), values, derivatives: Vec::new() }
    }

    pub fn values(&self) -> &[Wide] {
        &self.values
    }

    /// Drops all evidence, and gives the indicators to set.
    pub fn reset(&mut self) -> &mut [Wide] {
        let indicators = &mut self.values[..self.circuit.graph().indicators as usize];
        indicators.fill(Wide::ONE);
        indicators
    }

    /// Sets the indicators to the conjunction of `parts`.
    pub fn load(&mut self, parts: &[&Evidence]) {
        self.reset();
        let variables = self.circuit.variable_table();
        for part in parts {
            indicators::apply(part, variables, &mut self.values, &Wide::ZERO, |&value, weight| {
                value * Wide::from_rational(weight)
            });
        }
    }

    /// The total weight of the evidence.
    pub fn sum(&mut self) -> Wide {
        forward(self.circuit.graph(), &mut self.values, |sum, product| sum + product)
    }

    /// The weight of the heaviest joint state.
    pub fn maximise(&mut self) -> Wide {
        let larger = |best, product| if product > best { product } else { best };
        forward(self.circuit.graph(), &mut self.values, larger)
    }

    /// After [`Self::sum`], writes the distribution of each of `variables` in turn.
    pub fn marginals(&mut self, variables: &[usize], probabilities: &mut [f64]) {
        self.backward();
        let mut probabilities = probabilities.iter_mut();
        for &variable in variables {
            let states = self.circuit.variable_table().indicators(variable);
            let flows = states.map(|id| self.values[id] * self.derivatives[id]);
            let total = flows.clone().fold(Wide::ZERO, |sum, flow| sum + flow);
            for (flow, probability) in flows.zip(&mut probabilities) {
                *probability = if flow.is_zero() { 0.0 } else { (flow / total).to_f64() };
            }
        }
    }

    /// Finds the derivative of the root by each value that is not zero.
    fn backward(&mut self) {
        let (graph, values) = (self.circuit.graph(), &self.values);
        let derivatives = &mut self.derivatives;
        derivatives.clear();
        derivatives.resize(graph.len(), Wide::ZERO);
        derivatives[graph.root as usize] = Wide::ONE;
        for node in graph.varying().rev() {
            let derivative = derivatives[node as usize];
            if derivative.is_zero() || values[node as usize].is_zero() {
                continue;
            }
            for &[a, b] in graph.terms_of(node).iter().rev() {
                let (a, b) = (a as usize, b as usize);
                derivatives[a] = derivatives[a] + derivative * values[b];
                derivatives[b] = derivatives[b] + derivative * values[a];
            }
        }
    }
}

fn forward(graph: &Graph, values: &mut [Wide], combine: impl Fn(Wide, Wide) -> Wide) -> Wide {
    for node in graph.varying() {
        let terms = graph.terms_of(node).iter();
        let products = terms.map(|&[a, b]| values[a as usize] * values[b as usize]);
        values[node as usize] = products.reduce(&combine).expect("a node has a term");
    }
    values[graph.root as usize]
}
