//! Many rows of evidence at once.

mod request;

use super::answers::log_weight;
use super::{Evaluator, indicators};
use crate::error::Result;
use crate::number::Wide;
pub use request::{BatchAnswers, BatchRequest, UNOBSERVED};

impl Evaluator {
    /// Answers `rows` rows of evidence. `codes` holds them row after row: a state code, or
    /// [`UNOBSERVED`], for each column of `request`. An impossible row is no error.
    pub fn batch(
        &mut self,
        request: &BatchRequest,
        rows: usize,
        codes: &[i32],
    ) -> Result<BatchAnswers> {
        let mut answers = BatchAnswers::default();
        self.batch_into(request, rows, codes, &mut answers)?;
        Ok(answers)
    }

    /// As [`Self::batch`], but reuses the memory of earlier `answers`.
    pub fn batch_into(
        &mut self,
        request: &BatchRequest,
        rows: usize,
        codes: &[i32],
        answers: &mut BatchAnswers,
    ) -> Result<()> {
        request.check(self.circuit(), rows, codes)?;
        let variables = self.circuit().variable_table().clone();
        let states: usize =
            request.marginals.iter().map(|&at| variables.indicators(at).len()).sum();
        let explained = if request.mpe { variables.len() } else { 0 };
        answers.log_evidence.resize(rows, 0.0);
        answers.marginals.resize(rows * states, 0.0);
        answers.mpe.resize(rows * explained, 0);
        for row in 0..rows {
            let direct = self.direct();
            let values = direct.reset();
            for (&variable, &code) in
                request.columns.iter().zip(&codes[row * request.columns.len()..])
            {
                if code != UNOBSERVED {
                    indicators::observe(
                        values,
                        variables.indicators(variable),
                        code as usize,
                        &Wide::ZERO,
                    );
                }
            }
            answers.log_evidence[row] = log_weight(direct.sum());
            if states > 0 {
                direct.marginals(
                    &request.marginals,
                    &mut answers.marginals[row * states..][..states],
                );
            }
            let codes = &mut answers.mpe[row * explained..][..explained];
            if request.mpe
                && self.explain(|variable, state| codes[variable] = state as i32).is_err()
            {
                codes.fill(UNOBSERVED);
            }
        }
        Ok(())
    }
}
