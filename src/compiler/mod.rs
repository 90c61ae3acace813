//! The offline half: from a specification or a network file to a circuit, or straight to one answer.

pub(crate) mod budget;
mod builder;
mod conditions;
pub(crate) mod infer;
pub(crate) mod language;
mod lifted;
mod lists;
pub(crate) mod model;
pub(crate) mod network;
mod propositional;
pub(crate) mod strategy;
