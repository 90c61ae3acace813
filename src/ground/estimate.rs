//! Refusing a hopeless grounding before it starts.
//!
//! The estimate follows whole selections of atoms through their rules, as they behave for typical
//! members. It leaves out whatever a guard or a comparison might remove, so it errs on the low side.

use rustc_hash::FxHashSet;

use super::prepare::{Plan, Plans};
use crate::budget::{Budget, show_bytes};
use crate::error::{Error, Result};
use crate::spec::{
    Atom, Base, Bindings, Body, Chance, Comparison, Formula, GroundAtom, Instance, Quantifier,
    RelationId, Rule, Selection, Term, VariableId,
};
use crate::text::names::quoted;

/// The most members that one quantifier may go through.
const MAX_QUANTIFIER_MEMBERS: u64 = 1_000_000_000;
/// Less than any atom takes, with its name and table.
const BYTES_PER_ATOM: f64 = 256.0;
/// Less than any link of a chain takes.
const BYTES_PER_LINK: f64 = 64.0;
/// Following more parts of formulas would not be quick.
const MOST_STEPS: usize = 1 << 17;
/// In a smaller domain, two members are too often equal for any pair to be typical.
const LARGE_DOMAIN: u64 = 16;
/// The relations that a refusal names.
const RELATIONS_NAMED: usize = 3;

const WAYS_OUT: &str = "expose fewer variables (--expose), use a smaller domain (-n), limit \
    quantifiers with a `known` relation, ask one question with `qdag infer`, or raise --max-memory";

/// Fails if grounding `roots` cannot fit the budget.
pub(super) fn check(
    instance: &Instance<'_>,
    plans: &Plans<'_>,
    roots: Vec<Selection>,
    budget: &Budget,
) -> Result<()> {
    let relations = instance.spec.relations.len();
    let (mut atoms, mut links) = (vec![0.0f64; relations], vec![0.0f64; relations]);
    let mut seen: FxHashSet<Selection> = roots.iter().cloned().collect();
    let mut pending = std::collections::VecDeque::from(roots);
    let mut steps = 0;
    while let Some(selection) = pending.pop_front() {
        let (relation, count) = (selection.relation, instance.count(&selection));
        atoms[relation] = atoms[relation].max(count);
        if let Some(plan) =
            typical_plan(instance, plans, &selection).filter(|_| count > 0.0 && steps < MOST_STEPS)
        {
            let mut sketch = Sketch::new(instance, plan, &selection);
            sketch.body(&plan.body);
            steps += sketch.steps;
            for demand in sketch.demands {
                match demand {
                    Demand::Links(count) => links[relation] = links[relation].max(count),
                    Demand::Atoms(parent) if seen.insert(parent.clone()) => {
                        pending.push_back(parent)
                    }
                    Demand::Atoms(_) => {}
                }
            }
        }
    }
    let bytes = |id: RelationId| atoms[id] * BYTES_PER_ATOM + links[id] * BYTES_PER_LINK;
    let total: f64 = (0..relations).map(bytes).sum();
    if total <= budget.max_memory() as f64 {
        return Ok(());
    }
    let size = |id: RelationId| match links[id] * BYTES_PER_LINK > atoms[id] * BYTES_PER_ATOM {
        true => format!("{} formulas", show_count(links[id])),
        false => format!("{} atoms", show_count(atoms[id])),
    };
    Err(Error::limit(format!(
        "the grounding needs at least {}, over the memory budget of {}; most of it is {}",
        show_bytes(total.min(f64::MAX)),
        show_bytes(budget.max_memory() as f64),
        largest(instance, bytes, size),
    ))
    .with_help(WAYS_OUT))
}

/// Fails if a quantifier in `rule` has too many members to go through.
pub(super) fn check_quantifier(instance: &Instance<'_>, rule: &Rule, members: u64) -> Result<()> {
    if members <= MAX_QUANTIFIER_MEMBERS {
        return Ok(());
    }
    let error = Error::limit(format!(
        "a quantifier of this statement goes through {members} members, over the limit of \
         {MAX_QUANTIFIER_MEMBERS}"
    ));
    let help = "use a smaller domain (-n), or limit it with a `known` relation or a comparison";
    Err(instance.spec.source.locate(rule.span.clone(), error.with_help(help)))
}

