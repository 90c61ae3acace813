//! From a model to a circuit, by the method that suits it.
