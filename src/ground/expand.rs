//! Instantiating the rule of one atom.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::estimate;
use super::gates::{Connective, Gate, Literal, Operands};
use super::meter::Meter;
use super::narrow::Narrower;
use super::prepare::{Plan, Plans};
use super::program::{AtomId, Outcome, Program, SURELY_FALSE, SURELY_TRUE, Tree};
use crate::error::Result;
use crate::spec::{
    Atom, Bindings, Body, Chance, DistributionId, Formula, GroundAtom, Instance, Quantifier,
    RelationId, Tuple, VariableId, boolean_distribution,
};

/// A quantifier that this many members leave undecided has its whole cost estimated.
const TRIAL_MEMBERS: usize = 1 << 16;

/// A relation and the position of one of its rules.
type RuleKey = (RelationId, usize);

pub(super) struct Expander<'a> {
    pub instance: &'a Instance<'a>,
    pub program: Program,
    pub meter: Meter<'a>,
    plans: &'a Plans<'a>,
    narrower: Narrower<'a>,
    rows: Vec<Option<Outcome>>,
    /// Quantifiers that do not use every variable in scope, by the values of those they use.
    shared: FxHashMap<(RuleKey, VariableId, Tuple), Literal>,
    current: RuleKey,
    bindings: Bindings<'a>,
}

impl<'a> Expander<'a> {
    pub fn new(instance: &'a Instance<'a>, plans: &'a Plans<'a>, meter: Meter<'a>) -> Self {
        Self {
            instance,
            program: Program::new(),
            meter,
            plans,
            narrower: Narrower::new(instance),
            rows: vec![None; instance.spec.distributions.len()],
            shared: FxHashMap::default(),
            current: (0, 0),
            bindings: Bindings::new(instance),
        }
    }

    pub fn finish(self) -> Program {
        self.program
    }

    pub fn expand(&mut self, atom: AtomId) -> Result<Tree> {
        let first = self.program.choices.len() as u32;
        let atom = self.program.atoms[atom as usize].clone();
        let root = match self.instance.listed_probability(&atom) {
            Some(probability) => self.program.row(&boolean_distribution(probability)),
            None => self.apply_rule(&atom)?,
        };
        Ok(Tree { root, choices: first..self.program.choices.len() as u32 })
    }

    fn plan(&self) -> &'a Plan<'a> {
        &self.plans.of(self.current.0)[self.current.1]
    }

    fn apply_rule(&mut self, atom: &GroundAtom) -> Result<Outcome> {
        self.current = (atom.relation, self.instance.rule_index(atom)?);
        let plan = self.plan();
        self.bindings.start(plan.rule, atom.arguments.iter().copied().map(Some));
        match &plan.body {
            Body::Chance(chance) => self.chance(chance),
            Body::Definition(formula) => {
                let condition = self.formula(formula)?;
                Ok(self.program.choice(condition, SURELY_TRUE, SURELY_FALSE))
            }
        }
    }

    fn chance(&mut self, chance: &Chance) -> Result<Outcome> {
        let (branches, mut last) = match chance {
            Chance::Leaf(distribution) => return Ok(self.row(*distribution)),
            Chance::Ladder(branches, otherwise) => (branches, &**otherwise),
        };
        let mut open = SmallVec::<[_; 2]>::new();
        for (condition, chance) in branches {
            match self.formula(condition)? {
                Literal::FALSE => {}
                Literal::TRUE => {
                    last = chance;
                    break;
                }
                condition => open.push((condition, self.chance(chance)?)),
            }
        }
        let last = self.chance(last)?;
        let choose = |otherwise, (condition, then)| self.program.choice(condition, then, otherwise);
        Ok(open.into_iter().rfold(last, choose))
    }

    fn row(&mut self, distribution: DistributionId) -> Outcome {
        let distributions = &self.instance.spec.distributions;
        *self.rows[distribution]
            .get_or_insert_with(|| self.program.row(&distributions[distribution]))
    }

    fn formula(&mut self, formula: &Formula) -> Result<Literal> {
        self.meter.tick()?;
        match formula {
            Formula::Constant(truth) => Ok(Literal::constant(*truth)),
            Formula::Atom(atom) => self.atom(atom),
            Formula::Compare(..) => {
                Ok(Literal::constant(self.bindings.truth(formula) == Some(true)))
            }
            Formula::Not(inner) => self.formula(inner).map(|inner| !inner),
            Formula::And(operands) => self.chain(operands, false),
            Formula::Or(operands) => self.chain(operands, true),
            Formula::Iff(operands) => self.equivalence(operands),
            Formula::Quantified(quantifier, variable, body) => {
                self.shared_quantifier(*quantifier == Quantifier::Exists, *variable, body)
            }
        }
    }

    fn atom(&mut self, atom: &Atom) -> Result<Literal> {
        let Some(arguments) = self.bindings.arguments(atom) else { return Ok(Literal::FALSE) };
        if self.instance.spec.relations[atom.relation].is_known() {
            return Ok(Literal::constant(self.instance.holds(atom.relation, &arguments)));
        }
        let id = self.program.atom(GroundAtom { relation: atom.relation, arguments });
        self.program.gates.add(Gate::Is(id, atom.state as u32))
    }

    /// A disjunction is the negated conjunction of its negated operands.
    fn chain(&mut self, formulas: &[Formula], is_or: bool) -> Result<Literal> {
        let mut operands = Operands::new();
        for formula in formulas {
            match self.formula(formula)?.negated_if(is_or) {
                Literal::FALSE => return Ok(Literal::constant(is_or)),
                operand => operands.push(operand),
            }
        }
        Ok(self.program.gates.join(Connective::And, operands)?.negated_if(is_or))
    }

    fn equivalence(&mut self, formulas: &[Formula]) -> Result<Literal> {
        let mut operands = Operands::new();
        for formula in formulas {
            operands.push(!self.formula(formula)?);
        }
        Ok(!self.program.gates.join(Connective::Xor, operands)?)
    }

    fn shared_quantifier(
        &mut self,
        is_or: bool,
        variable: VariableId,
        body: &Formula,
    ) -> Result<Literal> {
        let free = &self.plan().free[variable];
        if free.len() == self.bindings.count() {
            return self.quantifier(is_or, variable, body);
        }
        let values = free.iter().filter_map(|&free| self.bindings.get(free)).collect();
        let key = (self.current, variable, values);
        if let Some(&literal) = self.shared.get(&key) {
            return Ok(literal);
        }
        let literal = self.quantifier(is_or, variable, body)?;
        self.shared.insert(key, literal);
        Ok(literal)
    }

    fn quantifier(&mut self, is_or: bool, variable: VariableId, body: &Formula) -> Result<Literal> {
        // A member matters only where the body may be true (`exists`) or false (`forall`).
        let members =
            self.narrower.members(&mut self.bindings, &mut self.meter, variable, body, is_or)?;
        let mut operands = Operands::new();
        for (tried, member) in members.iter().cloned().flatten().enumerate() {
            if tried == TRIAL_MEMBERS {
                let count = members.iter().map(|range| range.end - range.start).sum();
                estimate::check_quantifier(self.instance, self.plan().rule, count)?;
            }
            self.bindings.set(variable, Some(member));
            match self.formula(body)?.negated_if(is_or) {
                Literal::FALSE => {
                    operands = [Literal::FALSE].into_iter().collect();
                    break;
                }
                Literal::TRUE => {}
                operand => operands.push(operand),
            }
        }
        self.bindings.set(variable, None);
        Ok(self.program.gates.join(Connective::And, operands)?.negated_if(is_or))
    }
}
