//! A knowledge compiler for Bayesian networks.

mod circuit;
mod error;
mod eval;
mod evidence;
mod number;
mod output;
mod rows;
mod text;
mod variables;

pub use circuit::{Circuit, Method, Origin};
pub use error::{Error, ErrorKind, Result};
pub use eval::*;
pub use evidence::{Assignments, Evidence};
pub use number::Fraction;
pub use rows::*;
pub use variables::Variable;

#[cfg(feature = "compile")]
mod analyze;
#[cfg(feature = "compile")]
mod budget;
#[cfg(feature = "compile")]
mod compile;
#[cfg(feature = "compile")]
mod edge_cover;
#[cfg(feature = "compile")]
mod ground;
#[cfg(feature = "compile")]
mod import;
#[cfg(feature = "compile")]
mod infer;
#[cfg(feature = "compile")]
mod interchange;
#[cfg(feature = "compile")]
mod lifted;
#[cfg(feature = "compile")]
mod network;
#[cfg(feature = "compile")]
mod spec;

#[cfg(feature = "compile")]
pub use {analyze::*, budget::Progress, infer::*, interchange::*};
