//! The tables of `--data`: members, tuples and probabilities.
#![no_main]

use std::sync::LazyLock;

use qdag::Model;
use qdag_fuzz::{accepted, as_file, options};

/// In each, the table is about `it`.
static MODELS: LazyLock<[Model; 3]> = LazyLock::new(|| {
    [
        "domain it; P(ill(x)) = 0.1;",
        "domain D = {north, south, 1}; known it(D, D); P(ill(x)) = if it(x, x) then 0.1 else 0.2;",
        "domain D = 3; P(it(x)) = 0.1;",
    ]
    .map(|spec| Model::parse(spec).unwrap())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| as_file(bytes, |path| {
    for model in &*MODELS {
        accepted(model.clone().with_data("it", path).and_then(|model| model.compile(&options())));
    }
}));
