//! Rewriting rules so that each quantifier covers as little as it can.
//!
//! `exists y: a(x) & b(y)` becomes `a(x) & exists y: b(y)`, whose second part is grounded once
//! for all `x`. That shrinks the network, and often its width.

use crate::spec::{Body, Chance, Formula, Instance, Quantifier, RelationId, Rule, VariableId};

/// A rule's rewritten body. Negation stands only on atoms, comparisons and `<->`.
pub(super) struct Plan<'a> {
    pub rule: &'a Rule,
    pub body: Body,
    /// For each quantified variable, the free variables of its quantifier.
    pub free: Vec<Vec<VariableId>>,
}

/// A plan for each rule of each relation.
pub(super) struct Plans<'a>(Vec<Vec<Plan<'a>>>);

impl<'a> Plans<'a> {
    pub fn new(instance: &Instance<'a>) -> Self {
        let relations = instance.spec.relations.iter();
        let plan = |rule| Plan::new(instance, rule);
        Self(relations.map(|relation| relation.rules().iter().map(plan).collect()).collect())
    }

    pub fn of(&self, relation: RelationId) -> &[Plan<'a>] {
        &self.0[relation]
    }
}

impl<'a> Plan<'a> {
    fn new(instance: &Instance<'_>, rule: &'a Rule) -> Self {
        let rewriter = Rewriter { instance, rule };
        let body = match &rule.body {
            Body::Definition(formula) => Body::Definition(rewriter.formula(formula, true)),
            Body::Chance(chance) => Body::Chance(rewriter.chance(chance)),
        };
        let mut free = vec![Vec::new(); rule.variables.len()];
        for part in body.parts() {
            if let Formula::Quantified(_, variable, _) = part {
                free[*variable] = part.free_variables();
            }
        }
        Self { rule, body, free }
    }
}

struct Rewriter<'a> {
    instance: &'a Instance<'a>,
    rule: &'a Rule,
}

impl Rewriter<'_> {
    fn chance(&self, chance: &Chance) -> Chance {
        match chance {
            Chance::Leaf(leaf) => Chance::Leaf(*leaf),
            Chance::Ladder(branches, otherwise) => {
                let mut rewritten = Vec::with_capacity(branches.len());
                for (condition, chance) in branches {
                    rewritten.push((self.formula(condition, true), self.chance(chance)));
                }
                Chance::Ladder(rewritten, Box::new(self.chance(otherwise)))
            }
        }
    }

    /// `formula` if `positive`, else its negation.
    fn formula(&self, formula: &Formula, positive: bool) -> Formula {
        match formula {
            Formula::Not(inner) => self.formula(inner, !positive),
            Formula::And(operands) => Formula::chain(self.operands(operands, positive), positive),
            Formula::Or(operands) => Formula::chain(self.operands(operands, positive), !positive),
            Formula::Iff(operands) => signed(Formula::Iff(self.operands(operands, true)), positive),
            Formula::Quantified(quantifier, variable, body) => {
                let is_exists = (*quantifier == Quantifier::Exists) == positive;
                if self.instance.size(self.rule.variables[*variable]) == 0 {
                    return Formula::Constant(!is_exists);
                }
                let quantifier = if is_exists { Quantifier::Exists } else { Quantifier::Forall };
                quantify(quantifier, *variable, self.formula(body, positive))
            }
            _ => signed(formula.clone(), positive),
        }
    }

    fn operands(&self, operands: &[Formula], positive: bool) -> Vec<Formula> {
        let mut rewritten = Vec::with_capacity(operands.len());
        for operand in operands {
            rewritten.push(self.formula(operand, positive));
        }
        rewritten
    }
}

fn signed(formula: Formula, positive: bool) -> Formula {
    if positive { formula } else { formula.negated() }
}

/// Quantifies only the parts of `body` that mention `variable`, whose domain is not empty.
fn quantify(quantifier: Quantifier, variable: VariableId, body: Formula) -> Formula {
    let mentions = |formula: &Formula| formula.mentions(variable);
    let is_and = matches!(body, Formula::And(_));
    match body {
        body if !mentions(&body) => body,
        Formula::And(operands) | Formula::Or(operands) if !operands.iter().all(mentions) => {
            let (inside, mut outside): (Vec<_>, Vec<_>) = operands.into_iter().partition(mentions);
            outside.push(quantify(quantifier, variable, Formula::chain(inside, is_and)));
            Formula::chain(outside, is_and)
        }
        body => Formula::Quantified(quantifier, variable, Box::new(body)),
    }
}
