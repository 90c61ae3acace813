//! BIF with labelled rows, whose order no reader can mistake.

use std::io::{self, Write};

use super::decimals::Decimals;
use super::names::{Rules, Spelling};
use crate::network::{Factor, Network, NodeId};

pub(super) const RULES: Rules = Rules {
    keywords: &[
        "network",
        "variable",
        "probability",
        "property",
        "type",
        "discrete",
        "table",
        "default",
    ],
    holds_state: |state| state.parse::<i32>().is_ok_and(|number| number.to_string() == state),
};

pub(super) fn write(
    network: &Network,
    tables: &[&Factor],
    names: &Spelling,
    out: &mut impl Write,
) -> io::Result<()> {
    writeln!(out, "network unknown {{\n}}")?;
    for node in 0..network.nodes.len() as NodeId {
        let states = names.states(node);
        writeln!(out, "variable {} {{", names.name(node))?;
        writeln!(out, "  type discrete [ {} ] {{ {} }};", states.len(), states.join(", "))?;
        for (key, value) in names.properties(network, node) {
            writeln!(out, "  property {key} = \"{value}\";")?;
        }
        writeln!(out, "}}")?;
    }
    let mut decimals = Decimals::new(&network.weights, ", ");
    for Factor { scope, table, .. } in tables {
        let (&child, parents) = scope.split_last().expect("a distribution has a child");
        let given: Vec<&str> = parents.iter().map(|&parent| names.name(parent)).collect();
        let bar = if given.is_empty() { "" } else { " | " };
        writeln!(out, "probability ( {}{bar}{} ) {{", names.name(child), given.join(", "))?;
        for (row, weights) in table.chunks(network.state_count(child)).enumerate() {
            writeln!(out, "  {} {};", row_label(names, parents, row), decimals.row(weights))?;
        }
        writeln!(out, "}}")?;
    }
    Ok(())
}

fn row_label(names: &Spelling, parents: &[NodeId], mut row: usize) -> String {
    if parents.is_empty() {
        return "table".to_owned();
    }
    let mut labels = vec![""; parents.len()];
    for (label, &parent) in labels.iter_mut().zip(parents).rev() {
        let states = names.states(parent);
        *label = &states[row % states.len()];
        row /= states.len();
    }
    format!("({})", labels.join(", "))
}
