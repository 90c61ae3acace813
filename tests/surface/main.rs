//! What users' programs and scripts rely on. Add to these tests, and take nothing away.
#![cfg(feature = "compile")]

mod first_commands;
mod first_library;
mod later_commands;
mod promises;
#[path = "../cli/workshop.rs"]
mod workshop;
