//! Assignments, patterns and evidence files.
#![no_main]

use std::sync::LazyLock;

use qdag::{Assignments, Circuit, Evaluator, Evidence};
use qdag_fuzz::{accepted, as_file, sample_circuit};

static CIRCUIT: LazyLock<Circuit> = LazyLock::new(sample_circuit);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    accepted(CIRCUIT.select(&[&text]));
    for assignments in [Assignments::parse(&text), as_file(bytes, |path| Assignments::read(path))] {
        let evidence = assignments.and_then(|found| Evidence::from_assignments(&CIRCUIT, &found));
        let Some(evidence) = accepted(evidence) else { continue };
        let log = accepted(Evaluator::new(&CIRCUIT).log_evidence(&evidence));
        assert!(log.is_none_or(f64::is_finite));
    }
});