/// Adds to an error from the budget which relations the `atoms` so far belong to.
pub(super) fn blame(instance: &Instance<'_>, atoms: &[GroundAtom], error: &Error) -> Error {
    let mut counts = vec![0.0; instance.spec.relations.len()];
    atoms.iter().for_each(|atom| counts[atom.relation] += 1.0);
    let most = largest(instance, |id| counts[id], |id| format!("{} atoms", show_count(counts[id])));
    Error::limit(format!("{} while grounding, after {most}", error.message()))
        .with_help(error.help().unwrap_or(WAYS_OUT))
}

/// The relations that weigh most, each with its `size`.
fn largest(
    instance: &Instance<'_>,
    weight: impl Fn(RelationId) -> f64,
    size: impl Fn(RelationId) -> String,
) -> String {
    let relations = &instance.spec.relations;
    let mut ids: Vec<RelationId> = (0..relations.len()).collect();
    ids.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    let large = ids.iter().take(RELATIONS_NAMED).filter(|&&id| weight(id) >= weight(ids[0]) / 10.0);
    let named = large.map(|&id| format!("{} ({})", quoted(&relations[id].name), size(id)));
    named.collect::<Vec<_>>().join(", ")
}

fn show_count(count: f64) -> String {
    if count < 1e9 { count.to_string() } else { format!("{count:.1e}") }
}

/// The plan that all, or nearly all, of `selection` follows.
fn typical_plan<'p>(
    instance: &Instance<'_>,
    plans: &'p Plans<'p>,
    selection: &Selection,
) -> Option<&'p Plan<'p>> {
    let plans = plans.of(selection.relation);
    if instance.has_listed_probabilities(selection.relation) {
        return None;
    }
    if let Some(atom) = selection.atom() {
        return plans.get(instance.rule_index(&atom).ok()?);
    }
    let (general, overrides) = plans.split_last().filter(|(last, _)| last.rule.is_general())?;
    let domains = &instance.spec.relations[selection.relation].domains;
    let is_rare = |plan: &Plan<'_>| {
        plan.rule.head.iter().zip(&selection.arguments).zip(domains).any(|((base, member), &id)| {
            let is_wide =
                member.is_none() && instance.size(id) / LARGE_DOMAIN > overrides.len() as u64;
            is_wide && matches!(base, Base::Individual(_))
        })
    };
    overrides.iter().all(is_rare).then_some(general)
}

enum Demand {
    Atoms(Selection),
    Links(f64),
}

/// What a formula is for typical members.
#[derive(Clone, Copy, PartialEq)]
enum Typical {
    Constant(bool),
    /// It depends on atoms, which are among the demands.
    Open,
    /// It might be constant.
    Unsure,
}

/// One rule, with the variables that range over their whole domains left unbound.
struct Sketch<'a> {
    instance: &'a Instance<'a>,
    bindings: Bindings<'a>,
    demands: Vec<Demand>,
    steps: usize,
}

impl<'a> Sketch<'a> {
    fn new(instance: &'a Instance<'a>, plan: &Plan<'a>, selection: &Selection) -> Self {
        let mut bindings = Bindings::new(instance);
        bindings.start(plan.rule, selection.arguments.iter().copied());
        Self { instance, bindings, demands: Vec::new(), steps: 1 }
    }

    fn body(&mut self, body: &Body) {
        match body {
            Body::Definition(formula) => drop(self.formula(formula)),
            Body::Chance(chance) => self.chance(chance),
        }
    }

    fn chance(&mut self, chance: &Chance) {
        let Chance::Ladder(branches, otherwise) = chance else { return };
        for (condition, chance) in branches {
            match self.formula(condition) {
                Typical::Constant(false) => {}
                Typical::Constant(true) => return self.chance(chance),
                Typical::Open => self.chance(chance),
                Typical::Unsure => return,
            }
        }
        self.chance(otherwise);
    }

