//! Random assignments, formulas and likelihoods, as text and as a weight for each joint state.

use std::fmt::{Display, Formatter, Result};

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::network_oracle::Rng;
use crate::spec_oracle::Atom;

/// Parts that all hold.
#[derive(Clone, Default)]
pub struct Evidence(Vec<(String, Part)>);

#[derive(Clone)]
enum Part {
    /// An atom, and a weight for each of its states.
    Weights(usize, Vec<u32>),
    Not(Box<Part>),
    Binary(Box<Part>, &'static str, Box<Part>),
}

impl Evidence {
    /// Up to `most` assignments to the atoms `among`, most of which hold in `world`.
    pub fn plain(
        rng: &mut Rng,
        atoms: &[Atom],
        among: &[usize],
        world: &[usize],
        most: usize,
    ) -> Self {
        Self((0..rng.random_range(1..=most)).map(|_| test(rng, atoms, among, world)).collect())
    }

    /// A formula that is no conjunction.
    pub fn formula(rng: &mut Rng, atoms: &[Atom], among: &[usize], world: &[usize]) -> Self {
        let mut part = test(rng, atoms, among, world);
        let inner = (0..rng.random_range(0..=2)).map(|_| ["&", "|", "->"][rng.random_range(0..3)]);
        for sign in Vec::from_iter(inner).into_iter().chain(["|"]) {
            if rng.random_bool(0.25) {
                part = (format!("!({})", part.0), Part::Not(part.1.into()));
            }
            let (text, right) = test(rng, atoms, among, world);
            let text = format!("({} {sign} {text})", part.0);
            part = (text, Part::Binary(part.1.into(), sign, right.into()));
        }
        Self(vec![part])
    }

    pub fn likelihood(rng: &mut Rng, atoms: &[Atom], among: &[usize]) -> Self {
        let at = *among.choose(rng).unwrap();
        let Atom { name, states, .. } = &atoms[at];
        let weights = Vec::from_iter(states.iter().map(|_| rng.random_range(1..=4)));
        let pairs = states.iter().zip(&weights).map(|(state, it)| format!("{state}: {it}"));
        let text = format!("{name} ~ {{{}}}", Vec::from_iter(pairs).join(", "));
        Self(vec![(text, Part::Weights(at, weights))])
    }

    /// That each atom in `pairs` has its state.
    pub fn states(atoms: &[Atom], pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let part = |(at, state): (usize, usize)| {
            let Atom { name, states, .. } = &atoms[at];
            let weights = (0..states.len()).map(|it| u32::from(it == state)).collect();
            (format!("{name}={}", states[state]), Part::Weights(at, weights))
        };
        Self(pairs.into_iter().map(part).collect())
    }

    pub fn and(&self, other: &Self) -> Self {
        Self([&self.0[..], &other.0].concat())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has_formula(&self) -> bool {
        self.0.iter().any(|(_, part)| !matches!(part, Part::Weights(..)))
    }

    pub fn weight(&self, states: &[usize]) -> u32 {
        self.0.iter().map(|(_, part)| part.weight(states)).product()
    }
}

fn test(rng: &mut Rng, atoms: &[Atom], among: &[usize], world: &[usize]) -> (String, Part) {
    let at = *among.choose(rng).unwrap();
    let Atom { name, states, .. } = &atoms[at];
    let other = rng.random_range(0..states.len());
    let own = if rng.random_bool(0.85) { world[at] } else { other };
    let (text, is_negated, named) = match rng.random_range(0..5) {
        0 if own != other => (format!("{name}!={}", states[other]), true, [other; 2]),
        1 if states.len() > 2 && own != other => {
            (format!("{name}={{{}, {}}}", states[own], states[other]), false, [own, other])
        }
        _ => (format!("{name}={}", states[own]), false, [own; 2]),
    };
    let weights = (0..states.len()).map(|state| u32::from(named.contains(&state) != is_negated));
    (text, Part::Weights(at, weights.collect()))
}

impl Part {
    fn weight(&self, states: &[usize]) -> u32 {
        match self {
            Self::Weights(atom, weights) => weights[states[*atom]],
            Self::Not(inner) => 1 - inner.weight(states),
            Self::Binary(left, sign, right) => match (left.weight(states), *sign) {
                (0, "&") => 0,
                (1, "|") | (0, "->") => 1,
                _ => right.weight(states),
            },
        }
    }
}

impl Display for Evidence {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        Vec::from_iter(self.0.iter().map(|(text, _)| &**text)).join(", ").fmt(out)
    }
}
