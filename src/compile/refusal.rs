//! The message for a job that is too large: its size, its cause and the ways out.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::budget::{Budget, show_bytes, ways_out};
use crate::error::Error;
use crate::network::{Network, NodeId};
use crate::text::names::quoted;
use crate::variables::atom;

const MOST_RELATIONS_SHOWN: usize = 5;

/// The memory that compiling takes per operation of the circuit, at least.
pub(super) const BYTES_PER_OPERATION: f64 = 12.0;

/// `widest` are the most nodes that have to be looked at together.
pub(super) fn too_large(
    network: &Network,
    widest: &[NodeId],
    operations: f64,
    map: bool,
    budget: &Budget,
) -> Error {
    let mut counts = BTreeMap::<&str, usize>::new();
    for &node in widest {
        *counts.entry(atom::split(&network.nodes[node as usize].name).0).or_default() += 1;
    }
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|&(_, count)| Reverse(count));
    let show = |&(relation, count): &(&str, usize)| match count {
        1 => quoted(relation),
        _ => format!("{count} of {}", quoted(relation)),
    };
    let mut causes: Vec<String> = counts.iter().take(MOST_RELATIONS_SHOWN).map(show).collect();
    causes.extend((counts.len() > MOST_RELATIONS_SHOWN).then(|| "and others".to_owned()));
    let message = format!(
        "the circuit is too large: about {operations:.0e} operations, or {} to compile, with a \
         memory budget of {}\n{} variables depend on each other at once: {}",
        show_bytes(operations * BYTES_PER_OPERATION),
        show_bytes(budget.max_memory() as f64),
        widest.len(),
        causes.join(", "),
    );
    let without_map = if map { "drop --map, " } else { "" };
    Error::limit(message).with_help(format!("{without_map}{}", ways_out("--max-memory")))
}
