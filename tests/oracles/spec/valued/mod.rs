//! Random specifications with terms, computed chances, parameters and recursion, and their meaning
//! by brute force. All share the domains `D` and `Colour` and these declarations:
//!
//! ```text
//! known edge(D, D);  known boss(D, D);  param hit(D);  param cost(D);  param next(Colour) = {...};
//! ```

mod causes;
mod generate;
pub mod meaning;
mod print;

use std::collections::{BTreeMap, BTreeSet};

use super::Case;

pub type Number = num_rational::Ratio<i64>;

pub const COLOURS: [&str; 2] = ["red", "green"];
/// The states of a relation of the kind [`Kind::Signed`].
pub const SIGNED: [i64; 3] = [-1, 0, 2];

pub struct Spec {
    pub size: i64,
    pub edges: BTreeSet<(i64, i64)>,
    pub boss: BTreeMap<i64, i64>,
    /// For each member, `hit` in tenths and `cost`; for each colour, `next`'s tenths for red.
    pub hit: Vec<i64>,
    pub cost: Vec<i64>,
    pub next: [i64; 2],
    /// Each uses those before it, and a recursive one itself.
    pub relations: Vec<Relation>,
    /// Whether adjacent recursive relations also use each other.
    pub is_mutual: bool,
}

pub struct Relation {
    /// Its arguments are the variables from 0.
    pub arity: usize,
    pub kind: Kind,
    /// For a relation with one argument, the statement for member 1. The general one may then read
    /// the relation's previous atom.
    pub first: Option<Body>,
    pub body: Body,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Boolean,
    Recursive,
    Colour,
    /// Its states are the members of `D`.
    Member,
    Signed,
    /// A term defines it.
    Defined,
}

pub enum Body {
    Formula(Formula),
    Term(Term),
    Probability(Term),
    Braces(Vec<(Value, Term)>),
    /// A variable, which goes through the relation's states, and the condition.
    Uniform(usize, Formula),
    Copy(Term),
    Next(Term),
    If(Formula, Box<Body>, Box<Body>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Number(Number),
    Name(&'static str),
}

#[derive(Clone)]
pub enum Term {
    Constant(Value),
    Variable(usize),
    State(usize, Vec<Term>),
    /// `boss`, `hit` or `cost`.
    Call(&'static str, Box<Term>),
    Count(Vec<usize>, Box<Formula>),
    Sum(usize, Box<Term>),
    Binary(Box<Term>, char, Box<Term>),
}

#[derive(Clone)]
pub enum Formula {
    Constant(bool),
    Atom(usize, Vec<Term>),
    Edge(Term, Term),
    Compare(Term, &'static str, Term),
    Not(Box<Formula>),
    And(Box<Formula>, Box<Formula>),
    Or(Box<Formula>, Box<Formula>),
    Exists(usize, Box<Formula>),
    Forall(usize, Box<Formula>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Theme {
    /// Every construct, on few members.
    Terms,
    /// Recursive definitions on a random graph.
    Graphs,
    /// Coins and what they cause, mostly in two variables and with parameters as whole chances.
    Causes,
}

/// A random case, and the first atom that some states of the earlier ones leave without a
/// distribution. If there is one, the case has no worlds.
pub fn random(rng: &mut impl rand::Rng, theme: Theme) -> (Case, Option<String>) {
    let (_, case, fault) = random_spec(rng, theme, 600);
    (case, fault)
}

/// As [`random`], with the specification itself and at most so many `worlds`.
pub fn random_spec(
    rng: &mut impl rand::Rng,
    theme: Theme,
    worlds: usize,
) -> (Spec, Case, Option<String>) {
    loop {
        let spec = match theme {
            Theme::Causes => causes::spec(rng),
            _ => generate::spec(rng, theme),
        };
        if let Some(meaning) = meaning::of(&spec, theme, worlds) {
            let (text, data) = print::spec(&spec);
            let case = Case { text, data, atoms: meaning.atoms, worlds: meaning.worlds };
            return (spec, case, meaning.fault);
        }
    }
}

impl Value {
    pub fn whole(number: i64) -> Self {
        Self::Number(number.into())
    }

    pub fn truth(truth: bool) -> Self {
        Self::Name(if truth { "true" } else { "false" })
    }
}
