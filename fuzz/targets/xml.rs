//! XMLBIF and GeNIe XDSL, which their root elements tell apart.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| qdag_fuzz::network("<?xml?>", bytes));
