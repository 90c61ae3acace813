//! Readers of the network files that other tools write. Each parses its own syntax and leaves
//! what all formats have in common, and must check, to a [`draft::Draft`].

mod bif;
mod cycles;
mod detect;
mod draft;
mod family;
mod labelled;
mod lexer;
mod numbers;

use crate::budget::Budget;
use crate::error::Result;
use crate::network::Network;
use crate::text::Source;
use detect::Format;

/// A network whose nodes are exposed or auxiliary, in the order of its file.
pub(crate) struct Imported {
    pub network: Network,
    pub warnings: Vec<String>,
}

/// Reads a network file. `None` means that the text is in no network format.
pub(crate) fn read(source: &Source, budget: &Budget) -> Result<Option<Imported>> {
    let Some(format) = detect::format_of(source)? else { return Ok(None) };
    let imported = match format {
        Format::Bif => bif::read(source, budget),
    };
    imported.map(Some)
}
