//! The files that people hand over and get back: networks, evidence and tables.
#![cfg(feature = "compile")]

mod batch;
mod data;
mod dialects;
mod encodings;
mod evidence;
mod limits;
mod refusals;
mod spreadsheets;
mod support;