    fn formula(&mut self, formula: &Formula) -> Typical {
        self.steps += 1;
        let before = self.demands.len();
        let typical = match (self.bindings.truth(formula), formula) {
            (Some(truth), _) => Typical::Constant(truth),
            (_, Formula::Atom(atom)) => self.atom(atom),
            (_, Formula::Compare(left, comparison, right)) => {
                self.comparison(left, *comparison, right)
            }
            (_, Formula::Not(inner)) => match self.formula(inner) {
                Typical::Constant(truth) => Typical::Constant(!truth),
                other => other,
            },
            (_, Formula::And(operands)) => self.chain(operands, Some(false)),
            (_, Formula::Or(operands)) => self.chain(operands, Some(true)),
            (_, Formula::Quantified(quantifier, _, body)) => self.quantifier(*quantifier, body),
            _ => self.chain(formula.operands(), None),
        };
        if typical != Typical::Open {
            self.demands.truncate(before);
        }
        typical
    }

    fn atom(&mut self, atom: &Atom) -> Typical {
        let relation = &self.instance.spec.relations[atom.relation];
        let mut ranging = Vec::new();
        let mut arguments = Vec::new();
        for term in &atom.arguments {
            let position = self.bindings.position(term);
            arguments.push(position.map(|position| position as u64));
            if let (None, Some(variable)) = (position, term.variable()) {
                let stays_inside = term.offset.abs()
                    <= (self.bindings.domain_size(variable) / LARGE_DOMAIN).into();
                if !stays_inside || ranging.contains(&variable) {
                    return Typical::Unsure;
                }
                ranging.push(variable);
            }
        }
        if relation.is_known() {
            return Typical::Unsure;
        }
        self.demands.push(Demand::Atoms(Selection { relation: atom.relation, arguments }));
        Typical::Open
    }

    fn comparison(&self, left: &Term, comparison: Comparison, right: &Term) -> Typical {
        let is_large = |term: &Term| {
            term.variable().is_some_and(|v| self.bindings.domain_size(v) >= LARGE_DOMAIN)
        };
        if comparison.is_order() || !(is_large(left) || is_large(right)) {
            return Typical::Unsure;
        }
        Typical::Constant(comparison == Comparison::NotEqual)
    }

    /// `decisive` is the value of an operand that settles the chain; `<->` has none.
    fn chain(&mut self, operands: &[Formula], decisive: Option<bool>) -> Typical {
        let mut chain = decisive.map_or(Typical::Unsure, |truth| Typical::Constant(!truth));
        for operand in operands {
            match (self.formula(operand), decisive) {
                (Typical::Constant(truth), _) if Some(truth) == decisive => {
                    return Typical::Constant(truth);
                }
                (Typical::Unsure, Some(_)) => return Typical::Unsure,
                (Typical::Open, _) => chain = Typical::Open,
                _ => {}
            }
        }
        chain
    }

    /// One untypical member can settle a quantifier, so only a body that is always open counts.
    fn quantifier(&mut self, quantifier: Quantifier, body: &Formula) -> Typical {
        if self.may_be(body, quantifier == Quantifier::Exists)
            || self.formula(body) != Typical::Open
        {
            return Typical::Unsure;
        }
        let mut ranging: Vec<VariableId> = Vec::new();
        if body.parts().all(|part| !matches!(part, Formula::Compare(..))) {
            ranging = body.free_variables();
        }
        let sizes = ranging.into_iter().filter(|&free| self.bindings.get(free).is_none());
        self.demands.push(Demand::Links(
            sizes.map(|free| self.bindings.domain_size(free) as f64).product(),
        ));
        Typical::Open
    }

    /// Whether guards, comparisons and atoms out of range might give `formula` the value `truth`.
    fn may_be(&self, formula: &Formula, truth: bool) -> bool {
        match formula {
            Formula::Constant(constant) => *constant == truth,
            Formula::Atom(atom) => {
                let may_leave = |term: &Term| term.offset != 0 || term.variable().is_none();
                self.instance.spec.relations[atom.relation].is_known()
                    || !truth && atom.arguments.iter().any(may_leave)
            }
            Formula::Not(inner) => self.may_be(inner, !truth),
            Formula::Quantified(_, _, body) => self.may_be(body, truth),
            Formula::And(operands) if truth => operands.iter().all(|one| self.may_be(one, truth)),
            Formula::Or(operands) if !truth => operands.iter().all(|one| self.may_be(one, truth)),
            Formula::And(operands) | Formula::Or(operands) => {
                operands.iter().any(|one| self.may_be(one, truth))
            }
            Formula::Compare(..) | Formula::Iff(_) => true,
        }
    }
}
