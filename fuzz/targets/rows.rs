//! Batch rows, in any encoding.
#![no_main]

use std::sync::LazyLock;

use qdag::{CsvBatch, CsvEvent};
use qdag_fuzz::{accepted, sample_circuit};

static BATCH: LazyLock<CsvBatch> =
    LazyLock::new(|| CsvBatch::new(&sample_circuit()).marginals(&[1]).mpe(true).threads(1));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut output, mut invalid) = (Vec::new(), 0);
    let count = |event: CsvEvent| invalid += u64::from(matches!(event, CsvEvent::InvalidRow(_)));
    let Some(summary) = accepted(BATCH.run("rows", bytes, &mut output, count)) else { return };
    assert_eq!(summary.invalid, invalid);

    // Whatever came in, the output is a table of one shape with a row for each.
    let output = String::from_utf8(output).unwrap();
    let unquoted: String = output.split('"').step_by(2).collect();
    let widths: Vec<usize> = unquoted.lines().map(|row| row.matches(',').count()).collect();
    assert_eq!(widths, vec![widths[0]; summary.rows as usize + 1]);
});
