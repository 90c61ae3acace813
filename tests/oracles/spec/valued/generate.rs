//! Drawing specifications. In each function, the variables below `bound` are members of `D`.

use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

use super::{Body, COLOURS, Formula, Kind, Number, Relation, SIGNED, Spec, Term, Theme, Value};

pub const VARIABLES: usize = 12;
pub const SIGNS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];
const NUMERIC: [Kind; 3] = [Kind::Member, Kind::Signed, Kind::Defined];

struct Generator<'a, R> {
    rng: &'a mut R,
    size: i64,
    /// The kind and the arity of each relation that a statement may read.
    earlier: Vec<(Kind, usize)>,
}

pub fn spec(rng: &mut impl Rng, theme: Theme) -> Spec {
    let size = rng.random_range(if theme == Theme::Terms { 2..=3 } else { 3..=6 });
    let mut pairs: Vec<_> = (1..=size).flat_map(|a| (1..=size).map(move |b| (a, b))).collect();
    pairs.retain(|_| rng.random_bool((1.7 / size as f64).min(0.6)));
    let mut boss: Vec<_> = (1..=size).map(|one| (one, rng.random_range(1..=size))).collect();
    boss.retain(|_| rng.random_bool(0.85));
    let hit = (0..size).map(|_| rng.random_range(0..=10)).collect();
    let cost = (0..size).map(|_| rng.random_range(-2..=3)).collect();
    let next = [(); 2].map(|()| rng.random_range(0..=10));
    let mut generator = Generator { rng, size, earlier: Vec::new() };
    let relations = if theme == Theme::Terms { generator.relations() } else { generator.graph() };
    let (edges, boss) = (pairs.into_iter().collect(), boss.into_iter().collect());
    Spec { size, edges, boss, hit, cost, next, relations, is_mutual: theme == Theme::Graphs }
}

pub fn whole(number: i64) -> Term {
    Term::Constant(Value::whole(number))
}

pub fn tenths(tenths: i64) -> Term {
    Term::Constant(Value::Number(Number::new(tenths, 10)))
}

fn binary(left: Term, sign: char, right: Term) -> Term {
    Term::Binary(left.into(), sign, right.into())
}

pub fn and(left: Formula, right: Formula) -> Formula {
    Formula::And(left.into(), right.into())
}

pub fn or(left: Formula, right: Formula) -> Formula {
    Formula::Or(left.into(), right.into())
}

