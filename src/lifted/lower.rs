//! From a specification to a [`Theory`]. Only what the atoms asked for depend on is translated.
//!
//! Logical variables become x or y. A quantifier splits into the case y = x and the case y ≠ x,
//! which settles every equality. A named individual becomes a quantifier over a fact that holds
//! for it alone: `r(x, ann)` is `exists y: isAnn(y) & r(x, y)`.

use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::obstacle::{Planned, Stop};
use super::theory::{Condition, Law, Role, Slot, State, SymbolId, Theory, distinct};
use crate::number::Rational;
use crate::spec::{
    Base, Body, Chance, Comparison, DomainId, Formula, GroundAtom, Instance, Member, Quantifier,
    RelationId, Rule, Term, Tuple, VariableId,
};
use crate::text::Span;
use crate::text::names::quoted;

/// The most definitions and operators that may stand inside each other.
const MAX_DEPTH: usize = 400;
/// The most tuples of a guard, or rows of data, in a relation with several arguments. Each sets
/// its individuals apart from all others.
const MAX_LISTED_TUPLES: usize = 32;

/// What an argument stands for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Place {
    X,
    Y,
    Named(Member),
}

/// A rule, and what its variables stand for where they are in scope.
struct Scope<'a> {
    rule: &'a Rule,
    places: Vec<Option<Place>>,
}

/// An existential quantifier, once it is translated.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Search {
    /// The domain of the free variable, if there is one, then that of the bound one.
    domains: Vec<DomainId>,
    /// The body where both variables are x.
    itself: Condition,
    /// The body where the bound variable is y, or x if it is alone.
    another: Condition,
}

pub(super) struct Lowering<'a> {
    instance: &'a Instance<'a>,
    pub theory: Theory,
    atoms: FxHashMap<(RelationId, Vec<Place>), SymbolId>,
    identities: FxHashMap<(DomainId, Member), SymbolId>,
    searches: FxHashMap<Search, SymbolId>,
    /// Each body is translated twice, so nested ones must be remembered.
    quantifiers: FxHashMap<*const Formula, SymbolId>,
    /// The relations whose rules are being translated.
    open: Vec<RelationId>,
    depth: usize,
}

impl<'a> Lowering<'a> {
    pub fn new(instance: &'a Instance<'a>) -> Self {
        Self {
            instance,
            theory: Theory::default(),
            atoms: FxHashMap::default(),
            identities: FxHashMap::default(),
            searches: FxHashMap::default(),
            quantifiers: FxHashMap::default(),
            open: Vec::new(),
            depth: 0,
        }
    }

    /// The symbol for the atoms of `relation` whose arguments are all one individual.
    pub fn symbol_of_relation(&mut self, relation: RelationId) -> Planned<SymbolId> {
        let arity = self.instance.spec.relations[relation].domains.len();
        self.symbol(relation, vec![Place::X; arity])
    }

    /// A symbol that has the state of `atom` when it is applied to the atom's first argument.
    pub fn symbol_of_atom(&mut self, atom: &GroundAtom) -> Planned<SymbolId> {
        let relation = &self.instance.spec.relations[atom.relation];
        let arguments: Vec<_> = relation.domains.iter().zip(&atom.arguments).collect();
        let place = |each: &(_, &Member)| {
            if *each == arguments[0] { Place::X } else { Place::Named(*each.1) }
        };
        let places: Vec<Place> = arguments.iter().map(place).collect();
        if places.iter().all(|&place| place == Place::X) {
            return self.symbol(atom.relation, places);
        }
        let mut branches = Vec::new();
        for state in 1..relation.states.len() as State {
            branches.push((self.atom(atom.relation, &places, state)?, Law::certainly(state)));
        }
        let law = Law::Ladder(branches, Box::new(Law::certainly(0)));
        Ok(self.theory.add(&relation.domains[..1], Role::Plain, law))
    }

