//! The files that people hand over and get back: networks, evidence and tables.
#![cfg(feature = "compile")]

mod batch;
#[path = "../common/mod.rs"]
mod common;
mod data;
mod dialects;
mod encodings;
mod evidence;
mod limits;
mod orders;
mod refusals;
mod spreadsheets;
mod support;
#[path = "../commands/workshop.rs"]
mod workshop;
mod writers;
