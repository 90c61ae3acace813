//! Decoded text that knows its name, so that errors can point into it.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use crate::error::{Error, ErrorKind, Excerpt};

/// A range of bytes in a [`Source`].
pub(crate) type Span = Range<usize>;

/// Characters shown on each side of the place of an error.
const CONTEXT: usize = 60;

/// Text in composed Unicode whose lines end in `\n`.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// The file's path, or empty for text that came from no file.
    pub name: String,
    pub text: String,
    /// The kind of the errors found in this text.
    pub kind: ErrorKind,
}

impl Source {
    /// An error that shows `span` in its line. Takes time linear in the text.
    pub fn error(&self, span: Span, message: impl Into<String>) -> Error {
        self.locate(span, Error::new(self.kind, message))
    }

    /// Points an error that has no place yet at `span`.
    pub fn locate(&self, span: Span, error: Error) -> Error {
        let error = error.with_excerpt(self.excerpt(&span));
        if self.name.is_empty() {
            return error.at_line(self.line_of(span.start));
        }
        error.in_file(&self.name).at_line(self.line_of(span.start))
    }

    /// The line that holds `offset`, counted from 1. Takes time linear in the text.
    pub fn line_of(&self, offset: usize) -> usize {
        let before = &self.text.as_bytes()[..offset.min(self.text.len())];
        1 + memchr::memchr_iter(b'\n', before).count()
    }

    fn excerpt(&self, span: &Span) -> Excerpt {
        let text = &self.text;
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let end = text.ceil_char_boundary(span.end.clamp(start, line_end));

        let column = text[line_start..start].chars().count();
        let mut before =
            printable(text[line_start..start].chars().skip(column.saturating_sub(CONTEXT)));
        if column > CONTEXT {
            before.insert(0, '…');
        }
        let marked = printable(text[start..end].chars().take(CONTEXT));
        let mut rest = text[start..line_end].chars();
        let mut shown = printable(rest.by_ref().take(marked.chars().count() + CONTEXT));
        shown.extend(rest.next().map(|_| '…'));
        Excerpt {
            column: column + 1,
            carets: " ".repeat(before.width()) + &"^".repeat(marked.width().max(1)),
            text: before + &shown,
        }
    }
}

/// Control characters would move the carets, or drive the terminal.
fn printable(characters: impl Iterator<Item = char>) -> String {
    characters.map(|c| if c.is_control() { ' ' } else { c }).collect()
}
