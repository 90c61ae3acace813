//! Open-PSA fault trees, with a mission time.
#![no_main]

use qdag::{Model, ReadOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = format!("<opsa-mef>{}</opsa-mef>", String::from_utf8_lossy(bytes));
    let options = ReadOptions::new().mission_time(100.0).budget(&qdag_fuzz::options());
    if let Some(model) = qdag_fuzz::accepted(Model::parse_with(&text, &options)) {
        qdag_fuzz::compile(&model);
    }
});
