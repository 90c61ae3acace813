//! The public face of evaluation: one method per kind of question.

use std::sync::{Arc, OnceLock};

use super::answers::{Answer, Explanation, Marginals, log_weight};
use super::direct::Direct;
use super::exact::{Exact, Weight};
use super::explain::{Descent, check_supports_mpe};
use super::{Sampler, rounding};
use crate::circuit::Circuit;
use crate::error::{Error, Result};
use crate::evidence::Evidence;
use crate::number::{Fraction, Wide};

/// Answers questions about one circuit, and owns the scratch space for that.
///
/// Keep an evaluator for as long as there are questions: it gets faster after the first few. For
/// another thread, clone it. A clone shares what was prepared and has scratch space of its own.
///
/// Every method fails with [`ErrorKind::Impossible`](crate::ErrorKind::Impossible) if the evidence
/// has probability exactly zero. No probability is too small.
pub struct Evaluator {
    shared: Arc<Shared>,
    direct: Option<Direct>,
    descent: Option<Descent>,
    marginals: Marginals,
}

struct Shared {
    circuit: Circuit,
    constants: OnceLock<Vec<Wide>>,
    roundings: OnceLock<u32>,
}

impl Evaluator {
    /// An evaluator for `circuit`. This costs nothing until the first question.
    pub fn new(circuit: &Circuit) -> Self {
        let (constants, roundings) = (OnceLock::new(), OnceLock::new());
        Self::sharing(Arc::new(Shared { circuit: circuit.clone(), constants, roundings }))
    }

    fn sharing(shared: Arc<Shared>) -> Self {
        Self { shared, direct: None, descent: None, marginals: Marginals::empty() }
    }

    /// The circuit that is evaluated.
    pub fn circuit(&self) -> &Circuit {
        &self.shared.circuit
    }

    /// ln P(evidence).
    pub fn log_evidence(&mut self, evidence: &Evidence) -> Result<f64> {
        evidence.check_belongs_to(self.circuit())?;
        possible(self.weight(&[evidence])).map(log_weight)
    }

    /// P(evidence), exactly.
    pub fn evidence_exact(&mut self, evidence: &Evidence) -> Result<Fraction> {
        self.log_evidence(evidence)?;
        self.exact_weight(&[evidence])?.to_rational().map(Fraction)
    }

    /// P(query | evidence).
    pub fn query(&mut self, query: &Evidence, evidence: &Evidence) -> Result<Answer> {
        let [joint, total] = self.weights(query, evidence)?;
        Ok(Answer::new(joint, total))
    }

    /// P(query | evidence), exactly.
    pub fn query_exact(&mut self, query: &Evidence, evidence: &Evidence) -> Result<Fraction> {
        self.weights(query, evidence)?;
        let joint = self.exact_weight(&[evidence, query])?;
        joint.over(&self.exact_weight(&[evidence])?).map(Fraction)
    }

    /// Whether P(query | evidence) > `threshold`. The decision is exact, yet costs no more than
    /// [`Self::query`] unless it is a near tie.
    pub fn is_above(
        &mut self,
        query: &Evidence,
        evidence: &Evidence,
        threshold: &Fraction,
    ) -> Result<bool> {
        let weights = self.weights(query, evidence)?;
        let roundings =
            *self.shared.roundings.get_or_init(|| rounding::count(self.circuit().graph()));
        let likelihoods = query.soft().len() + evidence.soft().len();
        if let Some(decided) = rounding::is_above(weights, &threshold.0, roundings, likelihoods) {
            return Ok(decided);
        }
        let joint = self.exact_weight(&[evidence, query])?;
        Ok(joint.is_above(&self.exact_weight(&[evidence])?, &threshold.0))
    }

    /// The posterior distribution of each of `variables`, which are positions in
    /// [`Circuit::variables`]. One call for many variables costs about as much as a call for one.
    pub fn marginals(&mut self, variables: &[usize], evidence: &Evidence) -> Result<&Marginals> {
        check_variables(self.circuit(), variables)?;
        let log_evidence = self.log_evidence(evidence)?;
        let marginals = &mut self.marginals;
        marginals.log_evidence = log_evidence;
        marginals.variables.clear();
        marginals.variables.extend_from_slice(variables);
        marginals.offsets.truncate(1);
        let mut end = 0;
        for &variable in variables {
            end += self.shared.circuit.variables()[variable].states().len();
            marginals.offsets.push(end);
        }
        marginals.probabilities.resize(end, 0.0);
        self.shared.direct(&mut self.direct).marginals(variables, &mut marginals.probabilities);
        Ok(marginals)
    }