    fn obstacle(&self, span: &Span, reason: &str) -> Stop {
        let help = "leave out --method lifted to ground the model; `qdag analyze` tells its class";
        Stop::because(reason, help, |error| self.instance.spec.source.locate(span.clone(), error))
    }

    fn obstacle_in(&self, relation: RelationId, fault: &str) -> Stop {
        let relation = &self.instance.spec.relations[relation];
        self.obstacle(&relation.span, &format!("{} {fault}", quoted(&relation.name)))
    }

    /// The symbol of `relation` applied to `places`, which are x and y, starting with x.
    fn symbol(&mut self, relation: RelationId, places: Vec<Place>) -> Planned<SymbolId> {
        let key = (relation, places);
        if let Some(&symbol) = self.atoms.get(&key) {
            return Ok(symbol);
        }
        if self.open.contains(&relation) {
            return Err(self.obstacle_in(relation, "depends on itself"));
        }
        self.open.push(relation);
        let (role, law) = self.meaning(relation, &key.1)?;
        self.open.pop();
        let domains = &self.instance.spec.relations[relation].domains;
        let first_at = |place| key.1.iter().position(|&other| other == place);
        let domains: Vec<_> =
            [Place::X, Place::Y].into_iter().filter_map(first_at).map(|at| domains[at]).collect();
        let symbol = self.theory.add(&domains, role, law);
        self.atoms.insert(key, symbol);
        Ok(symbol)
    }

    fn meaning(&mut self, id: RelationId, places: &[Place]) -> Planned<(Role, Law)> {
        let instance = self.instance;
        let relation = &instance.spec.relations[id];
        let law = match (relation.is_known(), places.len()) {
            (true, 1) => {
                let members = instance.tuples(id).iter().map(|tuple| (tuple[0], 1)).collect();
                return Ok((Role::Fact(members), Law::certainly(0)));
            }
            (true, _) => {
                let rows = instance.tuples(id).iter().map(|tuple| (tuple, Law::certainly(1)));
                self.listed_tuples(id, places, rows, Law::certainly(0))?
            }
            (false, 1) if instance.has_listed_probabilities(id) => self.listed_members(id)?,
            (false, _) => {
                let rules = self.rules(id, places)?;
                let rows =
                    instance.listed(id).iter().map(|(tuple, chance)| (tuple, bernoulli(chance)));
                self.listed_tuples(id, places, rows, rules)?
            }
        };
        Ok((Role::Plain, law))
    }

    /// The law of a unary relation that has a probability for each of some individuals.
    fn listed_members(&mut self, relation: RelationId) -> Planned<Law> {
        let mut laws = vec![self.rules(relation, &[Place::X])?];
        let rows: Vec<_> = self.instance.listed(relation).iter().collect();
        let chances = distinct(rows.iter().map(|&(_, chance)| chance));
        laws.extend(chances.iter().copied().map(bernoulli));
        let state = |chance| chances.partition_point(|&other| other <= chance) as State;
        let states = rows.iter().map(|&(tuple, chance)| (tuple[0], state(chance))).collect();
        let domains = &self.instance.spec.relations[relation].domains;
        let fact = self.theory.add(domains, Role::Fact(states), Law::certainly(0));
        Ok(Law::Switch(Slot::forward(fact), laws))
    }

    fn listed_tuples<'t>(
        &mut self,
        relation: RelationId,
        places: &[Place],
        rows: impl Iterator<Item = (&'t Tuple, Law)>,
        otherwise: Law,
    ) -> Planned<Law> {
        let mut rows: Vec<_> = rows.take(MAX_LISTED_TUPLES + 1).collect();
        if rows.len() > MAX_LISTED_TUPLES {
            let fault =
                format!("lists over {MAX_LISTED_TUPLES} tuples, which set individuals apart");
            return Err(self.obstacle_in(relation, &fault));
        }
        rows.sort_by_key(|row| row.0);
        let domains = &self.instance.spec.relations[relation].domains;
        let branch = |(tuple, law): (&Tuple, Law)| {
            let matches = |at: usize| self.same(domains[at], places[at], Place::Named(tuple[at]));
            (Condition::all((0..places.len()).map(matches).collect()), law)
        };
        Ok(Law::Ladder(rows.into_iter().map(branch).collect(), Box::new(otherwise)))
    }

