//! Parts a VTK file's XML from the data appended to it, and finds things in that XML.

use std::borrow::Cow;
use std::path::Path;

use cardiofield_base::{Error, Result};
use roxmltree::{Document, Node, ParsingOptions};

use super::EXPORT_HELP;
use crate::text::Text;

/// The parser recurses. VTK's own files nest seven deep.
const MAX_NESTING: usize = 32;
const MAX_NODES: u32 = 1_000_000;

pub(super) struct Markup<'a> {
    xml: String,
    /// What follows the `_` in `<AppendedData>`. It may be raw bytes, which XML cannot hold.
    pub appended: Cow<'a, [u8]>,
}

impl<'a> Markup<'a> {
    pub fn decode(path: &Path, bytes: &'a [u8]) -> Result<Self> {
        const CLOSING: &str = "</AppendedData></VTKFile>";
        let underscore = find_underscore(bytes);
        let mut xml = Text::decode(path, &bytes[..underscore.unwrap_or(bytes.len())])?.content;
        let mut appended = Cow::default();
        if let Some(at) = underscore {
            appended = Cow::Borrowed(&bytes[at + 1..]);
            xml += CLOSING;
        } else if let Some(at) = find_underscore(xml.as_bytes()) {
            // In UTF-16, the tag shows only once it is decoded.
            appended = Cow::Owned(xml.as_bytes()[at + 1..].to_vec());
            xml.replace_range(at.., CLOSING);
        }
        blank_declaration(&mut xml);
        Ok(Self { xml, appended })
    }

    pub fn parse(&self) -> Result<Document<'_>> {
        check_nesting(&self.xml)?;
        let options = ParsingOptions { nodes_limit: MAX_NODES, ..ParsingOptions::default() };
        Document::parse_with_options(&self.xml, options).map_err(|cause| match cause {
            roxmltree::Error::NodesLimitReached => {
                Error::input(format!("the XML has more than {MAX_NODES} parts"))
                    .help("save the mesh as one piece")
            }
            _ => Error::input(format!("the XML is cut short or broken: {cause}")).help(EXPORT_HELP),
        })
    }
}

/// The mark after which appended data begins.
fn find_underscore(bytes: &[u8]) -> Option<usize> {
    let tag = memchr::memmem::find(bytes, b"<AppendedData")?;
    let content = tag + bytes[tag..].iter().position(|&byte| byte == b'>')? + 1;
    let rest = bytes[content..].trim_ascii_start();
    rest.starts_with(b"_").then_some(bytes.len() - rest.len())
}

/// XML allows no blank before its declaration, but pasted text often has one.
fn blank_declaration(xml: &mut String) {
    let start = xml.len() - xml.trim_start().len();
    if start > 0
        && xml[start..].starts_with("<?xml")
        && let Some(end) = xml.find("?>")
    {
        xml.replace_range(start..end + 2, &" ".repeat(end + 2 - start));
    }
}

fn check_nesting(xml: &str) -> Result<()> {
    const OPAQUE: [[&str; 2]; 3] = [["<!--", "-->"], ["<![CDATA[", "]]>"], ["<?", "?>"]];
    let mut depth = 0usize;
    let mut at = 0;
    while let Some(gap) = xml[at..].find('<') {
        at += gap;
        let rest = &xml[at..];
        if let Some([open, close]) = OPAQUE.iter().find(|[open, _]| rest.starts_with(open)) {
            at += rest[open.len()..].find(close).map_or(rest.len(), |inside| open.len() + inside);
            continue;
        }
        let tag = opening_tag(rest);
        if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !tag.ends_with("/>") {
            depth += 1;
        }
        if depth > MAX_NESTING {
            return Err(Error::input(format!("the XML nests more than {MAX_NESTING} deep"))
                .at(xml, at..at + tag.len())
                .help("check that this is a VTK file"));
        }
        at += tag.len();
    }
    Ok(())
}

/// The text up to the first `>` outside quotes.
fn opening_tag(text: &str) -> &str {
    let mut quote = None;
    for (at, byte) in text.bytes().enumerate() {
        match (byte, quote) {
            (b'>', None) => return &text[..=at],
            (b'"' | b'\'', None) => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => {}
        }
    }
    text
}

/// Places an error at an element.
pub(super) fn blame(node: Node, error: Error) -> Error {
    error.at(node.document().input_text(), node.range())
}

pub(super) fn children<'a>(node: Node<'a, 'a>, name: &str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| child.has_tag_name(name))
}

pub(super) fn child<'a>(node: Node<'a, 'a>, name: &str) -> Result<Node<'a, 'a>> {
    children(node, name).next().ok_or_else(|| {
        blame(node, Error::input(format!("this element has no <{name}>")).help(EXPORT_HELP))
    })
}

/// An attribute that is a whole number. With no default, it must be there.
pub(super) fn count(node: Node, name: &str, default: Option<usize>) -> Result<usize> {
    node.attribute(name).map_or(default, |text| text.trim().parse().ok()).ok_or_else(|| {
        let message = format!("`{name}` is missing, or is not a whole number");
        blame(node, Error::input(message).help(EXPORT_HELP))
    })
}
