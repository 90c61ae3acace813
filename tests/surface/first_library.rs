//! A client of the first release's Rust API, which names every item with its type. If it stops
//! compiling, so may a user's program: mend the crate, never this file.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{Read, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use qdag::{
    Answer, Assignments, BatchAnswers, BatchRequest, Circuit, CompileOptions, CsvBatch, CsvEvent,
    CsvSummary, Error, ErrorKind, Evaluator, Evidence, Explanation, Fraction, Inference,
    InferredExplanation, Marginals, Method, Model, Origin, Progress, Question, Result, Route,
    Sampler, UNOBSERVED, Variable,
};

implement!([Debug + Send + Sync + Unpin + 'static]
    Answer, Assignments, BatchAnswers, BatchRequest, Circuit, CompileOptions, CsvBatch,
    CsvEvent<'static>, CsvSummary, Error, ErrorKind, Evaluator, Evidence, Explanation, Fraction,
    Inference, InferredExplanation, Marginals, Method, Model, Origin, Progress<'static>, Question,
    Route, Sampler, Variable);
implement!([Clone + UnwindSafe + RefUnwindSafe]
    Answer, Assignments, BatchAnswers, BatchRequest, Circuit, CsvBatch, CsvSummary, ErrorKind,
    Evaluator, Evidence, Explanation, Fraction, Inference, InferredExplanation, Marginals, Method,
    Model, Origin, Progress<'static>, Question, Route, Sampler, Variable);
implement!([Clone] CompileOptions);
implement!([Copy] Answer, CsvSummary, ErrorKind, Method, Progress<'static>, Route);
implement!([Default] Assignments, BatchAnswers, CompileOptions, CsvSummary, Method, Origin);
implement!([PartialEq] Answer, BatchAnswers, Explanation, Inference, InferredExplanation, Marginals);
implement!([Eq] BatchRequest, CsvSummary, Origin, Variable);
implement!([Eq + Hash] ErrorKind, Fraction, Method, Route);
implement!([Ord] Fraction);
implement!([Display] Error, Fraction, Method, Route);
implement!([FromStr<Err = Error>] Assignments, Fraction, Method);
implement!([std::error::Error] Error);
implement!([Iterator<Item = Vec<usize>>] Sampler);

signatures! {
    Error::kind: fn(&Error) -> ErrorKind;
    Error::message: fn(&Error) -> &str;
    Error::file: fn(&Error) -> Option<&str>;
    Error::line: fn(&Error) -> Option<usize>;
    Error::help: fn(&Error) -> Option<&str>;

    Fraction::to_f64: fn(&Fraction) -> f64;
    Fraction::to_le_bytes: fn(&Fraction) -> (Vec<u8>, Vec<u8>);
    Method::name: fn(Method) -> &'static str;
    Route::name: fn(Route) -> &'static str;

    Variable::name: fn(&Variable) -> &str;
    Variable::states: fn(&Variable) -> &[String];
    Variable::find_state: fn(&Variable, &str) -> Result<usize>;
    qdag::state_code: fn(&Variable, &str) -> Result<i32>;

    Circuit::from_bytes: fn(&[u8]) -> std::result::Result<Circuit, Error>;
    Circuit::to_bytes: fn(&Circuit) -> Vec<u8>;
    Circuit::variables: fn(&Circuit) -> &[Variable];
    Circuit::find_variable: fn(&Circuit, &str) -> Result<usize>;
    Circuit::operations: fn(&Circuit) -> u64;
    Circuit::supports_mpe: fn(&Circuit) -> bool;
    Circuit::origin: fn(&Circuit) -> &Origin;
    Circuit::verify: fn(&Circuit) -> Result<()>;

    Assignments::new: fn() -> Assignments;
    Assignments::parse: fn(&str) -> Result<Assignments>;
    Assignments::observe: for<'a> fn(&'a mut Assignments, &str, &str) -> &'a mut Assignments;
    Assignments::exclude: for<'a> fn(&'a mut Assignments, &str, &str) -> &'a mut Assignments;
    Assignments::append: fn(&mut Assignments, Assignments) -> &mut Assignments;
    Assignments::is_empty: fn(&Assignments) -> bool;

    Evidence::new: fn(&Circuit) -> Evidence;
    Evidence::parse: fn(&Circuit, &str) -> Result<Evidence>;
    Evidence::from_assignments: fn(&Circuit, &Assignments) -> Result<Evidence>;
    Evidence::observe: fn(&mut Evidence, usize, usize) -> Result<()>;
    Evidence::clear: fn(&mut Evidence);

    Evaluator::new: fn(&Circuit) -> Evaluator;
    Evaluator::circuit: fn(&Evaluator) -> &Circuit;
    Evaluator::cancel_on: fn(&mut Evaluator, Arc<AtomicBool>);
    Evaluator::log_evidence: fn(&mut Evaluator, &Evidence) -> Result<f64>;
    Evaluator::evidence_exact: fn(&mut Evaluator, &Evidence) -> Result<Fraction>;
    Evaluator::query: fn(&mut Evaluator, &Evidence, &Evidence) -> Result<Answer>;
    Evaluator::query_exact: fn(&mut Evaluator, &Evidence, &Evidence) -> Result<Fraction>;
    Evaluator::is_above: fn(&mut Evaluator, &Evidence, &Evidence, &Fraction) -> Result<bool>;
    Evaluator::marginals: for<'a> fn(&'a mut Evaluator, &[usize], &Evidence) -> Result<&'a Marginals>;
    Evaluator::marginals_exact: fn(&mut Evaluator, &[usize], &Evidence) -> Result<Vec<Vec<Fraction>>>;
    Evaluator::mpe: fn(&mut Evaluator, &Evidence) -> Result<Explanation>;
    Evaluator::sampler: fn(&mut Evaluator, &Evidence, u64) -> Result<Sampler>;
    Evaluator::batch: fn(&mut Evaluator, &BatchRequest, usize, &[i32]) -> Result<BatchAnswers>;
    Evaluator::batch_into: fn(&mut Evaluator, &BatchRequest, usize, &[i32], &mut BatchAnswers) -> Result<()>;
    Marginals::log_evidence: fn(&Marginals) -> f64;
    Marginals::get: fn(&Marginals, usize) -> Option<&[f64]>;
    Sampler::circuit: fn(&Sampler) -> &Circuit;

    BatchRequest::new: fn(&[usize]) -> BatchRequest;
    BatchRequest::marginals: fn(BatchRequest, &[usize]) -> BatchRequest;
    BatchRequest::mpe: fn(BatchRequest, bool) -> BatchRequest;
    BatchRequest::threads: fn(BatchRequest, usize) -> BatchRequest;

    CsvBatch::new: fn(&Circuit) -> CsvBatch;
    CsvBatch::marginals: fn(CsvBatch, &[usize]) -> CsvBatch;
    CsvBatch::mpe: fn(CsvBatch, bool) -> CsvBatch;
    CsvBatch::threads: fn(CsvBatch, usize) -> CsvBatch;

    Model::parse: fn(&str) -> Result<Model>;
    Model::with_size: fn(Model, u64) -> Model;
    Model::with_domain_size: fn(Model, &str, u64) -> Model;
    Model::compile: fn(&Model, &CompileOptions) -> Result<Circuit>;
    Model::infer: fn(&Model, &Question, &CompileOptions) -> Result<Inference>;
    Model::infer_mpe: fn(&Model, &Assignments, &CompileOptions) -> Result<InferredExplanation>;

    CompileOptions::new: fn() -> CompileOptions;
    CompileOptions::given: fn(CompileOptions, Assignments) -> CompileOptions;
    CompileOptions::map: fn(CompileOptions, bool) -> CompileOptions;
    CompileOptions::method: fn(CompileOptions, Method) -> CompileOptions;
    CompileOptions::effort: fn(CompileOptions, u32) -> CompileOptions;
    CompileOptions::max_memory: fn(CompileOptions, u64) -> CompileOptions;
    CompileOptions::timeout: fn(CompileOptions, Duration) -> CompileOptions;
    CompileOptions::cancel_on: fn(CompileOptions, Arc<AtomicBool>) -> CompileOptions;

    Question::new: fn(Assignments) -> Question;
    Question::evidence: fn(Question, Assignments) -> Question;
    Question::exact: fn(Question, bool) -> Question;
    Question::above: fn(Question, Fraction) -> Question;
}

