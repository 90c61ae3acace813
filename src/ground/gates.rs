//! Ground formulas as a graph in which equal formulas are one gate.

use std::hash::BuildHasher;
use std::ops::Not;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::program::AtomId;
use crate::error::{Error, Result};
use crate::network::NodeId;

/// A literal holds a gate's number and a sign in 32 bits. Memory runs out long before on most machines.
const MAX_GATES: usize = 1 << 31;

/// A gate or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Literal(u32);

impl Literal {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn constant(truth: bool) -> Self {
        if truth { Self::TRUE } else { Self::FALSE }
    }

    pub fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    pub fn positive(self) -> Self {
        Self(self.0 & !1)
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

pub(super) type Operands = SmallVec<[Literal; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Connective {
    And,
    Xor,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Gate {
    /// The atom is in this state.
    Is(AtomId, u32),
    /// The Boolean auxiliary node is true.
    Auxiliary(NodeId),
    /// Operands keep their order, which chains follow.
    Join(Connective, Operands),
}

impl Gate {
    pub fn operands(&self) -> &[Literal] {
        match self {
            Self::Join(_, operands) => operands,
            _ => &[],
        }
    }
}

/// A gate comes after its operands. The first, the empty conjunction, is the constant.
pub(super) struct Gates {
    all: Vec<Gate>,
    index: HashTable<u32>,
}

impl Gates {
    pub fn new() -> Self {
        Self { all: vec![Gate::Join(Connective::And, Operands::new())], index: HashTable::new() }
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn add(&mut self, gate: Gate) -> Result<Literal> {
        let hash = FxBuildHasher.hash_one(&gate);
        if let Some(&found) = self.index.find(hash, |&id| self.all[id as usize] == gate) {
            return Ok(Literal(found << 1));
        }
        if self.all.len() == MAX_GATES {
            return Err(Error::limit(format!("the grounding has over {MAX_GATES} formulas"))
                .with_help("expose fewer variables (--expose), or use a smaller domain (-n)"));
        }
        let id = self.all.len() as u32;
        self.all.push(gate);
        self.index.insert_unique(hash, id, |&id| FxBuildHasher.hash_one(&self.all[id as usize]));
        Ok(Literal(id << 1))
    }

    /// Joins `operands`, with constants folded.
    pub fn join(&mut self, connective: Connective, mut operands: Operands) -> Result<Literal> {
        let mut negate = false;
        let empty = match connective {
            Connective::And if operands.contains(&Literal::FALSE) => return Ok(Literal::FALSE),
            Connective::And => Literal::TRUE,
            Connective::Xor => {
                negate = operands.iter().filter(|&&one| one == Literal::TRUE).count() % 2 == 1;
                Literal::FALSE
            }
        };
        operands.retain(|operand| operand.positive() != Literal::TRUE);
        let joined = match operands[..] {
            [] => empty,
            [only] => only,
            _ => self.add(Gate::Join(connective, operands))?,
        };
        Ok(joined.negated_if(negate))
    }
}

impl std::ops::Index<Literal> for Gates {
    type Output = Gate;

    fn index(&self, literal: Literal) -> &Gate {
        &self.all[literal.gate()]
    }
}
