//! Rows of evidence and of answers, as CSV.
