//! Hugin's NET language.

use std::io::{self, Write};

use super::decimals::Decimals;
use super::names::{Rules, Spelling};
use crate::network::{Factor, Network, NodeId};

pub(super) const RULES: Rules = Rules {
    keywords: &[
        "net",
        "class",
        "node",
        "potential",
        "data",
        "discrete",
        "continuous",
        "decision",
        "utility",
        "function",
        "instance",
        "temporal",
    ],
    holds_state: |state| {
        !state.is_empty()
            && state.chars().all(|c| matches!(c, ' '..='~') && !matches!(c, '"' | '\\'))
    },
};

pub(super) fn write(
    network: &Network,
    tables: &[&Factor],
    names: &Spelling,
    out: &mut impl Write,
) -> io::Result<()> {
    writeln!(out, "net\n{{\n}}")?;
    for node in 0..network.nodes.len() as NodeId {
        writeln!(out, "node {}\n{{", names.name(node))?;
        writeln!(out, "  states = (\"{}\");", names.states(node).join("\" \""))?;
        for (key, value) in names.properties(network, node) {
            writeln!(out, "  {key} = \"{value}\";")?;
        }
        writeln!(out, "}}")?;
    }
    let mut decimals = Decimals::new(&network.weights, " ");
    for Factor { scope, table, .. } in tables {
        let (&child, parents) = scope.split_last().expect("a distribution has a child");
        let given: String = parents.iter().flat_map(|&parent| [" ", names.name(parent)]).collect();
        let bar = if given.is_empty() { "" } else { " |" };
        write!(out, "potential ( {}{bar}{given} )\n{{\n  data =", names.name(child))?;
        for (row, weights) in table.chunks(network.state_count(child)).enumerate() {
            let open = "(".repeat(1 + levels_starting_at(network, parents, row));
            let close = ")".repeat(1 + levels_starting_at(network, parents, row + 1));
            write!(out, "\n    {open} {} {close}", decimals.row(weights))?;
        }
        writeln!(out, ";\n}}")?;
    }
    Ok(())
}

/// Rows nest in one level of parentheses for each parent. This many levels open before `row`.
fn levels_starting_at(network: &Network, parents: &[NodeId], row: usize) -> usize {
    let sizes = parents.iter().rev().scan(1, |rows, &parent| {
        *rows *= network.state_count(parent);
        Some(*rows)
    });
    sizes.take_while(|&rows| row.is_multiple_of(rows)).count()
}
