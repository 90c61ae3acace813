//! Questions straight to the model, with no circuit to keep.

use qdag::{Method, Model, Question, Route};
use rand::RngExt;

use super::coverage::{Feature, diagrams_won, those};
use super::plan::assignments;
use super::refusals::{Refusal, allowed};
use super::trial::{Trial, assert_exact, assert_heaviest, assert_marginal};
use crate::causal_oracle::{Evidence, Posterior};
use crate::network_oracle::assert_close;

/// One piece of evidence, and what is asked under it.
struct Asking<'a, 't> {
    trial: &'a mut Trial<'t>,
    model: Model,
    evidence: Evidence,
    given: Posterior<'a>,
    exact: bool,
}

pub fn check(trial: &mut Trial) {
    let plan = trial.plan.clone();
    let prior = Posterior::new(&plan.outcomes, &plan.values).given(&plan.given);
    let evidence = trial.evidence(&Vec::from_iter(0..plan.atoms().len()), &prior);
    let (query, exact) = (trial.event(&plan.exposed, &prior), trial.rng.random());
    trial.story.truncate(1);
    trial.story.push(format!("infer [{query}] given [{evidence}], exact {exact}"));
    let given = prior.given(&evidence);
    let mut asking = Asking { trial, model: plan.model(), evidence, given, exact };
    diagrams_won();
    asking.probability(&query);
    asking.marginals();
    asking.explanation();
}

impl Asking<'_, '_> {
    #[track_caller]
    fn answer<T>(&mut self, found: qdag::Result<T>) -> Option<T> {
        let refusals = allowed([(Refusal::CannotLift, self.trial.plan.method == Method::Lifted)]);
        self.trial.answer(found, &self.given, &refusals)
    }

    fn answered(&mut self, route: Route, features: Vec<Feature>) {
        let plan = &self.trial.plan;
        let method = if route == Route::Lifted { Method::Lifted } else { plan.method };
        assert!(route == Route::Lifted || method != Method::Lifted, "it was not lifted");
        self.trial.features = plan.features(method);
        let own = [(Feature::Infer, true), (Feature::FormulaEvidence, self.evidence.has_formula())];
        self.trial.answered(&[those(own), features].concat());
    }

    fn probability(&mut self, query: &Evidence) {
        let question = Question::new(assignments(query)).evidence(assignments(&self.evidence));
        let found = self.model.infer(&question.exact(self.exact), &self.trial.plan.options());
        let Some(found) = self.answer(found) else { return };
        assert_close(
            found.answer.probability,
            self.given.given(query).total() / self.given.total(),
        );
        assert_close(found.answer.log_evidence, self.given.total().ln());
        if self.exact {
            assert_exact(&found.exact.unwrap(), &self.given, query);
        }
        let features = [(Feature::Exact, self.exact), (Feature::FormulaQuery, query.has_formula())];
        self.answered(found.route, those(features));
    }

    fn marginals(&mut self) {
        let plan = self.trial.plan.clone();
        let names = Vec::from_iter(plan.exposed.iter().map(|&at| &plan.atoms()[at].name));
        let evidence = assignments(&self.evidence);
        let found = match self.exact {
            true => self.model.infer_marginals_exact(&names, &evidence, &plan.options()),
            false => self.model.infer_marginals(&names, &evidence, &plan.options()),
        };
        let Some(found) = self.answer(found) else { return };
        assert_close(found.log_evidence, self.given.total().ln());
        let atoms =
            Vec::from_iter(found.marginals.iter().map(|it| plan.causal.find_atom(it.0.name())));
        assert_eq!(atoms, plan.exposed);
        for ((_, chances), &atom) in found.marginals.iter().zip(&atoms) {
            assert_marginal(chances, &self.given, atom);
        }
        if self.exact {
            let at = self.trial.rng.random_range(0..atoms.len());
            let event = Evidence::states(plan.atoms(), [(atoms[at], 0)]);
            assert_exact(&found.exact.unwrap()[at][0], &self.given, &event);
        }
        self.answered(
            found.route,
            those([(Feature::Marginals, true), (Feature::Exact, self.exact)]),
        );
    }

    fn explanation(&mut self) {
        let plan = self.trial.plan.clone();
        let found = self.model.infer_mpe(&assignments(&self.evidence), &plan.options());
        let Some(found) = self.answer(found) else { return };
        assert_eq!(found.assignment.len(), plan.exposed.len());
        let state = |&at: &usize| {
            let atom = &plan.atoms()[at];
            let (_, label) = found.assignment.iter().find(|(name, _)| *name == atom.name).unwrap();
            atom.states.iter().position(|state| state == label).unwrap()
        };
        let states = Vec::from_iter(plan.exposed.iter().map(state));
        assert_close(
            found.log_probability,
            assert_heaviest(&states, &self.given, &plan.exposed).ln(),
        );
        self.answered(found.route, vec![Feature::Mpe]);
    }
}
