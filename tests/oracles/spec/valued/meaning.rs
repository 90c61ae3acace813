//! Listing every joint state of the atoms, and evaluating each rule as written in each.

use std::collections::{BTreeMap, BTreeSet};

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::super::Atom;
use super::{Body, COLOURS, Formula, Kind, Number, SIGNED, Spec, Term, Theme, Value, print};

/// The value of each variable.
type Scope = [Value; super::generate::VARIABLES];
type Key = (usize, Vec<Value>);
/// States, each with its probability.
type Distribution = Vec<(Value, Number)>;

#[derive(Default)]
pub struct Meaning {
    pub atoms: Vec<Atom>,
    pub worlds: Vec<(Vec<usize>, BigRational)>,
    pub fault: Option<String>,
}

/// `None` if there are too many worlds. Impossible ones are kept until the end, since they too
/// decide which values a term has, and whether a statement is at fault.
pub fn of(spec: &Spec, theme: Theme, most_worlds: usize) -> Option<Meaning> {
    let keys = keys(spec);
    let places: BTreeMap<&Key, usize> = keys.iter().zip(0..).collect();
    let mut worlds = vec![(Vec::new(), BigRational::one())];
    let mut ranges: Vec<Vec<Value>> = Vec::new();
    for (at, key) in keys.iter().enumerate() {
        let kind = spec.relations[key.0].kind;
        let draw = |(states, _): &(Vec<Value>, _)| match kind {
            Kind::Recursive => {
                let solved = fixed_point(spec, &keys, &places, states, &BTreeMap::new());
                Some(vec![(solved[at], Number::one())])
            }
            _ => World { spec, places: &places, states }.distribution(key),
        };
        let Some(drawn) = worlds.iter().map(draw).collect::<Option<Vec<Distribution>>>() else {
            return Some(Meaning { fault: Some(print::call(key.0, &key.1)), ..Meaning::default() });
        };
        let taken: BTreeSet<Value> = drawn.iter().flatten().map(|&(value, _)| value).collect();
        let range =
            if kind == Kind::Defined { taken.into_iter().collect() } else { states(spec, kind) };
        let mut longer = Vec::new();
        for ((states, weight), distribution) in worlds.iter().zip(drawn) {
            for &value in &range {
                let chance =
                    distribution.iter().find(|one| one.0 == value).map_or(0.into(), |one| one.1);
                let weight =
                    weight * BigRational::new((*chance.numer()).into(), (*chance.denom()).into());
                if theme == Theme::Terms || !weight.is_zero() {
                    longer.push(([&states[..], &[value]].concat(), weight));
                }
            }
        }
        worlds = Some(longer).filter(|longer| longer.len() <= most_worlds)?;
        ranges.push(range);
    }
    let atom = |((id, tuple), range): (&Key, &Vec<Value>)| Atom {
        relation: format!("r{id}"),
        name: print::call(*id, tuple),
        states: range.iter().map(Value::to_string).collect(),
    };
    let numbered = |(states, weight): (Vec<Value>, BigRational)| {
        let position =
            |(value, range): (&Value, &Vec<Value>)| range.iter().position(|one| one == value);
        (states.iter().zip(&ranges).filter_map(position).collect(), weight)
    };
    worlds.retain(|(_, weight)| !weight.is_zero());
    let atoms = keys.iter().zip(&ranges).map(atom).collect();
    Some(Meaning { atoms, worlds: worlds.into_iter().map(numbered).collect(), fault: None })
}

/// A joint state of the atoms, with its probability left as a product.
#[derive(Clone)]
pub struct Outcome {
    pub states: Vec<usize>,
    /// The product of the chances that are no parameter.
    pub constant: BigRational,
    /// The other factors, each a row and a position in it. The rows are those of `hit`, with `true`
    /// first, and then those of `next`.
    pub entries: Vec<(usize, usize)>,
}

/// The outcomes of a specification with no fault, whose `atoms` are known, where some of those are
/// `forced` to a state in place of their statements.
pub fn outcomes(spec: &Spec, atoms: &[Atom], forced: &BTreeMap<usize, usize>) -> Vec<Outcome> {
    let keys = keys(spec);
    let places: BTreeMap<&Key, usize> = keys.iter().zip(0..).collect();
    let value = |at: usize, state: usize| match spec.relations[keys[at].0].kind {
        Kind::Defined => Value::Number(atoms[at].states[state].parse().unwrap()),
        kind => states(spec, kind)[state],
    };
    let forced: BTreeMap<_, _> = forced.iter().map(|(&at, &it)| (at, value(at, it))).collect();
    let start = Outcome { states: Vec::new(), constant: BigRational::one(), entries: Vec::new() };
    let mut worlds = vec![(Vec::new(), start)];
    for (at, key) in keys.iter().enumerate() {
        let range: Vec<Value> = (0..atoms[at].states.len()).map(|it| value(at, it)).collect();
        let mut longer = Vec::new();
        for (states, outcome) in worlds {
            let (world, sure) = (World { spec, places: &places, states: &states }, Number::one());
            let draws = if let Some(&value) = forced.get(&at) {
                vec![(value, sure, None)]
            } else if spec.relations[key.0].kind == Kind::Recursive {
                vec![(fixed_point(spec, &keys, &places, &states, &forced)[at], sure, None)]
            } else if let Some((row, values)) = world.parameter(key) {
                (0..2).map(|it| (values[it], sure, Some((row, it)))).collect()
            } else {
                let listed = world.distribution(key).unwrap().into_iter();
                listed.map(|(value, chance)| (value, chance, None)).collect()
            };
            for (value, chance, entry) in draws.into_iter().filter(|draw| !draw.1.is_zero()) {
                let mut next = outcome.clone();
                next.states.push(range.iter().position(|&one| one == value).unwrap());
                next.entries.extend(entry);
                if !chance.is_one() {
                    next.constant *=
                        BigRational::new((*chance.numer()).into(), (*chance.denom()).into());
                }
                longer.push(([&states[..], &[value]].concat(), next));
            }
        }
        worlds = longer;
    }
    worlds.into_iter().map(|(_, outcome)| outcome).collect()
}