/// Generic functions are called with arguments of which only the released bounds are known, so a
/// stricter bound does not compile.
#[expect(dead_code, reason = "it only has to compile")]
mod generic {
    use super::*;

    fn paths(path: &impl AsRef<Path>, circuit: &Circuit, model: Model) {
        let _: Result<Circuit> = Circuit::load(path);
        let _: Result<()> = circuit.save(path);
        let _: Result<Assignments> = Assignments::read(path);
        let _: Result<Model> = Model::open(path);
        let _: Result<Model> = model.with_data("name", path);
    }

    fn select(circuit: &Circuit, patterns: &[impl AsRef<str>]) -> Result<Vec<usize>> {
        circuit.select(patterns)
    }

    fn weigh<'a, 'b>(
        assignments: &'a mut Assignments,
        weights: impl IntoIterator<Item = (&'b str, Fraction)>,
    ) -> &'a mut Assignments {
        assignments.weigh("name", weights)
    }

    fn iter(marginals: &Marginals) -> impl ExactSizeIterator<Item = (usize, &[f64])> + Send + Sync {
        marginals.iter()
    }

    fn run(
        batch: &CsvBatch,
        input: impl Read + Send,
        output: impl Write + Send,
        on_event: impl FnMut(CsvEvent<'_>) + Send,
    ) -> Result<CsvSummary> {
        batch.run("name", input, output, on_event)
    }

    fn write_samples(sampler: &mut Sampler, count: u64, output: impl Write) -> Result<()> {
        qdag::write_samples(sampler, count, output)
    }

    fn options(
        pattern: impl Into<String>,
        on_progress: impl Fn(Progress<'_>) + Send + Sync + 'static,
        on_warning: impl Fn(&str) + Send + Sync + 'static,
    ) -> CompileOptions {
        CompileOptions::new().expose(pattern).on_progress(on_progress).on_warning(on_warning)
    }

    fn command_lines(arguments: impl IntoIterator<Item = impl Into<std::ffi::OsString>> + Clone) {
        let _: [u8; 2] = [qdag::cli::qdag(arguments.clone()), qdag::cli::qdag_eval(arguments)];
    }
}

fields! {
    Answer { probability: f64, log_probability: f64, log_evidence: f64 }
    Explanation { log_probability: f64, states: Vec<usize> }
    BatchAnswers { log_evidence: Vec<f64>, marginals: Vec<f64>, mpe: Vec<i32> }
    CsvSummary { rows: u64, invalid: u64, impossible: u64 }
    Inference { answer: Answer, exact: Option<Fraction>, above: Option<bool>, route: Route }
    InferredExplanation { log_probability: f64, assignment: Vec<(String, String)>, route: Route }
    Origin {
        model: String, model_hash: String, method: String, sizes: Vec<(String, u64)>,
        expose: Vec<String>, given: Vec<String>, map: bool, effort: u32
    }
}

const _: fn(Progress<'_>) -> (&str, u64, u64) = |it| (it.phase, it.done, it.total);

// Every enum was `non_exhaustive`, so no client can match one without a wildcard.
const _: fn(CsvEvent<'_>) -> (Option<&str>, Option<&Error>, Option<u64>) = |event| match event {
    CsvEvent::Warning(text) => (Some(text), None, None),
    CsvEvent::InvalidRow(error) => (None, Some(error), None),
    CsvEvent::Progress { rows, .. } => (None, None, Some(rows)),
    _ => (None, None, None),
};

#[test]
fn constants_and_variants_keep_their_values() {
    use ErrorKind::{Cancelled, Circuit, Impossible, Io, Limit, Model, Query};
    let kinds = [Model, Circuit, Query, Io, Impossible, Limit, Cancelled];
    assert_eq!(kinds.map(|kind| kind as u8), [0, 1, 2, 3, 4, 5, 6]);

    let methods = [Method::Auto, Method::Eliminate, Method::Search, Method::Lifted];
    let named = methods.map(|method| (method as u8, method.name()));
    assert_eq!(named, [(0, "auto"), (1, "eliminate"), (2, "search"), (3, "lifted")]);

    let routes = [Route::Grounded, Route::EdgeCover, Route::Lifted];
    let named = routes.map(|route| (route as u8, route.name()));
    assert_eq!(named, [(0, "grounded"), (1, "edge-cover"), (2, "lifted")]);

    assert_eq!((UNOBSERVED, Method::default()), (-1_i32, Method::Auto));
}
