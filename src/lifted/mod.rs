//! Counting over exchangeable individuals.