fn keys(spec: &Spec) -> Vec<Key> {
    let of = |id: usize| tuples(spec, spec.relations[id].arity).into_iter().map(move |it| (id, it));
    (0..spec.relations.len()).flat_map(of).collect()
}

/// `known`, extended to the end of the recursive atoms that follow. They start false, and their
/// definitions are applied until nothing changes. A `forced` atom is defined as its state.
fn fixed_point(
    spec: &Spec,
    keys: &[Key],
    places: &BTreeMap<&Key, usize>,
    known: &[Value],
    forced: &BTreeMap<usize, Value>,
) -> Vec<Value> {
    let is_in_group = |at: &usize| match spec.is_mutual {
        true => spec.relations[keys[*at].0].kind == Kind::Recursive,
        false => keys[*at].0 == keys[known.len()].0,
    };
    let start = (0..known.len()).rev().take_while(is_in_group).last().unwrap_or(known.len());
    let group: Vec<usize> = (start..keys.len()).take_while(is_in_group).collect();
    let mut states = known[..start].to_vec();
    states.resize(start + group.len(), Value::truth(false));
    loop {
        let before = states.clone();
        for &at in &group {
            let world = World { spec, places, states: &states };
            let derived = || world.distribution(&keys[at]).unwrap()[0].0;
            states[at] = forced.get(&at).copied().unwrap_or_else(derived);
        }
        if states == before {
            return states;
        }
    }
}

fn members(spec: &Spec) -> Vec<Value> {
    (1..=spec.size).map(Value::whole).collect()
}

fn states(spec: &Spec, kind: Kind) -> Vec<Value> {
    match kind {
        Kind::Colour => COLOURS.map(Value::Name).into(),
        Kind::Member => members(spec),
        Kind::Signed => SIGNED.map(Value::whole).into(),
        _ => [false, true].map(Value::truth).into(),
    }
}

fn tuples(spec: &Spec, arity: usize) -> Vec<Vec<Value>> {
    (0..arity).fold(vec![Vec::new()], |prefixes, _| {
        let extend = |prefix: &Vec<Value>| -> Vec<_> {
            members(spec).into_iter().map(|member| [&prefix[..], &[member]].concat()).collect()
        };
        prefixes.iter().flat_map(extend).collect()
    })
}

fn bound(mut scope: Scope, variables: &[usize], values: &[Value]) -> Scope {
    variables.iter().zip(values).for_each(|(&variable, &value)| scope[variable] = value);
    scope
}

/// The states of the first atoms.
struct World<'a> {
    spec: &'a Spec,
    places: &'a BTreeMap<&'a Key, usize>,
    states: &'a [Value],
}

