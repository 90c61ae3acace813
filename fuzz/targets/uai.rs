//! UAI.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match bytes.strip_prefix(b"BAYES") {
    Some(rest) => qdag_fuzz::network("BAYES ", rest),
    None => qdag_fuzz::network("MARKOV ", bytes),
});
