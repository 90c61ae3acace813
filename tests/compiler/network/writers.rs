//! Ground networks written for other tools.

use qdag::{Circuit, CompileOptions, ErrorKind, Evaluator, Evidence, Model, NetworkFormat};

use crate::support::*;
use crate::workshop::{Outcome, Workshop};

const RULES: &str = "domain D = 3; P(fan(x)) = 1/3; P(mood(x)) = if fan(x) then {\"<5\": 1/7, \"é \": 6/7}
                     else {table: 0.25, \"<5\": 0.75}; P(fan_1) = 0.1; any := exists x: fan(x) & fan_1;";

fn ground(model: &str, format: &str) -> Outcome {
    let workshop = Workshop::new();
    workshop.write("model", model);
    workshop.run(
        &["ground", "model", "--format"].into_iter().chain(format.split(' ')).collect::<Vec<_>>(),
    )
}

/// All exact marginals, given each state of the last variable in turn.
fn posteriors(circuit: &Circuit) -> Vec<String> {
    let all: Vec<usize> = (0..circuit.variables().len()).collect();
    let given = |state| {
        let mut evidence = Evidence::new(circuit);
        evidence.observe(all.len() - 1, state).unwrap();
        format!("{:?}", Evaluator::new(circuit).marginals_exact(&all, &evidence).unwrap())
    };
    (0..circuit.variables()[all.len() - 1].states().len()).map(given).collect()
}

#[test]
fn a_written_network_reads_back_with_the_same_names_and_exact_answers() {
    let odd = one_variable_text("a \"b\"; {c} 100%\\", &["", "x y", "x_y", "雨", "-1", "%41"]);
    let files = ["orchard.bif", "pests.xdsl", "orchard.uai"].map(fixture_text);
    for model in files.iter().map(String::as_str).chain([RULES, &odd]) {
        let original = compile(model);
        for format in ["bif", "net", "xmlbif"] {
            let Outcome { stdout: written, stderr: messages, .. } = ground(model, format);
            assert!(written.is_ascii() && !written.is_empty(), "{messages}");
            let copy = compile(&written);
            assert_eq!(copy.variables(), original.variables(), "{written}");
            assert_eq!(posteriors(&copy), posteriors(&original), "{written}");
        }
    }
}

#[test]
fn genie_gets_each_node_after_its_parents() {
    let tree = fixture_text("watering.xml");
    let written = ground(&tree, "xdsl").success();
    let place = |name: &str| written.find(&format!("<cpt id=\"{name}\"")).unwrap();
    assert!(place("north") < place("pumps") && place("pumps") < place("dry"));
    for (model, query) in [(&*tree, "north, dry"), (RULES, "mood(2)=\"<5\", any")] {
        let copy = compile(&ground(model, "xdsl").success());
        assert_eq!(exact(&copy, query, ""), exact(&compile(model), query, ""));
    }
}

#[test]
fn uai_numbers_the_variables_and_its_rows_sum_to_one() {
    let Outcome { stdout: written, stderr: messages, .. } =
        ground(&fixture_text("orchard.bif"), "uai");
    assert_eq!(exact(&compile(&written), "2=2", "0=1, 1=0"), "3/10");
    assert!(messages.contains("`Crop` is 2"), "{messages}");
    let thirds = ground(&one_variable_text("0", &["a", "b", "c"]), "uai").success();
    assert!(thirds.ends_with(" 0.333333333333333333334\n"), "{thirds}");
    ground(&thirds, "bif").success();
}

#[test]
fn other_tools_see_plain_distinct_names_and_the_user_is_warned() {
    let Outcome { stdout: written, stderr: messages, .. } = ground(RULES, "bif");
    let plain: String =
        written.split_inclusive('\n').filter(|line| !line.contains("qdag_")).collect();
    let circuit = compile(&plain);
    assert_eq!(exact(&circuit, "fan_1", ""), "1/10");
    assert_eq!(exact(&circuit, "fan_1_2", ""), "1/3");
    assert_eq!(circuit.variables()[3].states(), ["lt_5", "e", "x_table"]);
    assert!(messages.contains("`fan(1)`") && messages.contains("`<5`"), "{messages}");
    assert_eq!(ground(&fixture_text("orchard.bif"), "bif").stderr, "");
}

#[test]
fn a_restored_name_that_no_longer_fits_is_refused() {
    let written = ground(RULES, "net").success();
    assert_error(
        Model::parse(&written.replace("\"fan(2)\"", "\"fan(1)\"")),
        ErrorKind::Model,
        &["qdag_name"],
    );
}

#[test]
fn hugin_rows_nest_by_parent() {
    let written = ground(&fixture_text("orchard.bif"), "net").success();
    let compact = written.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(compact.contains("data = ((( 0.7 0.2 0.1 ) ( 0.35 0.4 0.25 )) (( 0.15"), "{written}");
    assert!(compact.ends_with("( 0.45 0.33 0.22 ))); }"), "{written}");
}

#[test]
fn factors_that_are_no_distributions_need_uai_or_a_drawing() {
    let markov = "MARKOV 2 2 2 1 2 0 1 4 1 2 3 4";
    ground(markov, "bif").refusal(1, &["only Bayesian networks"]);
    assert_eq!(
        ground(markov, "uai").success(),
        "MARKOV\n2\n2 2\n1\n2 0 1\n\n4\n1.0 2.0\n3.0 4.0\n"
    );
    assert!(ground(markov, "dot").success().contains("f0 -> n1 [dir=none];"));
}

#[test]
fn dot_shows_the_arcs_and_keeps_names_as_text() {
    let graph = ground(&fixture_text("orchard.bif"), "dot").success();
    assert!(
        graph.contains("n2 [label=\"Crop\"];") && graph.ends_with("  n0 -> n2;\n  n1 -> n2;\n}\n")
    );
    let graph = ground(&one_variable_text("\"];\\N &lt;", &["a"]), "dot").success();
    assert!(graph.contains(r#"[label="\"];\\N &amp;lt;"];"#), "{graph}");
}

#[test]
fn the_graph_of_relations_has_one_box_for_each() {
    let spec =
        "domain D = 30; P(wet(t)) = if wet(t - 1) then 0.7 else 0.2; ever := exists t: wet(t);";
    let Outcome { stdout: graph, stderr: messages, .. } = ground(spec, "dot --relations");
    let expected = "r0 [label=\"wet ×30\"];\n  r1 [label=\"ever\"];\n  r0 -> r0;\n  r0 -> r1;\n}\n";
    assert!(graph.ends_with(expected), "{graph}{messages}");
}

#[test]
fn the_library_writes_what_the_command_does() {
    let formats = [
        (NetworkFormat::Bif, "bif"),
        (NetworkFormat::Net, "net"),
        (NetworkFormat::Xmlbif, "xmlbif"),
        (NetworkFormat::Xdsl, "xdsl"),
        (NetworkFormat::Uai, "uai"),
        (NetworkFormat::Dot, "dot"),
        (NetworkFormat::RelationDot, "dot --relations"),
    ];
    for (format, name) in formats {
        let mut text = Vec::new();
        Model::parse(RULES).unwrap().ground(format, &mut text, &CompileOptions::new()).unwrap();
        assert_eq!(String::from_utf8(text).unwrap(), ground(RULES, name).success());
    }
}
