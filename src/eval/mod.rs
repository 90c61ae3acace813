//! Answering queries from a circuit. `docs/evaluator.md` explains the methods.

mod answers;
mod batch;
mod direct;
mod evaluator;
mod exact;
mod explain;
mod indicators;
mod rounding;
mod sample;

pub use answers::{Answer, Explanation, Marginals};
pub use batch::{BatchAnswers, BatchRequest, UNOBSERVED};
pub use evaluator::Evaluator;
pub use sample::Sampler;
