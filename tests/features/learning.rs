//! A step of expectation-maximisation on a circuit.

use num_rational::BigRational;
use num_traits::One;
use qdag::{Dataset, Learner};
use rand::RngExt;

use super::batches::Table;
use super::circuits::Subject;
use super::coverage::{Feature, those};
use super::trial::Trial;
use crate::causal_oracle::{Entry, Evidence, Posterior, Values};
use crate::network_oracle::assert_close;
use crate::spec_oracle::valued::meaning::Outcome;

/// Its outcomes, its evidence with what was given, and its weight.
type Row<'a> = (&'a [Outcome], Evidence, f64);

pub fn check(trial: &mut Trial, subject: &Subject) {
    let (table, plan) = (Table::random(trial, subject), trial.plan.clone());
    let (mut dataset, mut rows) =
        (Dataset::new(&subject.circuit, &table.request()).unwrap(), vec![]);
    for weight in [1.0, 0.5, 2.0, 1.0] {
        let (codes, outcomes, evidence) = table.row(trial);
        if Posterior::new(outcomes, &subject.values).given(&evidence).is_possible() {
            trial.story.push(format!("learn from {codes:?} in {:?}", table.request()));
            dataset.push(&codes, weight).unwrap();
            rows.push((outcomes, evidence, weight));
        }
    }
    let prior = subject.prior(&plan);
    let evidence = trial.evidence(&subject.variables, &prior);
    if !prior.given(&evidence).is_possible() {
        return;
    }
    trial.story.push(format!("learn from [{evidence}]"));
    dataset.push_evidence(subject.bind(&evidence), 1.5).unwrap();
    rows.push((&subject.outcomes, evidence.and(&plan.given), 1.5));

    let learner = Learner::new(&subject.circuit).threads(trial.rng.random_range(1..=3));
    let [start, fit] = [0, 1].map(|steps| learner.clone().iterations(steps).fit(&dataset).unwrap());
    let mut fitted = subject.values.clone();
    for &(row, at) in &subject.parameters {
        let names = &plan.causal.rows[row].names;
        let value: BigRational =
            fit.circuit.parameter(&names[at]).unwrap().to_string().parse().unwrap();
        if names.len() == 1 {
            fitted.rows[row][1] = BigRational::one() - &value;
        }
        fitted.rows[row][at] = value;
    }
    let under = |values| posteriors(&rows, values);
    let log_likelihood = |rows: &[(Posterior, f64)]| {
        rows.iter().map(|(given, weight)| weight * given.total().ln()).sum::<f64>()
    };
    let before = under(&subject.values);
    assert_close(start.log_likelihood, log_likelihood(&before));
    assert_close(fit.log_likelihood, log_likelihood(&under(&fitted)));
    assert!(fit.log_likelihood >= start.log_likelihood - 1e-10, "the likelihood fell");

    // Hidden atoms that the circuit leaves out add no counts, so the step is then another.
    for &entry in subject.parameters.iter().take(6).filter(|_| plan.shows_all()) {
        let count = |entry: Entry| before.iter().map(|it| it.1 * it.0.count(entry)).sum::<f64>();
        let total: f64 = subject.values.entries(entry.0).map(count).sum();
        let expected = if total > 0.0 { count(entry) / total } else { subject.values.float(entry) };
        assert_close(fitted.float(entry), expected);
    }
    trial.answered(&those([
        (Feature::Learning, true),
        (Feature::RowInterventions, !table.switches.is_empty()),
        (Feature::FormulaEvidence, evidence.has_formula()),
    ]));
}

fn posteriors<'a>(rows: &[Row<'a>], values: &'a Values) -> Vec<(Posterior<'a>, f64)> {
    rows.iter().map(|row| (Posterior::new(row.0, values).given(&row.1), row.2)).collect()
}