    fn rules(&mut self, relation: RelationId, places: &[Place]) -> Planned<Law> {
        let mut branches = Vec::new();
        for rule in self.instance.spec.relations[relation].rules() {
            let mut scope = Scope { rule, places: vec![None; rule.variables.len()] };
            let matches = self.match_head(relation, places, &mut scope);
            if matches == Condition::Constant(false) {
                continue;
            }
            let law = match &rule.body {
                Body::Definition(formula) => Law::defined_as(self.formula(formula, &mut scope)?),
                Body::Chance(chance) => self.chance(chance, &mut scope)?,
            };
            if matches == Condition::Constant(true) {
                return Ok(Law::Ladder(branches, Box::new(law)));
            }
            branches.push((matches, law));
        }
        Err(self.obstacle_in(relation, "has no statement that covers all individuals"))
    }

    /// When the head of a rule matches `places`. Its variables are bound to them.
    fn match_head(&mut self, id: RelationId, places: &[Place], scope: &mut Scope) -> Condition {
        let domains = &self.instance.spec.relations[id].domains;
        let mut conditions = Vec::new();
        for (at, &base) in scope.rule.head.iter().enumerate() {
            let wanted = match base {
                Base::Variable(variable) => Some(*scope.places[variable].get_or_insert(places[at])),
                Base::Individual(id) => self.named(domains[at], self.instance.position(id)),
            };
            let Some(wanted) = wanted else { return Condition::Constant(false) };
            conditions.push(self.same(domains[at], places[at], wanted));
        }
        Condition::all(conditions)
    }

    fn chance(&mut self, chance: &Chance, scope: &mut Scope) -> Planned<Law> {
        match chance {
            Chance::Leaf(id) => {
                let states = self.instance.spec.distributions[*id].iter();
                Ok(Law::Weights(
                    states.map(|(at, weight)| (*at as State, weight.clone())).collect(),
                ))
            }
            Chance::Ladder(branches, otherwise) => self.nested(scope, |this, scope| {
                let mut lowered = Vec::new();
                for (condition, chance) in branches {
                    lowered.push((this.formula(condition, scope)?, this.chance(chance, scope)?));
                }
                Ok(Law::Ladder(lowered, Box::new(this.chance(otherwise, scope)?)))
            }),
        }
    }

    /// Runs `step` one level deeper, unless the stack could overflow.
    fn nested<T>(
        &mut self,
        scope: &mut Scope,
        step: impl FnOnce(&mut Self, &mut Scope) -> Planned<T>,
    ) -> Planned<T> {
        if self.depth == MAX_DEPTH {
            let reason = format!("definitions stand over {MAX_DEPTH} deep inside each other");
            return Err(self.obstacle(&scope.rule.span, &reason));
        }
        self.depth += 1;
        let outcome = step(self, scope);
        self.depth -= 1;
        outcome
    }

    fn formula(&mut self, formula: &Formula, scope: &mut Scope) -> Planned<Condition> {
        self.nested(scope, |this, scope| {
            Ok(match formula {
                Formula::Constant(truth) => Condition::Constant(*truth),
                Formula::Atom(atom) => match this.places(&atom.arguments, scope)? {
                    Some(places) => this.atom(atom.relation, &places, atom.state as State)?,
                    None => Condition::Constant(false),
                },
                Formula::Compare(a, comparison, b) => this.compare([*a, *b], *comparison, scope)?,
                Formula::Not(inner) => this.formula(inner, scope)?.negated(),
                Formula::And(operands) => Condition::all(this.operands(operands, scope)?),
                Formula::Or(operands) => Condition::any(this.operands(operands, scope)?),
                Formula::Iff(operands) => Condition::Parity(this.operands(operands, scope)?),
                Formula::Quantified(quantifier, variable, body) => {
                    this.quantified(*quantifier, *variable, body, scope)?
                }
            })
        })
    }

