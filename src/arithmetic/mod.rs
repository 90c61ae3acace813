//! Arithmetic for lifted counting.
