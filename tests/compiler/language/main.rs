//! The specification language and the grounder.
#![cfg(feature = "compile")]

#[path = "../../oracles/causal/mod.rs"]
mod causal_oracle;
#[path = "../../features/mod.rs"]
mod features;
#[path = "../../oracles/network/mod.rs"]
mod network_oracle;
#[path = "../../oracles/spec/mod.rs"]
mod spec_oracle;
#[path = "../../cli/workshop.rs"]
mod workshop;

mod data;
mod dl_lite;
mod errors;
mod export;
mod language;
mod random;
mod recursion;
mod scale;
mod values;

use qdag::{Circuit, CompileOptions, Error, Evaluator, Evidence, Model};

fn parse(text: &str) -> Model {
    Model::parse(text).unwrap_or_else(|error| panic!("{error}"))
}

fn fixture(name: &str) -> Model {
    Model::open(format!("{}/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// `model` with a `--data` for each name and CSV text.
fn with_data(model: Model, files: &[(&str, &str)]) -> qdag::Result<Model> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().try_fold(model, |model, (name, rows)| {
        let path = folder.path().join(format!("{}.csv", name.split('(').next().unwrap()));
        std::fs::write(&path, rows).unwrap();
        model.with_data(name, path)
    })
}

#[track_caller]
fn compile(model: &Model, expose: &[&str]) -> Circuit {
    let options = expose.iter().fold(CompileOptions::new(), |options, &one| options.expose(one));
    model.compile(&options).unwrap_or_else(|error| panic!("{error}"))
}

/// The exact probability of `event`.
#[track_caller]
fn probability(circuit: &Circuit, event: &str) -> String {
    let (event, nothing) = (Evidence::parse(circuit, event).unwrap(), Evidence::new(circuit));
    Evaluator::new(circuit).query_exact(&event, &nothing).unwrap().to_string()
}

/// The exact probability of one atom, with nothing else exposed.
#[track_caller]
fn chance(model: &Model, atom: &str) -> String {
    probability(&compile(model, &[atom]), atom)
}

#[track_caller]
fn refusal(model: qdag::Result<Model>) -> Error {
    model.and_then(|model| model.compile(&CompileOptions::new())).unwrap_err()
}

#[track_caller]
fn assert_mentions(error: &Error, words: &[&str]) {
    let text = error.to_string();
    assert!(words.iter().all(|word| text.contains(word)), "{words:?} are not all in:\n{text}");
}
