//! Writing a ground network for other tools.

mod bif;
mod decimals;
mod dot;
mod hugin;
mod names;

use std::io::{BufWriter, Write};

use crate::error::{Error, Result};
use crate::network::{Factor, Network};
use crate::text::names::quoted;
use names::Spelling;

/// A format in which a ground network is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NetworkFormat {
    /// The Bayesian Interchange Format.
    Bif,
    /// Hugin's NET language.
    Net,
    /// The graph between variables, for Graphviz.
    Dot,
    /// The graph between relations, for Graphviz.
    RelationDot,
}

/// Writes `network`, and returns warnings about the names that had to change.
pub(crate) fn write(
    network: &Network,
    format: NetworkFormat,
    out: &mut dyn Write,
) -> Result<Vec<String>> {
    let mut out = BufWriter::new(out);
    let mut warnings = Vec::new();
    let written = match format {
        NetworkFormat::Dot => dot::variables(network, &mut out),
        NetworkFormat::RelationDot => dot::relations(network, &mut out),
        NetworkFormat::Bif => {
            let (tables, names) = (distributions(network)?, Spelling::new(network, &bif::RULES));
            warnings = names.warnings(network);
            bif::write(network, &tables, &names, &mut out)
        }
        NetworkFormat::Net => {
            let (tables, names) = (distributions(network)?, Spelling::new(network, &hugin::RULES));
            warnings = names.warnings(network);
            hugin::write(network, &tables, &names, &mut out)
        }
    };
    written.and_then(|()| out.flush()).map_err(Error::output)?;
    Ok(warnings)
}

/// Each node's distribution, in the order of the nodes. Fails if the network has any other factor.
fn distributions(network: &Network) -> Result<Vec<&Factor>> {
    let other = network.factors.iter().find(|factor| !factor.conditional);
    if other.is_some() || network.factors.len() != network.nodes.len() {
        let node = other.and_then(|factor| factor.scope.last());
        let place = node.map(|&node| format!(" on {}", quoted(&network.nodes[node as usize].name)));
        let message = format!(
            "this format holds only Bayesian networks, and the weights{} are no conditional distribution",
            place.unwrap_or_default()
        );
        return Err(Error::model(message).with_help(
            "leave out --given; a UAI file whose rows do not sum to exactly 1 can only be drawn (dot)",
        ));
    }
    let mut tables: Vec<&Factor> = network.factors.iter().collect();
    tables.sort_by_key(|factor| factor.scope.last());
    Ok(tables)
}
