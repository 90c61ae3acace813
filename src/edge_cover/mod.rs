//! DL-Lite inference by edge covers.
