//! The commands, options, JSON keys and CSV columns of the first release.

use crate::promises::{assert_answers, assert_keys, assert_options, assert_replies};
use crate::workshop::Workshop;

const MODEL: &str = "domain D = 2; P(a(x)) = 0.1; b := exists x: a(x);";

pub const PROBABILITY: &str = "probability:number log_probability:number log_evidence:number";
pub const MARGINALS: &str = "log_evidence:number marginals:object";
const DECISION: &str = "exact:string above:bool";
const EXPLANATION: &str = "log_probability:number assignment:object";
const INFO: &str = "format_version:number variables:number states:number operations:number
    nodes:number parameters:number mpe:bool model:string model_hash:string method:string
    sizes:array expose:array given:array map:bool effort:number";
const ANALYSIS: &str = "fragment:string inferential:string query:string domain:string
    positive_query:null arity:number logical_variables:number notes:array obstacles:array
    ground_atoms:number width:number estimated_operations:number method:string refusal:null";

#[test]
fn each_command_keeps_its_options() {
    let model = "-n --size --data --expose --given --given-file --map --method auto eliminate \
                 search lifted --effort --max-memory --timeout";
    let (evidence, output) = ("-e --evidence --evidence-file", "-o --output");
    assert_options(&[
        ("compile", &[model, output, "--json"]),
        ("infer", &[model, evidence, "--exact --above --mpe --json"]),
        ("analyze", &[model, "--json"]),
        ("ground", &[model, output, "--format bif net dot --relations"]),
        ("query", &[evidence, "--exact --above --json"]),
        ("marginals", &[evidence, "--exact --json"]),
        ("mpe", &[evidence, "--json"]),
        ("sample", &[evidence, output, "--count --seed"]),
        ("batch", &[output, "--marginals --mpe --threads"]),
        ("stream", &[]),
        ("info", &["--verify --json"]),
        ("export", &[output, "--format c ace nnf dot --prefix"]),
        ("completions", &["bash elvish fish powershell zsh"]),
    ]);
}

#[test]
fn each_answer_keeps_its_keys() {
    let workshop = Workshop::with_circuit(MODEL, &[]);
    assert_answers(
        &workshop,
        &[
            ("compile m.qbn", &[INFO]),
            ("info m.qdag --verify", &[INFO, "verified:bool"]),
            ("analyze m.qbn --method eliminate", &[ANALYSIS]),
            ("query m.qdag b --exact --above 0.1", &[PROBABILITY, DECISION]),
            ("marginals m.qdag", &[MARGINALS]),
            ("mpe m.qdag", &[EXPLANATION]),
            ("infer m.qbn b --exact --above 0.1", &[PROBABILITY, DECISION, "route:string"]),
            ("infer m.qbn --mpe", &[EXPLANATION, "route:string"]),
        ],
    );
    assert_keys(&workshop.json(&["info", "m.qdag"])["sizes"][0], "domain:string size:number");
    let everything = r#"{"id": 1, "query": "b", "evidence": "", "exact": true, "above": "1/2"}"#;
    assert_replies(
        &workshop,
        &[
            (everything, &[PROBABILITY, DECISION, "id:number"]),
            (r#"{"marginals": []}"#, &[MARGINALS]),
            (r#"{"mpe": true}"#, &[EXPLANATION]),
            (r#"{"query": "c"}"#, &["error:string kind:string"]),
        ],
    );
}

#[test]
fn tables_keep_their_columns() {
    let workshop = Workshop::with_circuit(MODEL, &["--expose", "b", "--map"]);
    assert_eq!(workshop.succeed(&["sample", "m.qdag", "-e", "b"]), "b\ntrue\n");
    let batch = ["batch", "m.qdag", "-", "--marginals", "b", "--mpe"];
    let answers = workshop.feed(&batch, "id,b\n7,true\n").success();
    let header = "id,status,log_evidence,P(b=false),P(b=true),mpe(b)\n7,ok,";
    assert!(answers.starts_with(header), "{answers}");
}

#[test]
fn faults_keep_their_exit_statuses() {
    let workshop = Workshop::with_circuit(MODEL, &[]);
    workshop.refuse(&["query", "m.qdag", "c"], 1, &[]);
    workshop.refuse(&["query"], 2, &[]);
    workshop.refuse(&["query", "m.qdag", "-e", "a(1), !b"], 3, &[]);
    workshop.refuse(&["compile", "m.qbn", "-n", "1e12"], 4, &[]);
}
