//! From a specification to a network.
