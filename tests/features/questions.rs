//! Single questions to a circuit.

use qdag::Evaluator;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::circuits::Subject;
use super::coverage::{Feature, those};
use super::refusals::{Refusal, allowed};
use super::trial::{Trial, assert_exact, assert_heaviest, assert_marginal};
use crate::causal_oracle::{Evidence, Posterior};
use crate::network_oracle::{assert_close, joint_states};

const DRAWS: usize = 200;

/// One piece of evidence, and what is asked under it.
struct Asking<'a, 't> {
    trial: &'a mut Trial<'t>,
    subject: &'a Subject,
    evaluator: &'a mut Evaluator,
    evidence: qdag::Evidence,
    given: Posterior<'a>,
    features: Vec<Feature>,
}

pub fn check(trial: &mut Trial, subject: &Subject, evaluator: &mut Evaluator) {
    let prior = subject.prior(&trial.plan);
    let evidence = trial.evidence(&subject.variables, &prior);
    let query = trial.event(&subject.variables, &prior);
    trial.story.push(format!("ask for [{query}] given [{evidence}]"));
    let mut asking = Asking {
        features: those([(Feature::FormulaEvidence, evidence.has_formula())]),
        given: prior.given(&evidence),
        evidence: subject.bind(&evidence),
        trial,
        subject,
        evaluator,
    };
    asking.marginals();
    asking.joint_table();
    asking.explanation();
    asking.samples();
    asking.features.extend(query.has_formula().then_some(Feature::FormulaQuery));
    asking.probability(&query);
    asking.derivatives(&query);
}

impl Asking<'_, '_> {
    fn answered(&mut self, features: &[Feature]) {
        self.trial.answered(&[&self.features, features].concat());
    }

    fn probability(&mut self, event: &Evidence) {
        let (query, evidence, given) = (&self.subject.bind(event), &self.evidence, &self.given);
        let found = self.evaluator.query(query, evidence);
        let exact = self.evaluator.query_exact(query, evidence);
        let (found, exact) =
            (self.trial.answer(found, given, &[]), self.trial.answer(exact, given, &[]));
        let Some((found, exact)) = found.zip(exact) else { return };
        assert_close(found.probability, given.given(event).total() / given.total());
        assert_close(found.log_evidence, given.total().ln());
        assert_exact(&exact, given, event);
        assert!(!self.evaluator.is_above(query, evidence, &exact).unwrap(), "a tie is not above");
        self.answered(&[Feature::Exact]);
    }

    fn marginals(&mut self) {
        let (atoms, given) = (&self.subject.variables, &self.given);
        let found = self.evaluator.marginals(&Vec::from_iter(0..atoms.len()), &self.evidence);
        let Some(found) = self.trial.answer(found, given, &[]) else { return };
        assert_close(found.log_evidence(), given.total().ln());
        found.iter().for_each(|(at, chances)| assert_marginal(chances, given, atoms[at]));

        let at = self.trial.rng.random_range(0..atoms.len());
        let exact = self.evaluator.marginals_exact(&[at], &self.evidence).unwrap();
        let state = self.trial.rng.random_range(0..exact[0].len());
        let event = Evidence::states(self.trial.plan.atoms(), [(atoms[at], state)]);
        assert_exact(&exact[0][state], given, &event);
        self.answered(&[Feature::Marginals, Feature::Exact]);
    }

    fn joint_table(&mut self) {
        let pair = Vec::from_iter((0..self.subject.variables.len()).rev().step_by(2).take(2));
        let found = self.evaluator.joint(&pair, &self.evidence);
        let Some(found) = self.trial.answer(found, &self.given, &[]) else { return };
        let atoms = Vec::from_iter(pair.iter().map(|&at| self.subject.variables[at]));
        let sizes =
            Vec::from_iter(atoms.iter().map(|&at| self.trial.plan.atoms()[at].states.len()));
        let weights = self.given.over(&atoms);
        for (states, found) in joint_states(&sizes).iter().zip(found.probabilities) {
            assert_close(found, weights.get(states).map_or(0.0, |it| it / self.given.total()));
        }
    }

    fn explanation(&mut self) {
        let refusals = allowed([(Refusal::NeedsMap, !self.subject.circuit.supports_mpe())]);
        let found = self.evaluator.mpe(&self.evidence);
        let Some(found) = self.trial.answer(found, &self.given, &refusals) else { return };
        let weight = assert_heaviest(&found.states, &self.given, &self.subject.variables);
        assert_close(found.log_probability, weight.ln());
        self.answered(&[Feature::Mpe]);
    }

    fn samples(&mut self) {
        let found = self.evaluator.sampler(&self.evidence, self.trial.rng.random());
        let Some(sampler) = self.trial.answer(found, &self.given, &[]) else { return };
        let (draws, atoms) = (Vec::from_iter(sampler.take(DRAWS)), &self.subject.variables);
        let support = self.given.over(atoms);
        assert!(draws.iter().all(|draw| support.contains_key(draw)), "a draw is impossible");
        for (at, &atom) in atoms.iter().enumerate() {
            let share = draws.iter().filter(|draw| draw[at] == 0).count() as f64 / DRAWS as f64;
            // By Hoeffding's bound, chance alone does this less than once in 10^10 times.
            assert!((share - self.given.probability(atom, 0)).abs() < 0.25, "the draws are skewed");
        }
        self.answered(&[Feature::Samples]);
    }

    fn derivatives(&mut self, event: &Evidence) {
        let (Subject { parameters, values, .. }, plan) = (self.subject, self.trial.plan.clone());
        let refusals = allowed([(Refusal::NeedsOpen, parameters.is_empty())]);
        let found = self.evaluator.sensitivity(&self.subject.bind(event), &self.evidence);
        let Some(found) = self.trial.answer(found, &self.given, &refusals) else { return };
        let (whole, part) = (&self.given, self.given.given(event));
        let probability = part.total() / whole.total();
        assert_close(found.answer.probability, probability);
        let rows = plan.causal.rows.iter().enumerate().filter(|(at, _)| plan.is_open(*at));
        let named = rows.flat_map(|(row, it)| (0..it.names.len()).map(move |at| (row, at)));
        let open = Vec::from_iter(named.filter(|&entry| values.can_move(entry)));
        for &entry in open.sample(&mut self.trial.rng, 5) {
            let slope = part.slope(entry, values) - probability * whole.slope(entry, values);
            // The circuit may leave out only the entries that nothing depends on.
            let position = parameters.iter().position(|&it| it == entry);
            assert_slope(position.map_or(0.0, |at| found.derivatives[at]), slope / whole.total());
        }
        self.answered(&[Feature::Derivatives]);
    }
}

/// A slope is a difference, so it is only as exact as its larger terms.
#[track_caller]
pub fn assert_slope(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-9 * expected.abs().max(1.0),
        "{found} is not {expected}"
    );
}
