//! A model's logical fragment and its complexity.
