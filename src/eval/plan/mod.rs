//! What is prepared once per circuit and shared by all its evaluators.

mod guards;
pub(super) mod passes;
mod program;
mod selection;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::lanes::narrow;
use crate::circuit::Circuit;
use crate::number::Wide;
pub(super) use guards::{Guards, above};
pub(super) use program::Program;
pub(super) use selection::{List, SlotSet};

/// A program with fewer terms is quicker to run whole than to prune.
const FEWEST_TERMS_TO_PRUNE: usize = 2000;

pub(super) struct Plan {
    pub circuit: Circuit,
    pub program: Program,
    /// The program's factors.
    pub factors: Vec<Wide>,
    /// The same as `f64`, unless one of them is too small or too large for that.
    pub narrow_factors: Option<Vec<f64>>,
    /// For each word of a [`SlotSet`], the work of a pass over its nodes.
    work: Vec<u32>,
    pub total_work: u64,
    guards: OnceLock<Option<Guards>>,
    /// The queries that were answered without guards.
    unguarded: AtomicUsize,
}

impl Plan {
    /// `constants` are the values of the graph's constants.
    pub fn new(circuit: &Circuit, constants: &[Wide]) -> Self {
        let program = Program::new(circuit.graph());
        let value = |&id| constants[(id - circuit.graph().one()) as usize];
        let factors: Vec<Wide> = program.factors().iter().map(value).collect();
        let narrow_factors = factors.iter().map(|&factor| narrow(factor)).collect();
        let work = work_per_word(&program);
        let is_small = program.terms().len() < FEWEST_TERMS_TO_PRUNE;
        Self {
            circuit: circuit.clone(),
            total_work: work.iter().map(|&work| u64::from(work)).sum(),
            guards: if is_small { OnceLock::from(None) } else { OnceLock::new() },
            unguarded: AtomicUsize::new(0),
            program,
            factors,
            narrow_factors,
            work,
        }
    }

    /// The guards, for work worth `queries` single queries. They are found once the queries so far
    /// have cost about as much as finding them does.
    #[inline]
    pub fn guards(&self, queries: usize) -> Option<&Guards> {
        if let Some(guards) = self.guards.get() {
            return guards.as_ref();
        }
        let variables = self.circuit.variable_table();
        let price = 4 * variables.indicator_count().div_ceil(guards::PER_PASS);
        if self.unguarded.fetch_add(queries, Ordering::Relaxed) + queries <= price {
            return None;
        }
        self.guards.get_or_init(|| Guards::new(&self.program, variables)).as_ref()
    }

    /// About what part of [`Self::total_work`] lies in the nodes of `set`.
    #[inline(always)]
    pub fn work_in(&self, set: &SlotSet) -> u64 {
        let words = set.0.iter().zip(&self.work);
        words.map(|(bits, &work)| u64::from(bits.count_ones()) * u64::from(work)).sum::<u64>() / 64
    }
}

/// A node counts as much as one of its terms.
fn work_per_word(program: &Program) -> Vec<u32> {
    let mut work = vec![0u32; program.slot_count() / 64 + 1];
    for run in program.runs() {
        for slot in run.slots.clone() {
            let word = &mut work[slot as usize / 64];
            *word = word.saturating_add(run.shape.terms() as u32 + 1);
        }
    }
    work
}
