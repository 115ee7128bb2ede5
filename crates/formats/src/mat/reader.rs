//! Reads numbers, texts, structs and cells, compressed or not, in either order of bytes.

use std::path::Path;

use cardiofield_base::{Error, Result};

use super::{CELL_CLASS, CHAR_CLASS, COMPRESSED, DOUBLE_CLASS, MATRIX, STRUCT_CLASS, UTF8, UTF16};
use crate::binary::Scalar;
use crate::text::read_bytes;

const MAX_MEGABYTES: u64 = 1024;
const MAX_DEPTH: usize = 32;

#[derive(Debug)]
pub enum Content {
    /// Rows and columns, and the values column after column.
    Numbers([usize; 2], Vec<f64>),
    Text(String),
    /// A file's variables, a struct's fields, or with no names, a cell's or struct array's elements.
    Group(Vec<(String, Content)>),
}

impl Content {
    /// Its own field of any of these names.
    pub fn field(&self, names: &[&str]) -> Option<&Self> {
        let Self::Group(fields) = self else { return None };
        fields.iter().find(|(name, _)| names.contains(&name.as_str())).map(|(_, content)| content)
    }

    /// The first group, at any depth, that has such a field; and the field.
    pub fn find(&self, names: &[&str]) -> Option<(&Self, &Self)> {
        let Self::Group(fields) = self else { return None };
        let own = self
            .field(names)
            .filter(|field| !matches!(field, Self::Group(_)))
            .map(|field| (self, field));
        own.or_else(|| fields.iter().find_map(|(_, content)| content.find(names)))
    }

    /// The numbers in a field; none if it is missing.
    pub fn numbers(&self, name: &str) -> &[f64] {
        if let Some(Self::Numbers(_, values)) = self.field(&[name]) { values } else { &[] }
    }
}

struct Elements<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

impl<'a> Elements<'a> {
    /// An element's type and body. A small one has its size in the upper half of its type.
    fn next(&mut self) -> Option<(u32, &'a [u8])> {
        let head = self.bytes.split_off(..8)?;
        let [kind, size] =
            [0, 4].map(|at| Scalar::Unsigned(4).read(&head[at..], self.big_endian) as u32);
        if kind >> 16 != 0 {
            return Some((kind & 0xFFFF, head[4..].get(..(kind >> 16) as usize)?));
        }
        let body = self.bytes.split_off(..size as usize)?;
        let padding =
            if kind == COMPRESSED { 0 } else { body.len().next_multiple_of(8) - body.len() };
        self.bytes = &self.bytes[padding.min(self.bytes.len())..];
        Some((kind, body))
    }

    fn numbers(&mut self) -> Option<Vec<f64>> {
        let (kind, body) = self.next()?;
        let scalar = match kind {
            1 | 3 | 5 => Scalar::Signed(1 << (kind / 2)),
            2 | 4 | 6 => Scalar::Unsigned(1 << (kind / 2 - 1)),
            7 => Scalar::Float(4),
            9 => Scalar::Float(8),
            12 => Scalar::Signed(8),
            13 => Scalar::Unsigned(8),
            UTF8 => {
                return Some(
                    String::from_utf8_lossy(body).chars().map(|c| u32::from(c).into()).collect(),
                );
            }
            UTF16 => Scalar::Unsigned(2),
            _ => return None,
        };
        Some(
            body.chunks_exact(scalar.bytes())
                .map(|bytes| scalar.read(bytes, self.big_endian))
                .collect(),
        )
    }

    /// The next array and its name. `budget` is how many bytes may still be inflated.
    fn array(&mut self, depth: usize, budget: &mut usize) -> Option<(String, Content)> {
        let (kind, bytes) = self.next()?;
        let big_endian = self.big_endian;
        let depth = depth.checked_sub(1)?;
        if kind == COMPRESSED {
            let bytes =
                miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(bytes, *budget).ok()?;
            *budget -= bytes.len();
            return Elements { bytes: &bytes, big_endian }.array(depth, budget);
        }
        let mut parts = Elements { bytes, big_endian };
        let class = if bytes.is_empty() || kind != MATRIX {
            0
        } else {
            *parts.numbers()?.first()? as u32 & 0xFF
        };
        if !(CELL_CLASS..=15).contains(&class) {
            return Some((String::new(), Content::Group(Vec::new())));
        }
        let shape = parts.numbers()?;
        let name = text(parts.next()?.1);
        let content = match class {
            CELL_CLASS => Content::Group(parts.arrays(depth, budget)?),
            STRUCT_CLASS => parts.fields(depth, budget)?,
            CHAR_CLASS => Content::Text(
                parts.numbers()?.iter().filter_map(|&code| char::from_u32(code as u32)).collect(),
            ),
            DOUBLE_CLASS.. => parts.table(&shape)?,
            _ => Content::Group(Vec::new()),
        };
        Some((name, content))
    }

    /// All that are left.
    fn arrays(&mut self, depth: usize, budget: &mut usize) -> Option<Vec<(String, Content)>> {
        let mut arrays = Vec::new();
        while !self.bytes.is_empty() {
            arrays.push(self.array(depth, budget)?);
        }
        Some(arrays)
    }

    /// Of a struct array, the first element's fields come first.
    fn fields(&mut self, depth: usize, budget: &mut usize) -> Option<Content> {
        let width = (*self.numbers()?.first()? as usize).max(1);
        let names = self.next()?.1.chunks(width).map(text);
        let contents = self.arrays(depth, budget)?.into_iter().map(|(_, content)| content);
        Some(Content::Group(names.cycle().zip(contents).collect()))
    }

    fn table(&mut self, shape: &[f64]) -> Option<Content> {
        let rows = *shape.first()? as usize;
        let values = self.numbers()?;
        let is_whole = shape.iter().product::<f64>() == values.len() as f64;
        is_whole.then(|| Content::Numbers([rows, values.len() / rows.max(1)], values))
    }
}

/// A name, up to any padding.
fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).split('\0').next().unwrap_or_default().to_owned()
}

pub fn read(path: &Path) -> Result<Content> {
    let bytes = read_bytes(path, MAX_MEGABYTES)?;
    let big_endian = match bytes.get(124..128) {
        Some(b"\x00\x01IM") => false,
        Some(b"\x01\x00MI") => true,
        _ => {
            return Err(Error::input("this is not a MAT-file of version 5 to 7")
                .in_file(path)
                .help("save it from MATLAB with -v7, not -v7.3"));
        }
    };
    let mut elements = Elements { bytes: &bytes[128..], big_endian };
    let mut variables = Vec::new();
    let mut budget = (MAX_MEGABYTES << 20) as usize;
    while !elements.bytes.is_empty() {
        let at = bytes.len() - elements.bytes.len();
        let broken = || {
            let cause = format!(
                "the variable at byte {at} is cut short, broken, \
                 over {MAX_MEGABYTES} MB or over {MAX_DEPTH} levels deep"
            );
            Error::damaged(path, cause)
        };
        variables.push(elements.array(MAX_DEPTH, &mut budget).ok_or_else(broken)?);
    }
    Ok(Content::Group(variables))
}
