//! Drawing specifications of two coins and their effects. Most can be lifted, and many are logic
//! alone, which decision diagrams take. In each function, the variables below `bound` are members.

use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

use super::generate::{SIGNS, and, or, tenths, whole};
use super::{Body, COLOURS, Formula, Kind, Relation, SIGNED, Spec, Term, Value};

struct Generator<'a, R> {
    rng: &'a mut R,
    relations: Vec<Relation>,
}

pub fn spec(rng: &mut impl Rng) -> Spec {
    let size = rng.random_range(2..=3);
    let mut edges: Vec<_> = (1..=size).flat_map(|a| (1..=size).map(move |b| (a, b))).collect();
    edges.retain(|(a, b)| rng.random_bool(if a == b { 0.2 } else { 0.75 }));
    // Few values, so that distinct parameters are often equal.
    let mut chance = || [2, 5, 5, 8][rng.random_range(0..4)];
    let (hit, next) = ((0..size).map(|_| chance()).collect(), [chance(), chance()]);
    let mut generator = Generator { rng, relations: Vec::new() };
    generator.coin(Kind::Boolean, 1);
    let (kind, arity) = match generator.below(6) {
        0 => (Kind::Signed, usize::from(size == 2)),
        1 => (Kind::Colour, 1),
        _ => (Kind::Boolean, if size == 2 { 2 } else { 1 }),
    };
    generator.coin(kind, arity);
    let is_logic = generator.rng.random_bool(0.4);
    (0..generator.rng.random_range(2..=4)).for_each(|_| generator.effect(is_logic));
    let (edges, relations) = (edges.into_iter().collect(), generator.relations);
    Spec {
        size,
        edges,
        boss: [].into(),
        hit,
        cost: vec![1; size as usize],
        next,
        relations,
        is_mutual: false,
    }
}

impl<R: Rng> Generator<'_, R> {
    fn below(&mut self, count: usize) -> usize {
        self.rng.random_range(0..count)
    }

    fn add(&mut self, kind: Kind, arity: usize, body: Body) {
        self.relations.push(Relation { arity, kind, first: None, body });
    }

    fn coin(&mut self, kind: Kind, arity: usize) {
        let body = self.chance(kind, arity);
        self.add(kind, arity, body);
    }

    fn effect(&mut self, is_logic: bool) {
        let (arity, id) = (self.below(2), self.relations.len());
        match self.below(if is_logic { 6 } else { 10 }) {
            0 => {
                let [x, y] = [0, 1].map(Term::Variable);
                let link = and(Formula::Edge(x, y.clone()), self.formula(2, 0));
                let step = and(link, Formula::Atom(id, vec![y]));
                let spread = match self.below(4) {
                    0 => Formula::Compare(Term::Count(vec![1], step.into()), ">=", whole(2)),
                    _ => Formula::Exists(1, step.into()),
                };
                let body = Body::Formula(or(self.formula(1, 0), spread));
                self.add(Kind::Recursive, 1, body);
            }
            1 => {
                // A coin has every state, so the total has just the values that some world gives it.
                let member = vec![Term::Variable(0)];
                let total = match self.relations[1] {
                    Relation { kind: Kind::Signed, arity: 1, .. } => {
                        Term::Sum(0, Term::State(1, member).into())
                    }
                    _ => Term::Count(vec![0], Formula::Atom(0, member).into()),
                };
                self.add(Kind::Defined, 0, Body::Term(total));
            }
            2..6 => {
                let body = Body::Formula(self.formula(arity, 2));
                self.add(Kind::Boolean, arity, body);
            }
            _ => {
                let kind =
                    [Kind::Boolean, Kind::Boolean, Kind::Colour, Kind::Signed][self.below(4)];
                let [then, otherwise] = [(); 2].map(|()| self.chance(kind, arity).into());
                let body = Body::If(self.formula(arity, 2), then, otherwise);
                self.add(kind, arity, body);
            }
        }
    }

    fn chance(&mut self, kind: Kind, bound: usize) -> Body {
        let member = if bound > 0 { Term::Variable(0) } else { whole(1) };
        match (kind, self.below(3)) {
            (Kind::Colour, _) => Body::Next(Term::Constant(Value::Name(COLOURS[self.below(2)]))),
            (Kind::Signed, turn) => {
                let chance = |at: usize| tenths([2, 3, 5][(at + turn) % 3]);
                Body::Braces((0..3).map(|at| (Value::whole(SIGNED[at]), chance(at))).collect())
            }
            (_, 0) => Body::Probability(tenths(self.rng.random_range(1..=9))),
            (_, 1) => Body::Probability(Term::Call("hit", whole(1).into())),
            _ => Body::Probability(Term::Call("hit", member.into())),
        }
    }

    fn formula(&mut self, bound: usize, depth: usize) -> Formula {
        let choice = self.below(if bound < 2 { 8 } else { 4 });
        if depth == 0 || choice == 0 {
            let simple = self.simple(bound);
            return if self.rng.random_bool(0.2) { Formula::Not(simple.into()) } else { simple };
        }
        let mut inner = |more: usize| self.formula(bound + more, depth - 1);
        match choice {
            1 => and(inner(0), inner(0)),
            2 | 3 => or(inner(0), inner(0)),
            4 | 5 => Formula::Exists(bound, inner(1).into()),
            6 => Formula::Forall(bound, inner(1).into()),
            _ => {
                let count = Term::Count(vec![bound], inner(1).into());
                Formula::Compare(count, SIGNS[self.below(6)], whole(self.rng.random_range(1..=2)))
            }
        }
    }

    fn simple(&mut self, bound: usize) -> Formula {
        let id = self.below(self.relations.len());
        let Relation { kind, arity, .. } = self.relations[id];
        if bound == 0 && arity > 0 {
            return Formula::Exists(0, self.simple(1).into());
        }
        // The innermost variable is the likelier, so that few quantifiers are idle.
        let arguments = (0..arity).map(|_| Term::Variable(self.below(bound + 1).min(bound - 1)));
        let arguments: Vec<Term> = arguments.collect();
        let (sign, value) = match kind {
            Kind::Boolean | Kind::Recursive => return Formula::Atom(id, arguments),
            Kind::Colour => ("=", Value::Name(COLOURS.choose(self.rng).unwrap())),
            _ => (SIGNS[self.below(6)], Value::whole(2)),
        };
        Formula::Compare(Term::State(id, arguments), sign, Term::Constant(value))
    }
}
