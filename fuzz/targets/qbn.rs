//! Specifications. `infer` picks its own route, so it must agree with the circuit.
#![no_main]

use qdag::{Assignments, Evaluator, Evidence, Model, Question};
use qdag_fuzz::{accepted, compile, options};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(model) = accepted(Model::parse(&String::from_utf8_lossy(bytes))) {
        agree(&model);
        agree(&model.with_size(2));
    }
});

fn agree(model: &Model) -> Option<()> {
    let circuit = compile(model).filter(|circuit| circuit.operations() < 10_000)?;
    let variable = circuit.variables().last()?;
    let mut query = Assignments::new();
    query.observe(variable.name(), variable.states().last()?);
    let event = Evidence::from_assignments(&circuit, &query).unwrap();
    let compiled =
        accepted(Evaluator::new(&circuit).query_exact(&event, &Evidence::new(&circuit)))?;
    let inferred = accepted(model.infer(&Question::new(query).exact(true), &options()))?;
    assert_eq!(inferred.exact, Some(compiled));
    Some(())
}
