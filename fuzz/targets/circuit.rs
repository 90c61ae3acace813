//! The circuit loader, and the evaluator on whatever it lets through.
#![no_main]

use std::ops::Range;

use qdag::Circuit;
use qdag_fuzz::{accepted, evaluate};

const LENGTH: Range<usize> = 12..20;
const CHECKSUM_BYTES: usize = 8;
const EXPORTED_OPERATIONS: u64 = 100;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    accepted(Circuit::from_bytes(bytes));
    if let Some(circuit) = repaired(bytes).and_then(|bytes| accepted(Circuit::from_bytes(&bytes))) {
        accepted(circuit.verify());
        evaluate(&circuit, false);
        if circuit.operations() <= EXPORTED_OPERATIONS {
            accepted(circuit.to_c("it"));
            accepted(circuit.to_html());
        }
        Circuit::from_bytes(&circuit.to_bytes()).unwrap();
    }
});

/// `bytes` with the right length and checksum, which would otherwise stop every mutation.
fn repaired(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut file = bytes[..bytes.len().checked_sub(CHECKSUM_BYTES)?].to_vec();
    file.get_mut(LENGTH)?.copy_from_slice(&(bytes.len() as u64).to_le_bytes());
    file.extend(xxhash_rust::xxh3::xxh3_64(&file).to_le_bytes());
    Some(file)
}