    fn operands(&mut self, operands: &[Formula], scope: &mut Scope) -> Planned<Vec<Condition>> {
        let mut conditions = Vec::new();
        for operand in operands {
            conditions.push(self.formula(operand, scope)?);
        }
        Ok(conditions)
    }

    fn named(&self, domain: DomainId, position: i128) -> Option<Place> {
        self.instance.member(domain, position).map(Place::Named)
    }

    /// `None` if a term lies outside its domain.
    fn places(&self, terms: &[Term], scope: &Scope) -> Planned<Option<Vec<Place>>> {
        if terms.iter().any(|term| term.variable().is_some() && term.offset != 0) {
            let reason = "this rule adds to a variable, so individuals are not interchangeable";
            return Err(self.obstacle(&scope.rule.span, reason));
        }
        let place = |term: &Term| match term.base {
            Base::Variable(variable) => scope.places[variable],
            Base::Individual(id) => {
                let domain = self.instance.spec.individuals[id].domain;
                self.named(domain, self.instance.position(id) + term.offset)
            }
        };
        Ok(terms.iter().map(place).collect())
    }

    fn compare(&mut self, terms: [Term; 2], how: Comparison, scope: &Scope) -> Planned<Condition> {
        if how.is_order() {
            let reason = "this rule orders individuals, so they are not interchangeable";
            return Err(self.obstacle(&scope.rule.span, reason));
        }
        let variable = terms.iter().find_map(Term::variable).expect("a comparison has a variable");
        let equal = match self.places(&terms, scope)? {
            Some(places) => self.same(scope.rule.variables[variable], places[0], places[1]),
            None => Condition::Constant(false),
        };
        Ok(if how == Comparison::Equal { equal } else { equal.negated() })
    }

    /// That two places hold the same individual.
    fn same(&mut self, domain: DomainId, a: Place, b: Place) -> Condition {
        let (variable @ (Place::X | Place::Y), Place::Named(member)) = (a.min(b), a.max(b)) else {
            return Condition::Constant(a == b);
        };
        let identity = *self.identities.entry((domain, member)).or_insert_with(|| {
            let role = Role::Fact([(member, 1)].into_iter().collect());
            self.theory.add(&[domain], role, Law::certainly(0))
        });
        Condition::Is(Slot::forward(identity).swapped_if(variable == Place::Y), 1)
    }

    fn atom(&mut self, relation: RelationId, places: &[Place], state: State) -> Planned<Condition> {
        if places.iter().any(|place| matches!(place, Place::Named(_))) {
            return self.atom_with_name(relation, places, state);
        }
        let swap = places.first() == Some(&Place::Y);
        let renamed = |&place| if (place == Place::X) == swap { Place::Y } else { Place::X };
        let symbol = self.symbol(relation, places.iter().map(renamed).collect())?;
        Ok(Condition::Is(Slot::forward(symbol).swapped_if(swap), state))
    }

    fn atom_with_name(
        &mut self,
        id: RelationId,
        places: &[Place],
        state: State,
    ) -> Planned<Condition> {
        let domains = self.instance.spec.relations[id].domains.iter().copied();
        let arguments: Vec<_> = places.iter().copied().zip(domains).collect();
        let (free, named) = match distinct(arguments.iter().copied())[..] {
            [named] => (None, named),
            [free, named] => (Some(free), named),
            _ => return Err(self.obstacle_in(id, "is applied to three different individuals")),
        };
        let symbol = self.search(free.map(|free| free.1), named.1, |this, bound| {
            let renamed = |&argument| if argument == named { bound } else { Place::X };
            let atom = this.atom(id, &arguments.iter().map(renamed).collect::<Vec<_>>(), state)?;
            Ok(Condition::all(vec![this.same(named.1, bound, named.0), atom]))
        })?;
        self.truth_at(symbol, free)
    }

