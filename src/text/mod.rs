//! The input layer: every text a user hands over passes through here.

pub(crate) mod names;
mod source;
mod stream;
pub(crate) mod table;

pub(crate) use source::{Source, Span};
pub(crate) use stream::TextStream;
