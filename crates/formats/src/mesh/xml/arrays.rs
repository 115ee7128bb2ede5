//! The numbers of a `<DataArray>`, wherever and however they are stored.

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Result, memory};
use roxmltree::Node;

use super::EXPORT_HELP;
use super::blocks::{MAX_VALUES, Packing, SMALLER_HELP, Stream};
use super::markup::{blame, child, count};
use crate::binary::Scalar;
use crate::mesh::contents::Attribute;
use crate::text::parse_number;

pub(super) struct Arrays<'a> {
    root: Node<'a, 'a>,
    appended: &'a [u8],
    values_left: usize,
}

fn broken(cause: String) -> Error {
    Error::input(cause).help(EXPORT_HELP)
}

impl<'a> Arrays<'a> {
    pub fn new(root: Node<'a, 'a>, appended: &'a [u8]) -> Self {
        Self { root, appended, values_left: MAX_VALUES }
    }

    pub fn attribute(&mut self, node: Node) -> Result<Attribute> {
        let name = node.attribute("Name").unwrap_or_default().to_owned();
        let components = count(node, "NumberOfComponents", Some(1))?;
        Ok(Attribute::stored_as(scalar(node)?, name, components, self.values(node)?))
    }

    pub fn exactly(&mut self, node: Node, expected: usize) -> Result<Vec<f64>> {
        let values = self.values(node)?;
        if values.len() != expected {
            let message = format!("this array has {} values, not {expected}", values.len());
            return Err(blame(node, broken(message)));
        }
        Ok(values)
    }

    /// An array of strings is stored as their bytes.
    pub fn text(&mut self, node: Node) -> Option<String> {
        let bytes = self.values_of(node, Scalar::Unsigned(1)).ok()?.into_iter();
        Some(bytes.map(|byte| char::from(byte as u8)).collect())
    }

    fn values(&mut self, node: Node) -> Result<Vec<f64>> {
        self.values_of(node, scalar(node)?)
    }

    fn values_of(&mut self, node: Node, scalar: Scalar) -> Result<Vec<f64>> {
        // ParaView puts elements of its own among the values.
        let texts = node.children().filter(Node::is_text);
        match node.attribute("format").unwrap_or("ascii") {
            "ascii" => from_words(texts),
            "binary" => {
                let parts =
                    texts.flat_map(|text| text.text().unwrap_or_default().split_ascii_whitespace());
                let letters: String = parts.collect();
                self.unpack(node, scalar, Stream::base64(letters.as_bytes()))
            }
            "appended" => self.unpack(node, scalar, self.appended_stream(node)?),
            other => {
                Err(blame(node, Error::unknown("format", other, &["ascii", "binary", "appended"])))
            }
        }
    }

    fn appended_stream(&self, node: Node) -> Result<Stream<'a>> {
        let rest = self.appended.get(count(node, "offset", None)?..).unwrap_or_default();
        let section = child(self.root, "AppendedData")?;
        match section.attribute("encoding").unwrap_or_default() {
            "raw" => Ok(Stream::Raw(rest)),
            "base64" => Ok(Stream::base64(rest)),
            other => Err(blame(section, Error::unknown("encoding", other, &["raw", "base64"]))),
        }
    }

    fn unpack(&mut self, node: Node, scalar: Scalar, stream: Stream) -> Result<Vec<f64>> {
        let packing = packing(self.root).map_err(|error| blame(self.root, error))?;
        let width = scalar.bytes();
        let bytes =
            packing.unpack(stream, self.values_left * width).map_err(|error| blame(node, error))?;
        if bytes.len() % width != 0 {
            let message = format!("this array's {} bytes end within a number", bytes.len());
            return Err(blame(node, broken(message)));
        }
        memory::check_values(3.0 * (bytes.len() / width) as f64, "this array", SMALLER_HELP)
            .map_err(|error| blame(node, error))?;
        self.values_left -= bytes.len() / width;
        Ok(scalar.read_all(&bytes, packing.big_endian))
    }
}

fn scalar(node: Node) -> Result<Scalar> {
    let name = node.attribute("type").unwrap_or_default();
    Scalar::named(&name.to_lowercase()).ok_or_else(|| {
        blame(node, broken(format!("`{}` is no known type of number", clipped(name))))
    })
}

fn packing(root: Node) -> Result<Packing> {
    let big_endian = match root.attribute("byte_order").unwrap_or("LittleEndian") {
        "LittleEndian" => false,
        "BigEndian" => true,
        other => return Err(Error::unknown("byte order", other, &["LittleEndian", "BigEndian"])),
    };
    let header = match root.attribute("header_type").unwrap_or("UInt32") {
        "UInt32" => Scalar::Unsigned(4),
        "UInt64" => Scalar::Unsigned(8),
        other => return Err(Error::unknown("header type", other, &["UInt32", "UInt64"])),
    };
    let compressed = match root.attribute("compressor").unwrap_or_default() {
        "" => false,
        "vtkZLibDataCompressor" => true,
        other => {
            return Err(Error::input(format!("the compressor `{}` is not read", clipped(other)))
                .help("save it with zlib or no compression: in ParaView, Compressor Type ZLib"));
        }
    };
    Ok(Packing { header, big_endian, compressed })
}

fn from_words<'a>(texts: impl Iterator<Item = Node<'a, 'a>>) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    for node in texts {
        let text = node.text().unwrap_or_default();
        for word in text.split_ascii_whitespace() {
            values.push(parse_number(word.as_bytes()).ok_or_else(|| {
                let start = node.range().start + (word.as_ptr().addr() - text.as_ptr().addr());
                Error::input(format!("`{}` is not a number", clipped(word)))
                    .at(node.document().input_text(), start..start + word.len())
                    .help("write numbers with a decimal point, and spaces between them")
            })?);
        }
    }
    Ok(values)
}
