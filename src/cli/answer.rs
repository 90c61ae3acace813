//! The answers that commands print, and their JSON. Scripts rely on these keys.

use serde_json::{Map, Value, json};

use crate::error::Result;
use crate::eval::{Answer, Evaluator};
use crate::evidence::Evidence;
use crate::number::Fraction;
use crate::variables::Variable;

pub(super) struct ProbabilityReport {
    pub answer: Answer,
    pub exact: Option<Fraction>,
    /// The threshold, and whether the probability is above it.
    pub above: Option<(Fraction, bool)>,
}

impl ProbabilityReport {
    pub fn compute(
        evaluator: &mut Evaluator,
        query: &Evidence,
        evidence: &Evidence,
        exact: bool,
        threshold: Option<Fraction>,
    ) -> Result<Self> {
        let answer = evaluator.query(query, evidence)?;
        let exact = exact.then(|| evaluator.query_exact(query, evidence)).transpose()?;
        let above = threshold.map(|threshold| match &exact {
            Some(exact) => Ok((threshold.clone(), *exact > threshold)),
            None => evaluator.is_above(query, evidence, &threshold).map(|above| (threshold, above)),
        });
        Ok(Self { answer, above: above.transpose()?, exact })
    }

    /// The probability; the nearest float to the exact one, where that is known.
    pub fn probability(&self) -> f64 {
        self.exact.as_ref().map_or(self.answer.probability, Fraction::to_f64)
    }

    pub fn to_json(&self) -> Value {
        let mut json = json!({
            "probability": self.probability(),
            "log_probability": self.answer.log_probability,
            "log_evidence": self.answer.log_evidence,
        });
        if let Some(exact) = &self.exact {
            json["exact"] = exact.to_string().into();
        }
        if let Some((_, above)) = self.above {
            json["above"] = above.into();
        }
        json
    }
}

pub(super) struct MarginalsReport {
    pub log_evidence: f64,
    pub marginals: Vec<(Variable, Vec<Chance>)>,
}

pub(super) enum Chance {
    Float(f64),
    Exact(Fraction),
}

impl MarginalsReport {
    /// No `patterns` stand for all variables.
    pub fn compute(
        evaluator: &mut Evaluator,
        patterns: &[String],
        evidence: &Evidence,
        exact: bool,
    ) -> Result<Self> {
        let circuit = evaluator.circuit().clone();
        let chosen = match patterns {
            [] => (0..circuit.variables().len()).collect(),
            _ => circuit.select(patterns)?,
        };
        let (log_evidence, rows): (f64, Vec<Vec<Chance>>) = if exact {
            let rows = evaluator.marginals_exact(&chosen, evidence)?.into_iter();
            let rows = rows.map(|row| row.into_iter().map(Chance::Exact).collect());
            (evaluator.log_evidence(evidence)?, rows.collect())
        } else {
            let found = evaluator.marginals(&chosen, evidence)?;
            let rows =
                found.iter().map(|(_, row)| row.iter().copied().map(Chance::Float).collect());
            (found.log_evidence(), rows.collect())
        };
        let variables = chosen.iter().map(|&variable| circuit.variables()[variable].clone());
        Ok(Self { log_evidence, marginals: variables.zip(rows).collect() })
    }

    pub fn to_json(&self) -> Value {
        let chance = |chance: &Chance| match chance {
            Chance::Float(value) => Value::from(*value),
            Chance::Exact(value) => Value::from(value.to_string()),
        };
        let marginals = self.marginals.iter().map(|(variable, row)| {
            let row: Map<_, _> =
                variable.states().iter().cloned().zip(row.iter().map(chance)).collect();
            (variable.name(), row)
        });
        let mut json = json!({"log_evidence": self.log_evidence});
        json["marginals"] = marginals.collect();
        json
    }
}

pub(super) struct ExplanationReport {
    pub log_probability: f64,
    /// Variables and their states.
    pub assignment: Vec<(String, String)>,
}

impl ExplanationReport {
    pub fn compute(evaluator: &mut Evaluator, evidence: &Evidence) -> Result<Self> {
        let found = evaluator.mpe(evidence)?;
        let pairs = evaluator.circuit().variables().iter().zip(found.states);
        let named = pairs.map(|(variable, state)| {
            (variable.name().to_owned(), variable.states()[state].clone())
        });
        Ok(Self { log_probability: found.log_probability, assignment: named.collect() })
    }

    pub fn to_json(&self) -> Value {
        let mut json = json!({"log_probability": self.log_probability});
        json["assignment"] = self.assignment.iter().cloned().collect();
        json
    }
}
