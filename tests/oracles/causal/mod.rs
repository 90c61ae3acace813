//! Random specifications and networks whose parameters may change and whose variables may be
//! forced, with every answer by brute force. It shares no code with the crate.

mod evidence;
mod network;
mod posterior;
mod values;

use std::collections::BTreeMap;

use crate::network_oracle::{Rng, ratio};
use crate::spec_oracle::Case;
use crate::spec_oracle::valued::meaning::Outcome;
use crate::spec_oracle::valued::{self, Body, COLOURS, Kind, Relation, Spec, Theme};
pub use evidence::Evidence;
use network::Network;
pub use posterior::Posterior;
pub use values::{Entry, Row, Values};

/// Keeps one case to some tens of milliseconds.
const MOST_WORLDS: usize = 160;

/// The state of each atom that is forced.
pub type Forced = BTreeMap<usize, usize>;

pub struct Causal {
    /// Its text, data and atoms. Its worlds are not used.
    pub case: Case,
    /// The distributions that have names.
    pub rows: Vec<Row>,
    pub values: Values,
    source: Source,
}

enum Source {
    Spec(Spec),
    Network(Network),
}

impl Causal {
    pub fn spec(rng: &mut Rng, theme: Theme) -> Self {
        let mut drawn = std::iter::repeat_with(|| valued::random_spec(rng, theme, MOST_WORLDS));
        let (spec, case, _) = drawn.find(|(_, _, fault)| fault.is_none()).unwrap();
        let bodies = spec.relations.iter().flat_map(|it| it.first.iter().chain([&it.body]));
        let is_in_term = bodies.into_iter().any(computes_with_hit);
        let hits = (1..=spec.size).map(|member| Row {
            family: "hit".to_owned(),
            names: vec![format!("hit({member})")],
            is_in_term,
        });
        let nexts = COLOURS.map(|before| Row {
            family: "next".to_owned(),
            names: COLOURS.map(|after| format!("next({before})[{after}]")).into(),
            is_in_term: false,
        });
        let pair = |&tenths: &i64| vec![ratio(tenths as u32, 10), ratio(10 - tenths as u32, 10)];
        let values = Values::new(spec.hit.iter().chain(&spec.next).map(pair).collect());
        Self { case, rows: hits.chain(nexts).collect(), values, source: Source::Spec(spec) }
    }

    /// If `is_noisy`, one of its nodes is a noisy-MAX.
    pub fn network(rng: &mut Rng, is_noisy: bool) -> Self {
        let mut drawn = std::iter::repeat_with(|| Network::random(rng, is_noisy)).flatten();
        let network = drawn.find(|it| (6..=MOST_WORLDS).contains(&it.worlds())).unwrap();
        let (text, atoms) = (network.text(), network.atoms());
        let (rows, values) = network.rows().into_iter().unzip();
        let case = Case { text, data: Vec::new(), atoms, worlds: Vec::new() };
        Self { case, rows, values: Values::new(values), source: Source::Network(network) }
    }

    /// Every joint state that some values of the parameters make possible. With a noisy-MAX, one
    /// comes once for each set of draws that leads to it.
    pub fn outcomes(&self, forced: &Forced) -> Vec<Outcome> {
        match &self.source {
            Source::Spec(spec) => valued::meaning::outcomes(spec, &self.case.atoms, forced),
            Source::Network(network) => network.outcomes(forced),
        }
    }

    /// `a=true, b(1)=s0`.
    pub fn written(&self, forced: &Forced) -> String {
        self.case.assignments(&Vec::from_iter(forced.clone()))
    }

    pub fn find_atom(&self, name: &str) -> usize {
        self.case.atoms.iter().position(|atom| atom.name == name).unwrap()
    }

    pub fn find_entry(&self, name: &str) -> Entry {
        let place =
            |(at, row): (usize, &Row)| Some((at, row.names.iter().position(|it| it == name)?));
        self.rows.iter().enumerate().find_map(place).unwrap_or_else(|| panic!("no entry {name}"))
    }

    pub fn is_network(&self) -> bool {
        matches!(self.source, Source::Network(_))
    }

    /// Whether it has chances that are no atom's, which are always hidden.
    pub fn has_draws(&self) -> bool {
        matches!(&self.source, Source::Network(network) if network.noisy.is_some())
    }

    pub fn is_recursive(&self, atom: usize) -> bool {
        self.relation(atom).is_some_and(|relation| relation.kind == Kind::Recursive)
    }

    /// Whether the statement of `atom` has a count or a sum.
    pub fn has_total(&self, atom: usize) -> bool {
        let name = &self.case.atoms[atom].relation;
        let is_own = |line: &&str| {
            line.trim_start_matches("recursive ").trim_start_matches("P(").starts_with(name)
        };
        self.case.text.lines().filter(is_own).any(|it| it.contains("count(") || it.contains("sum("))
    }

    fn relation(&self, atom: usize) -> Option<&Relation> {
        let Source::Spec(spec) = &self.source else { return None };
        Some(&spec.relations[self.case.atoms[atom].relation[1..].parse::<usize>().unwrap()])
    }
}

fn computes_with_hit(body: &Body) -> bool {
    match body {
        Body::Braces(listed) => listed.iter().any(|(_, term)| term.to_string().contains("hit(")),
        Body::If(_, then, otherwise) => computes_with_hit(then) || computes_with_hit(otherwise),
        _ => false,
    }
}