    /// That a Boolean symbol holds of `argument`.
    fn truth_at(
        &mut self,
        symbol: SymbolId,
        argument: Option<(Place, DomainId)>,
    ) -> Planned<Condition> {
        let Some((named @ Place::Named(_), domain)) = argument else {
            let swap = matches!(argument, Some((Place::Y, _)));
            return Ok(Condition::Is(Slot::forward(symbol).swapped_if(swap), 1));
        };
        let found = self.search(None, domain, |this, bound| {
            Ok(Condition::all(vec![this.same(domain, bound, named), Condition::truth(symbol)]))
        })?;
        Ok(Condition::truth(found))
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        variable: VariableId,
        body: &Formula,
        scope: &Scope,
    ) -> Planned<Condition> {
        let rule = scope.rule;
        let variables = body.free_variables().into_iter();
        let free =
            distinct(variables.filter_map(|at| Some((scope.places[at]?, rule.variables[at]))));
        if free.len() > 1 {
            let reason = "a quantifier in this rule needs three logical variables at once";
            return Err(self.obstacle(&rule.span, reason));
        }
        let free = free.first().copied();
        let dual = |condition: Condition| match quantifier {
            Quantifier::Exists => condition,
            Quantifier::Forall => condition.negated(),
        };
        let key = std::ptr::from_ref(body);
        let symbol = match self.quantifiers.get(&key) {
            Some(&symbol) => symbol,
            None => {
                self.search(free.map(|free| free.1), rule.variables[variable], |this, bound| {
                    let mut places: Vec<_> =
                        scope.places.iter().map(|at| at.and(Some(Place::X))).collect();
                    places[variable] = Some(bound);
                    this.formula(body, &mut Scope { rule, places }).map(dual)
                })?
            }
        };
        self.quantifiers.insert(key, symbol);
        self.truth_at(symbol, free).map(dual)
    }

    /// The symbol that says some member of `bound` satisfies `body`, which is given the place of
    /// that member. If there is a `free` variable, it is x.
    fn search(
        &mut self,
        free: Option<DomainId>,
        bound: DomainId,
        mut body: impl FnMut(&mut Self, Place) -> Planned<Condition>,
    ) -> Planned<SymbolId> {
        let another = body(self, if free.is_some() { Place::Y } else { Place::X })?;
        let itself =
            if free == Some(bound) { body(self, Place::X)? } else { Condition::Constant(false) };
        let search = Search { domains: free.into_iter().chain([bound]).collect(), itself, another };
        let entry = self.searches.entry(search);
        Ok(*entry.or_insert_with_key(|search| add_search(&mut self.theory, search.clone())))
    }
}

fn add_search(theory: &mut Theory, Search { domains, itself, another }: Search) -> SymbolId {
    let (free, one) = (&domains[..domains.len() - 1], Rational::one);
    let ban = theory.add(free, Role::Ban, Law::Weights(vec![(0, one()), (1, one())]));
    let broken = Condition::all(vec![Condition::truth(ban), another]);
    theory.add(
        &domains,
        Role::Constraint,
        Law::either(broken, Law::Weights(vec![]), Law::certainly(0)),
    );
    let banned = Law::Weights(vec![(0, one()), (1, -one())]);
    let witnessed = Law::either(Condition::truth(ban), banned, Law::certainly(1));
    let witnessed = theory.add(free, Role::Plain, witnessed);
    let truth = Condition::any(vec![itself, Condition::truth(witnessed)]);
    theory.add(free, Role::Quantifier, Law::defined_as(truth))
}

fn bernoulli(chance: &Rational) -> Law {
    let weights = [(0, Rational::one() - chance), (1, chance.clone())];
    Law::Weights(weights.into_iter().filter(|(_, weight)| !weight.is_zero()).collect())
}
