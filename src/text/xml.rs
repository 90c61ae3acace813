//! XML as the tools of this field write it, with limits on what a small file can expand to.

use roxmltree::{Document, Node, ParsingOptions};

use super::stream::clean;
use super::{Source, Span};
use crate::error::{Error, Result};

const MAX_DEPTH: usize = 256;
/// The most elements, comments and runs of text.
const MAX_NODES: u32 = 1 << 22;
/// The most text that references to a file's own entities may stand for.
const MAX_EXPANSION: usize = 64 << 20;
/// The parser lets one reference expand this many others.
const NESTED_REFERENCES: usize = 256;

pub(crate) type Element<'x> = Node<'x, 'x>;

pub(crate) struct Xml<'a> {
    pub source: &'a Source,
    document: Document<'a>,
    /// Where the parsed part of the source starts.
    offset: usize,
}

impl<'a> Xml<'a> {
    pub fn parse(source: &'a Source) -> Result<Self> {
        if expansion_bound(&source.text) > MAX_EXPANSION {
            return Err(too_many_entities().in_file(&source.name));
        }
        let offset = after_declaration(&source.text);
        let options =
            ParsingOptions { allow_dtd: true, nodes_limit: MAX_NODES, ..Default::default() };
        let document = Document::parse_with_options(&source.text[offset..], options)
            .map_err(|cause| malformed(source, offset, &cause))?;
        let xml = Self { source, document, offset };
        xml.check_depth()?;
        Ok(xml)
    }

    pub fn root(&self) -> Element<'_> {
        self.document.root_element()
    }

    pub fn span(&self, node: Element) -> Span {
        node.range().start + self.offset..node.range().end + self.offset
    }

    pub fn fault(&self, node: Element, message: impl Into<String>, help: &str) -> Error {
        self.source.error(self.span(node), message).with_help(help)
    }

    /// The value of an attribute that must be there.
    pub fn required(&self, element: Element, name: &str) -> Result<String> {
        attribute(element, name).map(composed).ok_or_else(|| {
            let message = format!("<{}> has no `{name}`", element.tag_name().name());
            self.fault(element, message, &format!("add {name}=\"…\""))
        })
    }

    fn check_depth(&self) -> Result<()> {
        let mut open = Vec::new();
        for node in self.document.descendants() {
            while open.last().is_some_and(|&last| Some(last) != node.parent()) {
                open.pop();
            }
            if node.is_element() && open.len() > MAX_DEPTH {
                let error =
                    Error::limit(format!("elements nest over the limit of {MAX_DEPTH} deep"));
                let error = error.with_help("check that this is the right file");
                return Err(self.source.locate(self.span(node), error));
            }
            open.push(node);
        }
        Ok(())
    }
}

/// Tools disagree on letter case and namespaces, so both are ignored.
pub(crate) fn is_named(element: Element, name: &str) -> bool {
    element.tag_name().name().eq_ignore_ascii_case(name)
}

pub(crate) fn attribute<'x>(element: Element<'x>, name: &str) -> Option<&'x str> {
    let mut attributes = element.attributes();
    attributes.find(|found| found.name().eq_ignore_ascii_case(name)).map(|found| found.value())
}

/// Character references can spell what the input layer would have cleaned.
pub(crate) fn composed(raw: &str) -> String {
    let mut text = String::new();
    clean(raw.trim(), &mut text);
    text
}

/// The text is already decoded, and JavaBayes writes a declaration that no parser accepts.
fn after_declaration(text: &str) -> usize {
    let mut rest = text;
    while rest.trim_start().get(..5).is_some_and(|head| head.eq_ignore_ascii_case("<?xml"))
        && let Some((_, after)) = rest.split_once("?>")
    {
        rest = after;
    }
    text.len() - rest.len()
}

/// At least the length of all that the references in `text` stand for.
fn expansion_bound(text: &str) -> usize {
    let (mut longest, mut nesting) = (0, 1);
    let mut rest = text;
    while let Some((_, declaration)) = rest.split_once("<!ENTITY") {
        let Some(open) = declaration.find(['"', '\'']) else { break };
        let (quote, inside) = declaration[open..].split_at(1);
        let value = inside.split_once(quote).map_or(inside, |(value, _)| value);
        // What looks like a declaration inside a comment must not hide a real one.
        rest = declaration;
        if value.contains("<!ENTITY") || declaration[..open].contains("<!ENTITY") {
            (longest, nesting) = (text.len(), NESTED_REFERENCES);
            break;
        }
        longest = longest.max(value.len());
        if value.contains('&') {
            nesting = NESTED_REFERENCES;
        }
    }
    text.matches('&').count().saturating_mul(longest).saturating_mul(nesting)
}

fn too_many_entities() -> Error {
    Error::limit("the XML entities expand over the limit").with_help("write their text out in full")
}

fn malformed(source: &Source, offset: usize, cause: &roxmltree::Error) -> Error {
    use roxmltree::Error as Cause;
    let (text, position) = (&source.text, cause.pos());
    let lines = text[offset..].split_inclusive('\n').take(position.row as usize - 1);
    let line_start = offset + lines.map(str::len).sum::<usize>();
    let column = text[line_start..].char_indices().nth(position.col as usize - 1);
    let (mut at, end) =
        (column.map_or(text.len(), |(at, _)| line_start + at), text.trim_end().len());
    let error = match cause {
        Cause::EntityReferenceLoop(_) => too_many_entities(),
        Cause::NodesLimitReached => {
            Error::limit(format!("the XML is over the limit of {MAX_NODES} elements and texts"))
                .with_help("save the network as BIF")
        }
        Cause::UnexpectedEndOfStream | Cause::UnclosedRootNode | Cause::NoRootNode => {
            at = end;
            Error::new(source.kind, "the XML ends too early")
                .with_help("it may be cut short: copy or save it again")
        }
        _ => {
            let reason = cause.to_string().replace(&format!(" at {position}"), "");
            Error::new(
                source.kind,
                format!("the XML is malformed: {}", reason.escape_debug()).replace("\\'", "'"),
            )
            .with_help("correct this place; in names, write < as &lt; and & as &amp;")
        }
    };
    source.locate(at..at + 1, error)
}
