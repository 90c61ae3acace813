//! What the fuzz targets share. An error is a fine outcome; a panic or a wrong answer is not.

use std::path::Path;
use std::time::Duration;

use qdag::{
    BatchRequest, Circuit, CompileOptions, Error, Evaluator, Evidence, Model, ReadOptions, Result,
    UNOBSERVED,
};

/// Exact answers are compared only for circuits up to this size, to keep each run short.
const EXACT_OPERATIONS: u64 = 2_000;
/// Circuits with more states than this are loaded but not evaluated.
const MOST_STATES: usize = 10_000;

/// A budget that keeps each run short.
pub fn options() -> CompileOptions {
    CompileOptions::new().effort(1).timeout(Duration::from_millis(200)).max_memory(256 << 20)
}

/// The value of `result`. An error is displayed first, since that too could panic.
pub fn accepted<T>(result: Result<T>) -> Option<T> {
    result.map_err(|error: Error| assert!(!error.to_string().is_empty())).ok()
}

/// Calls `read` with the path of a file that holds `bytes`.
pub fn as_file<T>(bytes: &[u8], read: impl FnOnce(&Path) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path())
}

/// A circuit with plain, Boolean, numeric and awkward names, to read evidence against.
pub fn sample_circuit() -> Circuit {
    let spec = r#"
        domain D = 2;
        P(Rain) = {low: 0.4, high: 0.6};
        P(Crop) = if Rain = low then {poor: 1}
                  else {poor: 0.3, good: 0.3, NA: 0.2, "=x": 0.1, 10: 0.1};
        P(likes(x, y)) = 1/3;
    "#;
    Model::parse(spec).unwrap().compile(&CompileOptions::new()).unwrap()
}

/// A circuit whose numbers may all change, and whose variables may all be forced.
pub fn open_circuit() -> Circuit {
    let model = Model::parse(include_str!("../../fixtures/formats/orchard.bif")).unwrap();
    model.compile(&CompileOptions::new().open("*").intervene("*")).unwrap()
}

/// Reads `opening` and then `bytes` as a network, and checks its circuit. The opening keeps a
/// target's mutations within one format.
pub fn network(opening: &str, bytes: &[u8]) {
    let text = format!("{opening}{}", String::from_utf8_lossy(bytes));
    if let Some(model) = accepted(Model::parse_with(&text, &ReadOptions::new().budget(&options())))
    {
        compile(&model);
    }
}

/// Compiles `model`, and checks that its circuit is sound and survives being saved.
pub fn compile(model: &Model) -> Option<Circuit> {
    let circuit = accepted(model.compile(&options()))?;
    let loaded = Circuit::from_bytes(&circuit.to_bytes()).unwrap();
    assert_eq!(loaded.variables(), circuit.variables());
    loaded.verify().unwrap();
    evaluate(&loaded, true);
    Some(circuit)
}

/// Asks every kind of question. Only a circuit that `is_sound` has to give consistent answers.
pub fn evaluate(circuit: &Circuit, is_sound: bool) {
    if circuit.variables().iter().map(|found| found.states().len()).sum::<usize>() > MOST_STATES {
        return;
    }
    let all: Vec<usize> = (0..circuit.variables().len()).collect();
    let mut evaluator = Evaluator::new(circuit);
    let mut evidence = Evidence::new(circuit);
    let observed = &all[all.len().saturating_sub(1)..];
    for code in [UNOBSERVED, 0] {
        if let (&[variable], 0) = (observed, code) {
            evidence.observe(variable, 0).unwrap();
        }
        let request = BatchRequest::new(observed).marginals(&all).mpe(circuit.supports_mpe());
        accepted(evaluator.batch(&request.threads(1), 1, &vec![code; observed.len()]));
        accepted(evaluator.mpe(&evidence));
        accepted(evaluator.sampler(&evidence, 1)).map(|mut sampler| sampler.next());
        accepted(evaluator.joint(observed, &evidence));
        if let Some(found) = accepted(evaluator.sensitivity(&evidence, &Evidence::new(circuit))) {
            assert!(found.derivatives.iter().all(|slope| !slope.is_nan()));
        }
        let exact = (circuit.operations() <= EXACT_OPERATIONS)
            .then(|| accepted(evaluator.marginals_exact(observed, &evidence)));
        let Some(marginals) = accepted(evaluator.marginals(&all, &evidence)) else { continue };
        for (variable, found) in marginals.iter() {
            assert!(found.iter().all(|probability| !probability.is_nan()));
            assert!(!is_sound || (found.iter().sum::<f64>() - 1.0).abs() < 1e-9);
            if let (true, Some(Some(exact))) = (is_sound && observed == [variable], &exact) {
                assert!(found.iter().zip(&exact[0]).all(|(a, b)| (a - b.to_f64()).abs() < 1e-9));
            }
        }
    }
}
