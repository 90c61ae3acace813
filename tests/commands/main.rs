//! The command line, as users and their scripts meet it.
#![cfg(feature = "compile")]

mod answers;
#[path = "../common/mod.rs"]
mod common;
mod export;
mod faults;
mod manual;
mod stream;
mod workshop;