impl<R: Rng> Generator<'_, R> {
    fn below(&mut self, count: usize) -> usize {
        self.rng.random_range(0..count)
    }

    fn relations(&mut self) -> Vec<Relation> {
        use Kind::{Boolean, Colour, Defined, Member, Recursive, Signed};
        let mut relations = Vec::new();
        for id in 0..self.rng.random_range(3..=5) {
            let kinds =
                [Boolean, Boolean, Boolean, Colour, Member, Signed, Defined, Defined, Recursive];
            let kind = kinds[self.below(if id == 0 { 6 } else { kinds.len() })];
            let arity = usize::from(
                kind == Recursive || self.rng.random_bool(if id == 0 { 0.9 } else { 0.4 }),
            );
            let mut relation =
                Relation { arity, kind, first: None, body: self.body(kind, arity, 2) };
            if kind == Recursive {
                relation.body = Body::Formula(self.monotone(&[id], 1, 3));
            } else if arity == 1 && self.rng.random_bool(0.3) {
                let previous = Term::State(id, vec![binary(Term::Variable(0), '-', whole(1))]);
                relation.first = Some(self.body(kind, 0, 1));
                relation.body = match kind {
                    Defined => Body::Term(binary(previous, '+', self.number(1, 1))),
                    _ => Body::If(
                        self.formula(1, 1),
                        Body::Copy(previous).into(),
                        self.leaf(kind, 1).into(),
                    ),
                };
            }
            self.earlier.push((kind, arity));
            relations.push(relation);
        }
        relations
    }

    /// Seeds, links along the edges, and one or two recursive relations.
    fn graph(&mut self) -> Vec<Relation> {
        let sparse = |arity, condition| {
            let [some, none] = [3, 0].map(|chance| Body::Probability(tenths(chance)).into());
            Relation {
                arity,
                kind: Kind::Boolean,
                first: None,
                body: Body::If(condition, some, none),
            }
        };
        let [x, y] = [0, 1].map(Term::Variable);
        let seeds = Formula::Compare(x.clone(), "<=", whole(self.rng.random_range(1..=self.size)));
        let mut relations = vec![sparse(1, seeds), sparse(2, Formula::Edge(x.clone(), y.clone()))];
        self.earlier = vec![(Kind::Boolean, 1), (Kind::Boolean, 2)];
        let group = Vec::from_iter(2..3 + usize::from(self.rng.random_bool(0.3)));
        for _ in &group {
            let mut link = Formula::Atom(1, vec![x.clone(), y.clone()]);
            if self.rng.random_bool(0.5) {
                link = or(link, Formula::Atom(1, vec![y.clone(), x.clone()]));
            }
            let step = and(link, Formula::Atom(*group.choose(self.rng).unwrap(), vec![y.clone()]));
            let spread = match self.below(4) {
                0 => Formula::Compare(Term::Count(vec![1], step.into()), ">=", whole(2)),
                _ => Formula::Exists(1, step.into()),
            };
            let spread = match self.below(3) {
                0 => spread,
                1 => or(spread, self.monotone(&group, 1, 2)),
                _ => and(spread, self.monotone(&group, 1, 2)),
            };
            let body = Body::Formula(or(Formula::Atom(0, vec![x.clone()]), spread));
            relations.push(Relation { arity: 1, kind: Kind::Recursive, first: None, body });
        }
        self.earlier.extend(group.iter().map(|_| (Kind::Recursive, 1)));
        relations.push(Relation {
            arity: 0,
            kind: Kind::Boolean,
            first: None,
            body: Body::Formula(self.formula(0, 2)),
        });
        relations
    }

    /// A formula in which the relations of `group` occur only positively.
    fn monotone(&mut self, group: &[usize], bound: usize, depth: usize) -> Formula {
        let edge = Formula::Edge(Term::Variable(bound - 1), Term::Variable(bound));
        let choice = self.below(if depth == 0 { 3 } else { 9 });
        let mut inner = |more: usize| self.monotone(group, bound + more, depth - 1);
        match choice {
            0 => self.formula(bound, 0),
            1 | 2 => Formula::Atom(*group.choose(self.rng).unwrap(), vec![self.member(bound, 1)]),
            3 => and(inner(0), inner(0)),
            4 | 5 => or(inner(0), inner(0)),
            6 => Formula::Exists(bound, and(edge, inner(1)).into()),
            7 => Formula::Forall(bound, or(Formula::Not(edge.into()), inner(1)).into()),
            _ => {
                let (count, least) =
                    (Term::Count(vec![bound], and(edge, inner(1)).into()), self.number(bound, 0));
                match self.below(3) {
                    0 => Formula::Compare(count, ">", least),
                    1 => Formula::Compare(least, "<=", count),
                    _ => Formula::Not(Formula::Compare(count, "<", least).into()),
                }
            }
        }
    }

    fn body(&mut self, kind: Kind, bound: usize, depth: usize) -> Body {
        match kind {
            Kind::Defined => Body::Term(binary(self.number(bound, depth), '+', whole(0))),
            Kind::Boolean if !self.earlier.is_empty() && self.rng.random_bool(0.4) => {
                Body::Formula(self.formula(bound, depth))
            }
            _ if self.rng.random_bool(0.4) => Body::If(
                self.formula(bound, 1),
                self.leaf(kind, bound).into(),
                self.leaf(kind, bound).into(),
            ),
            _ => self.leaf(kind, bound),
        }
    }

    fn leaf(&mut self, kind: Kind, bound: usize) -> Body {
        if self.rng.random_bool(0.25)
            && let Some((id, arguments)) = self.atom(&[kind], bound, 1)
        {
            return Body::Copy(Term::State(id, arguments));
        }
        let chance = self.probability(bound);
        let rest = binary(whole(1), '-', chance.clone());
        let other = |term| Formula::Compare(Term::Variable(bound), "!=", term);
        match (kind, self.below(4)) {
            (Kind::Colour, 0) => Body::Next(self.colour(bound)),
            (Kind::Colour, 1) => match self.atom(&[kind], bound, 1) {
                Some((id, arguments)) => Body::Uniform(
                    bound,
                    or(other(Term::State(id, arguments)), self.formula(bound, 0)),
                ),
                None => Body::Uniform(bound, Formula::Constant(true)),
            },
            (Kind::Colour, _) => {
                Body::Braces(COLOURS.map(Value::Name).into_iter().zip([chance, rest]).collect())
            }
            (Kind::Member, 0) => Body::Uniform(bound, Formula::Constant(true)),
            (Kind::Member, 1) => Body::Uniform(bound, other(self.member(bound, 1))),
            (Kind::Member, _) => Body::Uniform(
                bound,
                or(Formula::Not(other(whole(1)).into()), self.formula(bound + 1, 1)),
            ),
            (Kind::Signed, _) => {
                let share = self.probability(bound);
                let last = binary(rest.clone(), '*', binary(whole(1), '-', share.clone()));
                let chances = [chance, binary(rest, '*', share), last];
                Body::Braces(SIGNED.map(Value::whole).into_iter().zip(chances).collect())
            }
            _ => Body::Probability(chance),
        }
    }

    /// A term that mostly lies between 0 and 1.
    fn probability(&mut self, bound: usize) -> Term {
        let count = |formula: Formula| Term::Count(vec![bound], formula.into());
        let (wide, other) = (self.formula(bound + 1, 1), self.formula(bound + 1, 0));
        match self.below(12) {
            0 | 1 => Term::Call("hit", self.member(bound, 1).into()),
            2 | 3 => binary(whole(1), '-', binary(tenths(5), '^', count(wide))),
            4 | 5 => {
                binary(count(and(wide.clone(), other)), '/', binary(whole(1), '+', count(wide)))
            }
            6 => binary(count(other), '/', count(wide)),
            _ => tenths(self.rng.random_range(1..=9)),
        }
    }

    fn formula(&mut self, bound: usize, depth: usize) -> Formula {
        let choice = self.below(if depth == 0 { 7 } else { 12 });
        let mut inner = |more: usize| self.formula(bound + more, depth - 1);
        match choice {
            7 => Formula::Not(inner(0).into()),
            8 => and(inner(0), inner(0)),
            9 => or(inner(0), inner(0)),
            10 => Formula::Exists(bound, inner(1).into()),
            11 => {
                let earlier = Formula::Compare(Term::Variable(bound), "<", Term::Variable(0));
                Formula::Forall(bound, or(earlier, inner(1)).into())
            }
            0 | 1 => Formula::Compare(
                self.number(bound, depth),
                SIGNS[self.below(6)],
                self.number(bound, depth),
            ),
            2 => {
                let total = binary(self.number(bound + 1, 0), '*', whole(1));
                let total = match depth == 0 || self.rng.random_bool(0.4) {
                    true => Term::Sum(bound, total.into()),
                    false => Term::Count(vec![bound], self.formula(bound + 1, depth - 1).into()),
                };
                Formula::Compare(
                    total,
                    SIGNS[self.below(6)],
                    tenths(5 * self.rng.random_range(-1..=8)),
                )
            }
            3 if self.earlier.iter().any(|one| one.0 == Kind::Colour) => {
                Formula::Compare(self.colour(bound), SIGNS[self.below(2)], self.colour(bound))
            }
            _ => match self.atom(&[Kind::Boolean, Kind::Recursive], bound, 1) {
                Some((id, arguments)) => Formula::Atom(id, arguments),
                None => Formula::Edge(self.member(bound, 1), self.member(bound, 1)),
            },
        }
    }

    fn number(&mut self, bound: usize, depth: usize) -> Term {
        match self.below(if depth == 0 { 6 } else { 12 }) {
            0 if bound > 0 => Term::Variable(self.below(bound)),
            1 => Term::Call("cost", self.member(bound, 1).into()),
            6 | 7 => Term::Count(vec![bound], self.formula(bound + 1, depth - 1).into()),
            8 => Term::Count(vec![bound, bound + 1], self.formula(bound + 2, depth - 1).into()),
            9 => Term::Sum(bound, self.number(bound + 1, depth - 1).into()),
            10 | 11 => binary(
                self.number(bound, depth - 1),
                ['+', '-', '*'][self.below(3)],
                self.number(bound, depth - 1),
            ),
            _ => match self.atom(&NUMERIC, bound, 1) {
                // Beside a bare atom, a number would have to be one of its states.
                Some((id, arguments)) if self.earlier[id].0 == Kind::Signed => {
                    binary(Term::State(id, arguments), '+', whole(0))
                }
                Some((id, arguments)) => Term::State(id, arguments),
                None => whole(self.rng.random_range(-1..=2)),
            },
        }
    }

    fn colour(&mut self, bound: usize) -> Term {
        match self.atom(&[Kind::Colour], bound, 1).filter(|_| self.rng.random_bool(0.7)) {
            Some((id, arguments)) => Term::State(id, arguments),
            None => Term::Constant(Value::Name(COLOURS[self.below(2)])),
        }
    }

    /// A term that mostly names a member.
    fn member(&mut self, bound: usize, depth: usize) -> Term {
        match self.below(if depth == 0 { 6 } else { 10 }) {
            6 => Term::Call("boss", self.member(bound, depth - 1).into()),
            7 | 8 => match self.atom(
                if self.earlier.len().is_multiple_of(3) { &NUMERIC } else { &[Kind::Member] },
                bound,
                0,
            ) {
                Some((id, arguments)) => Term::State(id, arguments),
                None => self.member(bound, 0),
            },
            1..=3 if bound > 0 => Term::Variable(bound - 1),
            4.. if bound > 0 => Term::Variable(self.below(bound)),
            _ => whole(self.rng.random_range(1..=self.size)),
        }
    }

    /// An earlier relation of one of these kinds, and arguments for it.
    fn atom(&mut self, kinds: &[Kind], bound: usize, depth: usize) -> Option<(usize, Vec<Term>)> {
        let ids: Vec<usize> =
            (0..self.earlier.len()).filter(|&id| kinds.contains(&self.earlier[id].0)).collect();
        let id = *ids.choose(self.rng)?;
        Some((id, (0..self.earlier[id].1).map(|_| self.member(bound, depth)).collect()))
    }
}