impl World<'_> {
    fn statement(&self, (id, tuple): &Key) -> (&Body, Scope) {
        let relation = &self.spec.relations[*id];
        let first = relation.first.as_ref().filter(|_| tuple[..] == [Value::whole(1)]);
        let scope = bound([Value::whole(0); super::generate::VARIABLES], &[0, 1], tuple);
        (first.unwrap_or(&relation.body), scope)
    }

    /// The row and its states, if the atom is drawn here from a parameter as a whole chance.
    fn parameter(&self, key: &Key) -> Option<(usize, [Value; 2])> {
        let (mut body, scope) = self.statement(key);
        while let Body::If(condition, then, otherwise) = body {
            body = if self.holds(condition, scope) { then } else { otherwise };
        }
        match body {
            Body::Probability(Term::Call("hit", member)) => {
                Some((self.member(member, scope)? as usize - 1, [true, false].map(Value::truth)))
            }
            Body::Next(colour) => {
                let is_green = self.value(colour, scope)? == Value::Name("green");
                Some((self.spec.hit.len() + usize::from(is_green), COLOURS.map(Value::Name)))
            }
            _ => None,
        }
    }

    /// `None` if the statement is at fault here.
    fn distribution(&self, key: &Key) -> Option<Distribution> {
        let (body, scope) = self.statement(key);
        let distribution = self.body(body, self.spec.relations[key.0].kind, scope)?;
        let chances = || distribution.iter().map(|(_, chance)| *chance);
        (chances().all(|one| !one.is_negative()) && chances().sum::<Number>().is_one())
            .then_some(distribution)
    }

    fn body(&self, body: &Body, kind: Kind, scope: Scope) -> Option<Distribution> {
        let one = Number::one();
        Some(match body {
            Body::Formula(formula) => vec![(Value::truth(self.holds(formula, scope)), one)],
            Body::Term(term) | Body::Copy(term) => vec![(self.value(term, scope)?, one)],
            Body::Probability(term) => {
                let chance = self.number(term, scope)?;
                vec![(Value::truth(true), chance), (Value::truth(false), one - chance)]
            }
            Body::Braces(listed) => listed
                .iter()
                .map(|(state, term)| Some((*state, self.number(term, scope)?)))
                .collect::<Option<_>>()?,
            Body::Uniform(variable, condition) => {
                let mut chosen = states(self.spec, kind);
                chosen.retain(|&state| self.holds(condition, bound(scope, &[*variable], &[state])));
                chosen.iter().map(|&state| (state, one / chosen.len() as i64)).collect()
            }
            Body::Next(colour) => {
                let is_green = self.value(colour, scope)? == Value::Name("green");
                let red = Number::new(self.spec.next[usize::from(is_green)], 10);
                vec![(Value::Name("red"), red), (Value::Name("green"), one - red)]
            }
            Body::If(condition, then, otherwise) => {
                self.body(if self.holds(condition, scope) { then } else { otherwise }, kind, scope)?
            }
        })
    }

    fn holds(&self, formula: &Formula, scope: Scope) -> bool {
        let each = |variable: usize, body| {
            members(self.spec)
                .into_iter()
                .map(move |one| self.holds(body, bound(scope, &[variable], &[one])))
        };
        match formula {
            Formula::Constant(truth) => *truth,
            Formula::Atom(id, arguments) => {
                self.state(*id, arguments, scope) == Some(Value::truth(true))
            }
            Formula::Edge(from, to) => (self.member(from, scope).zip(self.member(to, scope)))
                .is_some_and(|pair| self.spec.edges.contains(&pair)),
            Formula::Compare(left, sign, right) => {
                let order =
                    self.value(left, scope).zip(self.value(right, scope)).map(|(a, b)| a.cmp(&b));
                match *sign {
                    "!=" => !order.is_some_and(|order| order.is_eq()),
                    _ => order.is_some_and(|order| {
                        sign.contains(['<', '=', '>'][(order as i8 + 1) as usize])
                    }),
                }
            }
            Formula::Not(inner) => !self.holds(inner, scope),
            Formula::And(left, right) => self.holds(left, scope) && self.holds(right, scope),
            Formula::Or(left, right) => self.holds(left, scope) || self.holds(right, scope),
            Formula::Exists(variable, body) => each(*variable, body).any(|truth| truth),
            Formula::Forall(variable, body) => each(*variable, body).all(|truth| truth),
        }
    }

    /// `None` where it is undefined.
    fn value(&self, term: &Term, scope: Scope) -> Option<Value> {
        Some(Value::Number(match term {
            Term::Constant(value) => return Some(*value),
            Term::Variable(variable) => return Some(scope[*variable]),
            Term::State(id, arguments) => return self.state(*id, arguments, scope),
            Term::Call(name, argument) => {
                let member = self.member(argument, scope)?;
                match *name {
                    "boss" => (*self.spec.boss.get(&member)?).into(),
                    "hit" => Number::new(self.spec.hit[member as usize - 1], 10),
                    _ => self.spec.cost[member as usize - 1].into(),
                }
            }
            Term::Count(variables, body) => {
                let all = tuples(self.spec, variables.len());
                (all.iter().filter(|one| self.holds(body, bound(scope, variables, one))).count()
                    as i64)
                    .into()
            }
            Term::Sum(variable, body) => (members(self.spec).into_iter())
                .map(|one| self.number(body, bound(scope, &[*variable], &[one])))
                .sum::<Option<Number>>()?,
            Term::Binary(left, sign, right) => {
                let (left, right) = (self.number(left, scope)?, self.number(right, scope)?);
                match sign {
                    '+' => left + right,
                    '-' => left - right,
                    '*' => left * right,
                    '/' => left / Some(right).filter(|right| !right.is_zero())?,
                    _ => left.pow(right.to_integer() as i32),
                }
            }
        }))
    }

    fn number(&self, term: &Term, scope: Scope) -> Option<Number> {
        let Value::Number(number) = self.value(term, scope)? else {
            panic!("a name in arithmetic")
        };
        Some(number)
    }

    fn member(&self, term: &Term, scope: Scope) -> Option<i64> {
        let number = self.number(term, scope).filter(Number::is_integer)?.to_integer();
        (1..=self.spec.size).contains(&number).then_some(number)
    }

    fn state(&self, id: usize, arguments: &[Term], scope: Scope) -> Option<Value> {
        let tuple = arguments.iter().map(|term| self.value(term, scope)).collect::<Option<_>>()?;
        Some(self.states[*self.places.get(&(id, tuple))?])
    }
}
