//! A random network whose entries all have names, and in which one node may be a noisy-MAX.

use num_rational::BigRational;
use num_traits::One;
use rand::seq::IteratorRandom;

use super::{Forced, Row};
use crate::network_oracle::{RandomNetwork, Rng, joint_states, random_row, ratio};
use crate::spec_oracle::Atom;
use crate::spec_oracle::valued::meaning::Outcome;

pub struct Network {
    tables: RandomNetwork,
    /// This node's rows are the draws for each state of each parent, and then the leak's. It takes
    /// the lowest state that is drawn.
    pub noisy: Option<usize>,
}

impl Network {
    /// `None` if no node is fit to be noisy.
    pub fn random(rng: &mut Rng, is_noisy: bool) -> Option<Self> {
        let mut network = Self { tables: RandomNetwork::new(rng, 7), noisy: None };
        if is_noisy {
            let nodes = network.tables.nodes.iter().enumerate();
            let (at, node) =
                nodes.filter(|(_, it)| it.states > 1 && !it.parents.is_empty()).choose(rng)?;
            let rows = 0..=network.parent_sizes(at).iter().sum::<usize>();
            let rows = rows.map(|_| random_row(rng, node.states, 25)).collect();
            (network.tables.nodes[at].rows, network.noisy) = (rows, Some(at));
        }
        Some(network)
    }

    fn parent_sizes(&self, at: usize) -> Vec<usize> {
        self.tables.nodes[at].parents.iter().map(|&it| self.tables.nodes[it].states).collect()
    }

    pub fn worlds(&self) -> usize {
        let draws =
            |at: usize| if self.noisy == Some(at) { 1 + self.parent_sizes(at).len() } else { 1 };
        self.tables
            .nodes
            .iter()
            .enumerate()
            .map(|(at, it)| it.states.pow(draws(at) as u32))
            .product()
    }

    pub fn atoms(&self) -> Vec<Atom> {
        let states = |count: usize| (0..count).map(|state| format!("s{state}")).collect();
        let atom = |at: usize| {
            let name = format!("v{at}");
            Atom { relation: name.clone(), name, states: states(self.tables.nodes[at].states) }
        };
        (0..self.tables.nodes.len()).map(atom).collect()
    }

    /// The rows of all nodes in turn, with their values.
    pub fn rows(&self) -> Vec<(Row, Vec<BigRational>)> {
        let mut rows = Vec::new();
        for (at, node) in self.tables.nodes.iter().enumerate() {
            let test = |(parent, state): (&usize, &usize)| format!("v{parent}=s{state}");
            let sizes = self.parent_sizes(at);
            let givens: Vec<String> = if self.noisy == Some(at) {
                let own = |(parent, size)| (0..size).map(move |state| test((parent, &state)));
                node.parents.iter().zip(sizes).flat_map(own).chain(["leak".to_owned()]).collect()
            } else {
                let all =
                    |states: &Vec<usize>| Vec::from_iter(node.parents.iter().zip(states).map(test));
                joint_states(&sizes).iter().map(|states| all(states).join(",")).collect()
            };
            for (given, parts) in givens.iter().zip(&node.rows) {
                let bar = if given.is_empty() { "" } else { "|" };
                let names =
                    (0..node.states).map(|it| format!("v{at}[s{it}{bar}{given}]")).collect();
                let row = Row { family: format!("v{at}"), names, is_in_term: false };
                rows.push((row, parts.iter().map(|&part| ratio(part, 100)).collect()));
            }
        }
        rows
    }

    pub fn outcomes(&self, forced: &Forced) -> Vec<Outcome> {
        let start = Outcome { states: vec![], constant: BigRational::one(), entries: vec![] };
        let (mut outcomes, mut first) = (vec![start], 0);
        for (at, node) in self.tables.nodes.iter().enumerate() {
            let mut longer = Vec::new();
            for outcome in outcomes {
                let rows =
                    if forced.contains_key(&at) { vec![] } else { self.drawn(at, &outcome.states) };
                for draws in joint_states(&vec![node.states; rows.len()]) {
                    let mut next = outcome.clone();
                    next.states.push(*draws.iter().min().unwrap_or_else(|| &forced[&at]));
                    next.entries.extend(rows.iter().map(|row| first + row).zip(draws));
                    longer.push(next);
                }
            }
            (outcomes, first) = (longer, first + node.rows.len());
        }
        outcomes
    }

    /// The rows of the node `at` that it draws from, after the earlier nodes took these `states`.
    fn drawn(&self, at: usize, states: &[usize]) -> Vec<usize> {
        let parents = self.tables.nodes[at].parents.iter().map(|&parent| states[parent]);
        let parents = parents.zip(self.parent_sizes(at));
        if self.noisy != Some(at) {
            return vec![parents.fold(0, |row, (state, size)| row * size + state)];
        }
        let (mut rows, mut first) = (Vec::new(), 0);
        for (state, size) in parents {
            rows.push(first + state);
            first += size;
        }
        [rows, vec![first]].concat()
    }

    /// In GeNIe's format if it is noisy, and else in BIF.
    pub fn text(&self) -> String {
        if self.noisy.is_none() {
            return self.tables.to_bif();
        }
        let mut text = String::from("<smile><nodes>\n");
        for (at, node) in self.tables.nodes.iter().enumerate() {
            let (kind, list) = match self.noisy == Some(at) {
                true => ("noisymax", "parameters"),
                false => ("cpt", "probabilities"),
            };
            let states =
                String::from_iter((0..node.states).map(|it| format!("<state id='s{it}'/>")));
            let parents = String::from_iter(node.parents.iter().map(|it| format!("v{it} ")));
            let numbers =
                node.rows.iter().flatten().map(|&it| format!("{} ", f64::from(it) / 100.0));
            text += &format!(
                "<{kind} id='v{at}'>{states}<parents>{parents}</parents><{list}>{}</{list}></{kind}>\n",
                String::from_iter(numbers)
            );
        }
        text + "</nodes></smile>\n"
    }
}
