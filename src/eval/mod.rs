//! Answering queries from a circuit.
