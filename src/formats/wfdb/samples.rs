//! The packings of a signal file.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

pub(super) const FORMATS: [u16; 10] = [8, 16, 24, 32, 61, 80, 160, 212, 310, 311];

#[derive(Debug)]
pub(super) struct SampleFile {
    /// How many the file holds.
    pub samples: u64,
    path: PathBuf,
    file: BufReader<File>,
    format: u16,
    /// The rest of the last group that was unpacked, last first.
    unpacked: Vec<i32>,
}

/// A sample's bits, and the bytes and samples of the least whole group.
fn packing(format: u16) -> (u32, usize, usize) {
    match format {
        8 | 80 => (8, 1, 1),
        24 => (24, 3, 1),
        32 => (32, 4, 1),
        212 => (12, 3, 2),
        310 | 311 => (10, 4, 3),
        _ => (16, 2, 1),
    }
}

impl SampleFile {
    pub fn open(path: &Path, format: u16, byte_offset: u64) -> Result<Self> {
        let open = || {
            let mut file = File::open(path)?;
            let length = file.metadata()?.len();
            file.seek(SeekFrom::Start(byte_offset.min(length))).map(|start| (file, length - start))
        };
        let (file, length) = open().map_err(|cause| Error::io("read", path, &cause))?;
        let (_, bytes, samples) = packing(format);
        let samples = length * samples as u64 / bytes as u64;
        Ok(Self {
            samples,
            path: path.to_owned(),
            file: BufReader::with_capacity(1 << 16, file),
            format,
            unpacked: Vec::new(),
        })
    }

    /// The most negative count marks a missing sample.
    pub fn is_missing(&self, count: i32) -> bool {
        self.format != 8 && count == i32::MIN >> (32 - packing(self.format).0)
    }

    /// The next count in the file. `previous` is the same signal's count before it.
    pub fn next(&mut self, previous: &mut i32) -> Result<i32> {
        if self.unpacked.is_empty() {
            self.unpack().map_err(|cause| Error::io("read", &self.path, &cause))?;
        }
        let count = self.unpacked.pop().unwrap_or(0);
        *previous = if self.format == 8 { previous.wrapping_add(count) } else { count };
        Ok(*previous)
    }

    fn unpack(&mut self) -> io::Result<()> {
        let (bits, size, samples) = packing(self.format);
        // A file may end within its last group.
        let (mut bytes, mut filled) = ([0; 4], 0);
        while filled < size {
            match self.file.read(&mut bytes[filled..size])? {
                0 if filled == 0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                0 => break,
                more => filled += more,
            }
        }
        let word = u32::from_le_bytes(bytes);
        let group = match self.format {
            61 => [u32::from(u16::from_be_bytes([bytes[0], bytes[1]])), 0, 0],
            // Offset binary.
            80 | 160 => [word ^ 1 << (bits - 1), 0, 0],
            212 => [word, (word >> 16) | (word >> 4 & 0xF00), 0],
            310 => [word >> 1, word >> 17, (word >> 11 & 0x1F) | (word >> 27) << 5],
            _ => [word, word >> 10, word >> 20],
        };
        self.unpacked.extend(
            group[..samples].iter().rev().map(|raw| (raw << (32 - bits)) as i32 >> (32 - bits)),
        );
        Ok(())
    }
}
