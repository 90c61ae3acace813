//! The commands, options and JSON keys that came with format 2.

use crate::first_commands::{MARGINALS, PROBABILITY};
use crate::promises::{assert_answers, assert_options, assert_replies};
use crate::workshop::Workshop;

const MODEL: &str = "param p = 0.1; P(a) = p; P(b) = if a then 0.9 else 0.2;
                     P(c) = if a & b then 0.3 else if b then 0.4 else 0.6;";

const JOINT: &str = "log_evidence:number variables:array probabilities:array";
const RELEVANCE: &str = "entropy:number information:object";
const SENSITIVITY: &str = "probability:number derivatives:object";
const BOUNDS: &str = "lower:number upper:number log_lower:number log_upper:number";
const FIT: &str = "iterations:number rows:number log_likelihood:number converged:bool";

#[test]
fn each_command_keeps_its_options() {
    let any = "--set --parameters --do --encoding -v --verbose";
    let model = "--table-order standard pgmpy pyagrum --mission-time --open --intervene --blocks \
                 auto always never";
    let (evidence, output) = ("-e --evidence --evidence-file", "-o --output");
    let learning = "--iterations --tolerance --prior --weight --restarts --seed --threads";
    assert_options(&[
        ("compile", &[any, model]),
        ("infer", &[any, model, "--marginals --within"]),
        ("explore", &[any, model, output, "--no-browser"]),
        ("analyze", &[any, model]),
        ("ground", &[any, model, "xmlbif xdsl uai"]),
        ("joint", &[any, evidence, "--json"]),
        ("relevance", &[any, evidence, "--json"]),
        ("parameters", &[any, output, "--json"]),
        ("sensitivity", &[any, evidence, "--json"]),
        ("learn", &[any, evidence, output, learning, "--json"]),
        ("export", &[any, "html"]),
    ]);
    for command in ["query", "marginals", "mpe", "sample", "batch", "stream", "info"] {
        assert_options(&[(command, &[any])]);
    }
}

#[test]
fn each_answer_keeps_its_keys() {
    let options = "--open p --intervene b --method eliminate --blocks always";
    let workshop = Workshop::with_circuit(MODEL, &Vec::from_iter(options.split(' ')));
    assert_answers(
        &workshop,
        &[
            ("info m.qdag", &["blocks:number open:number intervene:array"]),
            ("joint m.qdag a b", &[JOINT]),
            ("relevance m.qdag a", &[RELEVANCE]),
            ("parameters m.qdag", &["parameters:object"]),
            ("sensitivity m.qdag b", &[SENSITIVITY]),
            ("learn m.qdag -e b --prior 1 -o fitted.qdag", &[FIT]),
            ("infer m.qbn --marginals a", &[MARGINALS, "route:string"]),
            ("infer m.qbn b --within 0.1", &[PROBABILITY, BOUNDS, "route:string"]),
        ],
    );
    assert_replies(
        &workshop,
        &[
            (r#"{"joint": ["a", "b"]}"#, &[JOINT]),
            (r#"{"relevance": "a", "among": ["b"]}"#, &[RELEVANCE]),
            (r#"{"parameters": true}"#, &["parameters:object"]),
            (r#"{"sensitivity": "c", "set": {"p": 0.5}, "do": "b"}"#, &[SENSITIVITY]),
        ],
    );
}

#[test]
fn tables_keep_their_columns() {
    let workshop = Workshop::with_circuit(MODEL, &["--open", "p", "--intervene", "b"]);
    assert_eq!(workshop.succeed(&["parameters", "m.qdag"]), "parameter,value\np,0.1\n");
    let batch = ["batch", "m.qdag", "-", "--marginals", "a"];
    let answers = workshop.feed(&batch, "p,do(b)\n0.5,true\n").success();
    assert_eq!(answers, "status,log_evidence,P(a=false),P(a=true)\nok,0.0,0.5,0.5\n");
}