    /// The posterior distribution of each of `variables`, exactly.
    pub fn marginals_exact(
        &mut self,
        variables: &[usize],
        evidence: &Evidence,
    ) -> Result<Vec<Vec<Fraction>>> {
        check_variables(self.circuit(), variables)?;
        self.log_evidence(evidence)?;
        let rows = self.exact(&[evidence])?.marginals(variables)?;
        Ok(rows.into_iter().map(|row| row.into_iter().map(Fraction).collect()).collect())
    }

    /// The most probable joint state of the exposed variables. It fails unless
    /// [`Circuit::supports_mpe`].
    pub fn mpe(&mut self, evidence: &Evidence) -> Result<Explanation> {
        evidence.check_belongs_to(self.circuit())?;
        check_supports_mpe(self.circuit())?;
        self.shared.direct(&mut self.direct).load(&[evidence]);
        let mut states = vec![0; self.circuit().variables().len()];
        let weight = self.explain(|variable, state| states[variable] = state)?;
        Ok(Explanation { log_probability: log_weight(weight), states })
    }

    pub(super) fn explain(&mut self, assign: impl FnMut(usize, usize)) -> Result<Wide> {
        let (circuit, direct) = (&self.shared.circuit, self.shared.direct(&mut self.direct));
        let weight = possible(direct.maximise())?;
        let descent = self.descent.get_or_insert_with(|| Descent::new(circuit));
        descent.heaviest(circuit.graph(), |id| direct.values()[id as usize], assign);
        Ok(weight)
    }

    /// A source of independent draws from the posterior.
    pub fn sampler(&mut self, evidence: &Evidence, seed: u64) -> Result<Sampler> {
        self.log_evidence(evidence)?;
        let values = self.shared.direct(&mut self.direct).values();
        Ok(Sampler::new(&self.shared.circuit, values, seed))
    }

    pub(super) fn direct(&mut self) -> &mut Direct {
        self.shared.direct(&mut self.direct)
    }

    fn weight(&mut self, parts: &[&Evidence]) -> Wide {
        self.direct().load(parts);
        self.direct().sum()
    }

    /// P(query, evidence) and P(evidence).
    fn weights(&mut self, query: &Evidence, evidence: &Evidence) -> Result<[Wide; 2]> {
        query.check_belongs_to(self.circuit())?;
        query.check_is_event()?;
        evidence.check_belongs_to(self.circuit())?;
        let total = possible(self.weight(&[evidence]))?;
        Ok([self.weight(&[evidence, query]), total])
    }

    fn exact(&mut self, parts: &[&Evidence]) -> Result<Exact<'_>> {
        self.weight(parts);
        Exact::new(&self.shared.circuit, parts, self.shared.direct(&mut self.direct).values())
    }

    fn exact_weight(&mut self, parts: &[&Evidence]) -> Result<Weight> {
        self.exact(parts)?.weight()
    }
}

impl Shared {
    fn direct<'a>(&self, slot: &'a mut Option<Direct>) -> &'a mut Direct {
        let constants = self.constants.get_or_init(|| self.circuit.graph().constant_values());
        slot.get_or_insert_with(|| Direct::new(&self.circuit, constants))
    }
}

fn possible(weight: Wide) -> Result<Wide> {
    if weight.is_zero() { Err(Error::impossible()) } else { Ok(weight) }
}

pub(super) fn check_variables(circuit: &Circuit, variables: &[usize]) -> Result<()> {
    let count = circuit.variables().len();
    match variables.iter().find(|&&variable| variable >= count) {
        None => Ok(()),
        Some(variable) => {
            Err(Error::query(format!("there is no variable {variable}: the circuit has {count}"))
                .with_help("variables count from 0, in the order of `Circuit::variables`"))
        }
    }
}

impl Clone for Evaluator {
    fn clone(&self) -> Self {
        Self::sharing(self.shared.clone())
    }
}

impl std::fmt::Debug for Evaluator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Evaluator").field("circuit", self.circuit()).finish_non_exhaustive()
    }
}
