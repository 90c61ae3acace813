//! Answers as sums over the outcomes that agree with some evidence.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::{Entry, Evidence, Values};
use crate::spec_oracle::valued::meaning::Outcome;

/// Outcomes with their weights, which are not normalised.
#[derive(Clone)]
pub struct Posterior<'a> {
    values: &'a Values,
    worlds: Vec<World<'a>>,
}

#[derive(Clone, Copy)]
struct World<'a> {
    outcome: &'a Outcome,
    /// The product of the parameters and the constant, which may be 0.
    prior: f64,
    likelihood: u32,
}

impl World<'_> {
    fn weight(&self) -> f64 {
        self.prior * f64::from(self.likelihood)
    }
}

impl<'a> Posterior<'a> {
    pub fn new(outcomes: &'a [Outcome], values: &'a Values) -> Self {
        let floats = |row: &Vec<BigRational>| Vec::from_iter(row.iter().map(float));
        let rows = Vec::from_iter(values.rows.iter().map(floats));
        let world = |outcome: &'a Outcome| {
            let entries = outcome.entries.iter().map(|&(row, at)| rows[row][at]);
            World {
                outcome,
                prior: float(&outcome.constant) * entries.product::<f64>(),
                likelihood: 1,
            }
        };
        Self { values, worlds: outcomes.iter().map(world).collect() }
    }

    pub fn given(&self, evidence: &Evidence) -> Self {
        let weigh = |world: &World<'a>| {
            let likelihood = world.likelihood * evidence.weight(&world.outcome.states);
            (likelihood > 0).then_some(World { likelihood, ..*world })
        };
        Self { values: self.values, worlds: self.worlds.iter().filter_map(weigh).collect() }
    }

    fn possible(&self) -> impl Iterator<Item = &World<'a>> {
        self.worlds.iter().filter(|world| world.prior > 0.0)
    }

    /// The joint states whose probability is not 0.
    pub fn support(&self) -> Vec<&'a [usize]> {
        self.possible().map(|world| &world.outcome.states[..]).collect()
    }

    pub fn is_possible(&self) -> bool {
        self.possible().next().is_some()
    }

    pub fn total(&self) -> f64 {
        self.worlds.iter().map(World::weight).sum()
    }

    pub fn exact_total(&self) -> BigRational {
        // Reducing each product once is much the quicker.
        let weight = |World { outcome, likelihood, .. }: &World| {
            let (mut above, mut below) = outcome.constant.clone().into_raw();
            for entry in outcome.entries.iter().map(|&(row, at)| &self.values.rows[row][at]) {
                above *= entry.numer();
                below *= entry.denom();
            }
            BigRational::new(above * likelihood, below)
        };
        self.possible().map(weight).sum()
    }

    pub fn probability(&self, atom: usize, state: usize) -> f64 {
        let part = self.worlds.iter().filter(|world| world.outcome.states[atom] == state);
        part.map(World::weight).sum::<f64>() / self.total()
    }

    /// The weight of each possible joint state of `atoms`.
    pub fn over(&self, atoms: &[usize]) -> BTreeMap<Vec<usize>, f64> {
        let mut sums = BTreeMap::new();
        for world in self.possible() {
            let states = atoms.iter().map(|&atom| world.outcome.states[atom]).collect();
            *sums.entry(states).or_default() += world.weight();
        }
        sums
    }

    /// The derivative of the total by `entry`, where the others of its row give way as in `base`.
    pub fn slope(&self, entry: Entry, base: &Values) -> f64 {
        let giving = base.shares(entry).into_iter();
        self.partial(entry)
            - giving.map(|(it, share)| float(&share) * self.partial(it)).sum::<f64>()
    }

    /// How often `entry` is expected to be drawn.
    pub fn count(&self, entry: Entry) -> f64 {
        let draws = |world: &World| world.outcome.entries.iter().filter(|&&it| it == entry).count();
        self.worlds.iter().map(|it| it.weight() * draws(it) as f64).sum::<f64>() / self.total()
    }

    fn partial(&self, entry: Entry) -> f64 {
        let term = |world: &World| {
            let entries = &world.outcome.entries;
            let power = entries.iter().filter(|&&it| it == entry).count() as i32;
            if power == 0 {
                return 0.0;
            }
            let others = entries.iter().filter(|&&it| it != entry).map(|&it| self.values.float(it));
            let rest = others.product::<f64>() * float(&world.outcome.constant);
            f64::from(power) * self.values.float(entry).powi(power - 1) * rest
        };
        self.worlds.iter().map(|world| term(world) * f64::from(world.likelihood)).sum()
    }
}

fn float(value: &BigRational) -> f64 {
    value.numer().to_f64().unwrap() / value.denom().to_f64().unwrap()
}
