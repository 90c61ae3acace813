//! What users' programs and scripts rely on. Add to these tests, and take nothing away.
#![cfg(feature = "compile")]
#![allow(clippy::type_complexity, reason = "signatures are spelt out")]

#[macro_use]
mod items;

mod first_commands;
mod first_library;
mod later_commands;
mod later_library;
mod promises;
#[path = "../cli/workshop.rs"]
mod workshop;
