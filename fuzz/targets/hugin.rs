//! Hugin NET.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let is_class = bytes.windows(5).any(|word| word == b"class");
    qdag_fuzz::network(if is_class { "" } else { "net {}\n" }, bytes);
});
