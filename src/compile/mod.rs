//! From a network to a circuit.
