//! What particular tools write. The fixtures named after pyAgrum and pgmpy, and the `.jgum` files,
//! are as pyAgrum 3.3.1 (or 2.2.1) and pgmpy 1.1.2 saved them.

use qdag::{Circuit, CompileOptions, ErrorKind, Model, ReadOptions, TableOrder};

use crate::support::*;

fn read(text: &str, order: Option<TableOrder>) -> (Circuit, String) {
    let options = order.into_iter().fold(ReadOptions::new(), ReadOptions::table_order);
    compile_with_warnings(&Model::parse_with(text, &options).unwrap()).unwrap()
}

#[test]
fn a_librarys_own_order_is_found_and_can_be_overridden() {
    for (file, order, [query, evidence], library) in [
        ("orchard-pgmpy.uai", TableOrder::Pgmpy, ["1=2", "2=1, 0=0"], "pgmpy"),
        ("orchard-pyagrum.uai", TableOrder::Pyagrum, ["2=2", "0=1, 1=0"], "pyAgrum"),
        (
            "orchard-pyagrum.xdsl",
            TableOrder::Pyagrum,
            ["Crop=good", "Soil=loam, Rain=low"],
            "pyAgrum",
        ),
    ] {
        let answer = |order| {
            let (circuit, warnings) = read(&fixture_text(file), order);
            (exact(&circuit, query, evidence) == "3/10", warnings.contains(library))
        };
        assert_eq!(answer(None), (true, true), "{file}");
        assert_eq!(answer(Some(order)), (true, false), "{file}");
        assert_eq!(answer(Some(TableOrder::Standard)), (false, false), "{file}");
    }
}

#[test]
fn an_order_that_is_unsure_or_idle_gets_a_warning() {
    let newer = edited("orchard.xdsl", "<genie ", "<genie app='aGrUM 3.10.0' ");
    for (text, order, says) in [
        (newer, None, "the format's own order is assumed"),
        (fixture_text("orchard.bif"), Some(TableOrder::Pgmpy), "no effect"),
    ] {
        let (circuit, warnings) = read(&text, order);
        assert_eq!(exact(&circuit, "Crop=good", "Soil=loam, Rain=low"), "3/10");
        assert!(warnings.contains(says), "{warnings}");
    }
}

#[test]
fn pyagrums_kinds_of_variable_keep_their_labels() {
    let labels: [&[&str]; 5] = [
        &["[0;1.5[", "[1.5;3]"],
        &["(-5;0[", "[0;1e+09)"],
        &["2", "3", "4"],
        &["0", "1"],
        &["0.5", "1.25"],
    ];
    for file in ["kinds.jgum", "kinds-pyagrum.net"] {
        let circuit = compile(&fixture_text(file));
        assert!(circuit.variables().iter().map(|found| found.states()).eq(labels), "{file}");
        assert_eq!(exact(&circuit, "Heat=\"(-5;0[\", Age=2", ""), "1/8");
    }
}

#[test]
fn a_bif_network_block_may_hold_everything() {
    let open = edited("orchard.bif", "orchard {\n}", "orchard {\n property note a variable {x};");
    assert_eq!(exact(&compile(&format!("{open}}}")), "Crop=good", "Soil=loam, Rain=low"), "3/10");
    assert_error(Model::parse(&open), ErrorKind::Model, &["closes `network`"]);
}

#[test]
fn netica_levels_name_states_and_findings_are_not_applied() {
    let (circuit, warnings) = read(&fixture_text("harvest.dne"), None);
    assert_eq!(circuit.variables()[2].states(), ["0", "0 to 5", "5 to INFINITY"]);
    assert_eq!(exact(&circuit, "Tons=0", ""), "1/5");
    assert_eq!(exact(&circuit, "Sold=yes", ""), "3/10");
    assert_eq!(exact(&circuit, "Trees=50", "Sold=yes, Year=1"), "2/5");
    assert!(warnings.contains("findings saved for `Trees` are not applied"), "{warnings}");
    let (circuit, warnings) = read(&edited("harvest.dne", "probs = (0.4, 0.6);", ""), None);
    assert_eq!(exact(&circuit, "Year=0", ""), "1/2");
    assert!(warnings.contains("`Year` will be uniform"), "{warnings}");
}

#[test]
fn reading_keeps_to_the_budget_given() {
    let parents: Vec<String> = (0..22).map(|at| format!("p{at}")).collect();
    let nodes: String =
        parents.iter().map(|name| format!("node {name} {{ numstates = 2; }};")).collect();
    let text = format!(
        "bnet n {{ {nodes} node c {{ numstates = 2; parents = ({}); }}; }};",
        parents.join(",")
    );
    let options = ReadOptions::new().budget(&CompileOptions::new().max_memory(1 << 20));
    assert_error(Model::parse_with(&text, &options), ErrorKind::Limit, &["memory budget"]);
}
