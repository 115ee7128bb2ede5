//! A binary array's bytes: a header of lengths, and then the data, perhaps in compressed blocks.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;
use cardiofield_base::{Error, Result, memory};
use miniz_oxide::inflate::decompress_to_vec_zlib_with_limit;

use super::EXPORT_HELP;
use crate::binary::Scalar;

/// In all of a file's binary arrays. Unpacked, they fill a gigabyte.
pub(super) const MAX_VALUES: usize = 128_000_000;
pub(super) const SMALLER_HELP: &str = "save fewer arrays, or a coarser mesh";

fn broken(cause: &str) -> Error {
    Error::input(format!("this array {cause}")).help(EXPORT_HELP)
}

pub(super) enum Stream<'a> {
    Raw(&'a [u8]),
    Base64 { letters: &'a [u8], decoded: Vec<u8> },
}

impl<'a> Stream<'a> {
    pub fn base64(letters: &'a [u8]) -> Self {
        Self::Base64 { letters, decoded: Vec::new() }
    }

    fn take(&mut self, count: usize) -> Result<Cow<'a, [u8]>> {
        let short = || broken("ends before the length that its header gives");
        match self {
            Self::Raw(bytes) => bytes.split_off(..count).map(Cow::Borrowed).ok_or_else(short),
            Self::Base64 { letters, decoded } => {
                // Writers may encode the header apart from the data, which leaves padding between.
                while decoded.len() < count {
                    let wanted = (count - decoded.len()).div_ceil(3).saturating_mul(4);
                    let run = letters.get(..wanted).ok_or_else(short)?;
                    let padding = memchr::memchr(b'=', run);
                    let length = padding.map_or(wanted, |at| (at + 1).next_multiple_of(4));
                    STANDARD_PAD_INDIFFERENT
                        .decode_vec(&run[..length], decoded)
                        .map_err(|_| broken("is not valid base64"))?;
                    *letters = &letters[length..];
                }
                let spare = decoded.split_off(count);
                Ok(Cow::Owned(std::mem::replace(decoded, spare)))
            }
        }
    }
}

pub(super) struct Packing {
    /// The type of the lengths.
    pub header: Scalar,
    pub big_endian: bool,
    pub compressed: bool,
}

impl Packing {
    pub fn unpack(&self, mut stream: Stream, most_bytes: usize) -> Result<Vec<u8>> {
        let first = self.length(&mut stream)?;
        if self.compressed {
            return self.inflate(stream, first, most_bytes);
        }
        let bytes = stream.take(first)?;
        check_size(bytes.len(), most_bytes)?;
        Ok(bytes.into_owned())
    }

    fn length(&self, stream: &mut Stream) -> Result<usize> {
        Ok(self.header.read(&stream.take(self.header.bytes())?, self.big_endian) as usize)
    }

    fn inflate(&self, mut stream: Stream, blocks: usize, most_bytes: usize) -> Result<Vec<u8>> {
        let full = self.length(&mut stream)?;
        // A last block that is full may be given as 0.
        let last = Some(self.length(&mut stream)?).filter(|&last| last > 0).unwrap_or(full);
        let packed_lengths: Vec<usize> =
            (0..blocks).map(|_| self.length(&mut stream)).collect::<Result<_>>()?;
        let Some(full_blocks) = blocks.checked_sub(1) else { return Ok(Vec::new()) };
        check_size(full_blocks.saturating_mul(full).saturating_add(last), most_bytes)?;
        let mut bytes = Vec::new();
        for (at, packed_length) in packed_lengths.into_iter().enumerate() {
            let expected = if at < full_blocks { full } else { last };
            let block = decompress_to_vec_zlib_with_limit(&stream.take(packed_length)?, expected)
                .ok()
                .filter(|block| block.len() == expected)
                .ok_or_else(|| broken(&format!("is damaged in its compressed block {}", at + 1)))?;
            bytes.extend(block);
        }
        Ok(bytes)
    }
}

fn check_size(bytes: usize, most_bytes: usize) -> Result<()> {
    if bytes <= most_bytes {
        return memory::check(2.0 * bytes as f64, "unpacking this array", SMALLER_HELP);
    }
    let millions = MAX_VALUES / 1_000_000;
    Err(Error::input(format!("the arrays claim more than the {millions} million values allowed"))
        .help(SMALLER_HELP))
}
