//! What every other part needs, and what knows nothing of networks or circuits.

pub(crate) mod memory;
pub(crate) mod number;
pub(crate) mod output;
pub(crate) mod phase;
pub(crate) mod text;
pub(crate) mod threads;
