//! Greedy elimination orders.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::table::{Key, Var};
use crate::budget::Budget;
use crate::error::Result;
use crate::network::Network;

/// Counting fill edges is quadratic in the neighbours, so larger neighbourhoods are not counted.
const MAX_COUNTED_DEGREE: usize = 32;

/// A min-fill order that starts with the variables marked `first`, unless it gets too wide.
pub(super) fn min_fill(
    network: &Network,
    first: &[bool],
    budget: &Budget,
) -> Result<Option<Vec<Var>>> {
    let mut neighbours = vec![FxHashSet::<Var>::default(); network.nodes.len()];
    for factor in &network.factors {
        connect(&mut neighbours, &factor.scope);
    }
    let score = |neighbours: &[FxHashSet<Var>], var: Var| {
        let around = &neighbours[var as usize];
        let missing = |&a: &Var| around.difference(&neighbours[a as usize]).count() - 1;
        let fill = match around.len() {
            degree if degree > MAX_COUNTED_DEGREE => degree * degree,
            _ => around.iter().map(missing).sum(),
        };
        Reverse((!first[var as usize], fill, around.len(), var))
    };
    let mut scores: Vec<_> = (0..first.len() as Var).map(|var| score(&neighbours, var)).collect();
    let mut queue = BinaryHeap::from(scores.clone());
    let mut done = vec![false; first.len()];
    let mut order = Vec::new();
    while let Some(best @ Reverse((.., var))) = queue.pop() {
        if best != scores[var as usize] || std::mem::replace(&mut done[var as usize], true) {
            continue;
        }
        let around: Vec<Var> = neighbours[var as usize].drain().collect();
        if around.len() >= Key::BITS as usize {
            return Ok(None);
        }
        connect(&mut neighbours, &around);
        for &other in &around {
            neighbours[other as usize].remove(&var);
        }
        for &other in &around {
            scores[other as usize] = score(&neighbours, other);
            queue.push(scores[other as usize]);
        }
        order.push(var);
        if order.len() % 256 == 0 {
            budget.check()?;
        }
    }
    Ok(Some(order))
}

fn connect(neighbours: &mut [FxHashSet<Var>], clique: &[Var]) {
    for &var in clique {
        neighbours[var as usize].extend(clique.iter().filter(|&&other| other != var));
    }
}
