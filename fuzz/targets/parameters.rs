//! Files of parameters, and the texts of `--set` and `--do`.
#![no_main]

use std::sync::LazyLock;

use qdag::{Assignments, Circuit, ParameterValues};
use qdag_fuzz::{accepted, as_file, evaluate, open_circuit};

static CIRCUIT: LazyLock<Circuit> = LazyLock::new(open_circuit);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let set = [ParameterValues::parse(&text), as_file(bytes, |path| ParameterValues::read(path))];
    let set = set.map(|values| CIRCUIT.with_parameters(&values?));
    let forced = Assignments::parse(&text).and_then(|forced| CIRCUIT.with_intervention(&forced));
    for changed in set.into_iter().chain([forced]).filter_map(accepted) {
        evaluate(&Circuit::from_bytes(&changed.to_bytes()).unwrap(), true);
    }
});
