//! Telling a file's format from its first words, or else from its name.

use super::lexer::{Kind, Lexer, Syntax};
use crate::error::Result;
use crate::text::Source;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Bif,
}

/// Skips the comments of every format, and stops a word where a specification's head would end.
const ANY: Syntax = Syntax::new(b"{}(),;:=<", &["//", "%", "#"], true);

pub(super) fn format_of(source: &Source) -> Result<Option<Format>> {
    Ok(by_content(source).or_else(|| by_name(&source.name)))
}

fn by_content(source: &Source) -> Option<Format> {
    let mut lexer = Lexer::new(source, &ANY);
    let (first, second) = (lexer.next().ok()?, lexer.next().ok()?);
    // In a specification, a relation of any name is followed by `(`, `:=` or `≡`.
    let is_named = second.is_name() && !second.text.starts_with('≡');
    let opens_block = second.kind == Kind::Sign(b'{');
    match first.text.to_ascii_lowercase().as_str() {
        "network" | "variable" if is_named || opens_block => Some(Format::Bif),
        _ => None,
    }
}

fn by_name(name: &str) -> Option<Format> {
    let name = name.to_ascii_lowercase();
    match name.trim_end_matches(".gz").rsplit_once('.')?.1 {
        "bif" => Some(Format::Bif),
        _ => None,
    }
}
