//! Rows to learn from, and batch rows that set parameters or force variables.
#![no_main]

use std::sync::LazyLock;

use qdag::{Circuit, CsvBatch, Learner};
use qdag_fuzz::{accepted, open_circuit};

static CIRCUIT: LazyLock<Circuit> = LazyLock::new(open_circuit);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (batch, mut output) = (CsvBatch::new(&CIRCUIT).marginals(&[1]).threads(1), Vec::new());
    accepted(batch.run("rows", bytes, &mut output, |_| {}));
    for weight in [None, Some("count")] {
        let Some(rows) = accepted(batch.dataset("rows", bytes, weight, |_| {})) else { continue };
        let learner = Learner::new(&CIRCUIT).iterations(2).threads(1);
        let Some(fit) = accepted(learner.fit(&rows)) else { continue };
        assert!(fit.log_likelihood.is_finite());
        assert!(fit.circuit.parameters().iter().all(|(_, value)| (0.0..=1.0).contains(value)));
    }
});
