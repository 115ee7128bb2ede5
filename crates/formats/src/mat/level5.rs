//! Reads versions 5 to 7, compressed or not, in either order of bytes.

use std::path::Path;

use cardiofield_base::{Error, ErrorKind, Result, memory};
use miniz_oxide::inflate::decompress_to_vec_zlib_with_limit as inflate;

use super::budget::Budget;
use super::content::{COMPLEX, Content, FOREIGN, Numbers};
use super::{
    CELL_CLASS, CHAR_CLASS, COMPRESSED, DOUBLE_CLASS, HEADER_BYTES, MATRIX, STRUCT_CLASS, UTF8,
    UTF16, UTF32,
};
use crate::binary::Scalar;
use crate::text::read_bytes;

const MAX_MEGABYTES: u64 = 4096;
const LAST_NUMERIC_CLASS: u32 = 15;
const COMPLEX_FLAG: u32 = 0x800;
/// Deflate packs no tighter.
const MAX_RATIO: usize = 1032;

/// [`read`] says where.
fn broken() -> Error {
    Error::new(ErrorKind::Damaged, "")
}

struct Elements<'a, 'b> {
    bytes: &'a [u8],
    big_endian: bool,
    budget: &'b mut Budget,
}

impl<'a> Elements<'a, '_> {
    fn within<'c>(&mut self, bytes: &'c [u8]) -> Elements<'c, '_> {
        Elements { bytes, big_endian: self.big_endian, budget: self.budget }
    }

    fn word(&self, bytes: &[u8]) -> u32 {
        Scalar::Unsigned(4).read(bytes, self.big_endian) as u32
    }

    /// An element's type and body. A small one has its size in the upper half of its type.
    fn next(&mut self) -> Result<(u32, &'a [u8])> {
        let head = self.bytes.split_off(..8).ok_or_else(broken)?;
        let kind = self.word(head);
        if kind >> 16 != 0 {
            return Ok((kind & 0xFFFF, head[4..].get(..(kind >> 16) as usize).ok_or_else(broken)?));
        }
        let body = self.bytes.split_off(..self.word(&head[4..]) as usize).ok_or_else(broken)?;
        let padding =
            if kind == COMPRESSED { 0 } else { body.len().next_multiple_of(8) - body.len() };
        self.bytes = &self.bytes[padding.min(self.bytes.len())..];
        Ok((kind, body))
    }

    fn numbers(&mut self) -> Result<Vec<f64>> {
        let (kind, body) = self.next()?;
        let scalar = match kind {
            1 | 3 | 5 => Scalar::Signed(1 << (kind / 2)),
            2 | 4 | 6 => Scalar::Unsigned(1 << (kind / 2 - 1)),
            7 => Scalar::Float(4),
            9 => Scalar::Float(8),
            12 => Scalar::Signed(8),
            13 => Scalar::Unsigned(8),
            UTF8 => Scalar::Unsigned(1),
            UTF16 => Scalar::Unsigned(2),
            UTF32 => Scalar::Unsigned(4),
            _ => return Err(broken()),
        };
        self.budget.take(body.len() / scalar.bytes())?;
        Ok(match kind {
            UTF8 => String::from_utf8_lossy(body).chars().map(|c| u32::from(c).into()).collect(),
            _ => scalar.read_all(body, self.big_endian),
        })
    }

    fn first_number(&mut self) -> Result<u32> {
        Ok(*self.numbers()?.first().ok_or_else(broken)? as u32)
    }

    /// The packed element's own tag says how long it is.
    fn inflated(&self, packed: &[u8]) -> Result<Vec<u8>> {
        let tag = inflate(packed, 8).unwrap_or_else(|partly| partly.output);
        let length = 8 + self.word(tag.get(4..8).ok_or_else(broken)?) as usize;
        if length / MAX_RATIO > packed.len() {
            return Err(broken());
        }
        memory::check(2.0 * length as f64, "unpacking a variable", "save a part of it")?;
        inflate(packed, length.next_multiple_of(8)).map_err(|_| broken())
    }

    /// The next array and its name.
    fn array(&mut self, depth: usize) -> Result<(String, Content)> {
        self.budget.enter(depth)?;
        match self.next()? {
            (COMPRESSED, packed) => {
                let bytes = self.inflated(packed)?;
                self.within(&bytes).array(depth + 1)
            }
            (MATRIX, []) => Ok((String::new(), Content::List(Vec::new()))),
            (MATRIX, bytes) => self.within(bytes).parts(depth),
            _ => Err(broken()),
        }
    }

    fn parts(&mut self, depth: usize) -> Result<(String, Content)> {
        let flags = self.first_number()?;
        let class = flags & 0xFF;
        // An opaque object has its name where the others have their shape.
        if class > LAST_NUMERIC_CLASS + 1 {
            return Ok((text(self.next()?.1), FOREIGN));
        }
        let shape: Vec<usize> = self.numbers()?.iter().map(|&length| length as usize).collect();
        let count = shape.iter().fold(1, |count: usize, &length| count.saturating_mul(length));
        let rows = *shape.first().ok_or_else(broken)?;
        let name = text(self.next()?.1);
        let content = match class {
            CELL_CLASS => Content::List(self.contents(count, depth)?),
            STRUCT_CLASS => self.structs(count, depth)?,
            CHAR_CLASS => Content::of_characters(rows, &self.numbers()?),
            DOUBLE_CLASS..=LAST_NUMERIC_CLASS if flags & COMPLEX_FLAG != 0 => COMPLEX,
            DOUBLE_CLASS..=LAST_NUMERIC_CLASS => {
                let values = Some(self.numbers()?).filter(|values| values.len() == count);
                Content::Numbers(Numbers { shape, values: values.ok_or_else(broken)? })
            }
            _ => FOREIGN,
        };
        Ok((name, content))
    }

    fn contents(&mut self, count: usize, depth: usize) -> Result<Vec<Content>> {
        (0..count).map(|_| Ok(self.array(depth + 1)?.1)).collect()
    }

    fn structs(&mut self, count: usize, depth: usize) -> Result<Content> {
        let width = (self.first_number()? as usize).max(1);
        let names = self.next()?.1.chunks(width);
        let one = |_| {
            self.budget.enter(depth)?;
            let contents = self.contents(names.len(), depth)?;
            Ok(Content::Struct(names.clone().map(text).zip(contents).collect()))
        };
        (0..count).map(one).collect::<Result<_>>().map(Content::of_structs)
    }
}

/// A name, up to any padding. MATLAB's are shorter than this.
fn text(bytes: &[u8]) -> String {
    let name = bytes.iter().take(256).take_while(|&&byte| byte != 0).count();
    String::from_utf8_lossy(&bytes[..name]).into_owned()
}

pub(super) fn read(path: &Path, big_endian: bool) -> Result<Content> {
    let bytes = read_bytes(path, MAX_MEGABYTES)?;
    let body = bytes.get(HEADER_BYTES..).unwrap_or_default();
    let mut elements = Elements { bytes: body, big_endian, budget: &mut Budget::default() };
    let mut variables = Vec::new();
    while !elements.bytes.is_empty() {
        let at = bytes.len() - elements.bytes.len();
        let placed = |error: Error| match error.kind() {
            ErrorKind::Damaged => {
                Error::damaged(path, format!("the variable at byte {at} is cut short or broken"))
            }
            _ => error,
        };
        variables.push(elements.array(0).map_err(placed)?);
    }
    // What has no name is MATLAB's own store of objects.
    variables.retain(|(name, _)| !name.is_empty());
    Ok(Content::Struct(variables))
}
