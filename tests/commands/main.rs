//! The command line, as users and their scripts meet it.
#![cfg(feature = "compile")]

mod answers;
mod faults;
mod stream;
mod workshop;
