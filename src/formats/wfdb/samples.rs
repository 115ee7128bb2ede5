//! The packings of a signal file.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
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
    /// The rest of the last group that was unpacked.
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
    pub fn missing(&self) -> Option<i32> {
        (!self.holds_differences()).then_some(i32::MIN >> (32 - packing(self.format).0))
    }

    pub fn holds_differences(&self) -> bool {
        self.format == 8
    }

    /// The next counts in the file.
    pub fn take(&mut self, count: usize) -> Result<Vec<i32>> {
        let ((bits, size, samples), mut counts) =
            (packing(self.format), std::mem::take(&mut self.unpacked));
        let (groups, mut bytes) =
            (count.saturating_sub(counts.len()).div_ceil(samples), Vec::new());
        (&mut self.file)
            .take((groups * size) as u64)
            .read_to_end(&mut bytes)
            .map_err(|cause| Error::io("read", &self.path, &cause))?;
        // A file may end within its last group.
        if bytes.len().div_ceil(size) < groups {
            return Err(Error::damaged(&self.path, "it became shorter while it was read"));
        }
        bytes.resize(groups * size + 4, 0);
        counts.reserve(groups * samples + 2);
        for bytes in bytes.windows(4).step_by(size).take(groups) {
            let word = u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]);
            let group = match self.format {
                61 => [u32::from(u16::from_be_bytes([bytes[0], bytes[1]])), 0, 0],
                // Offset binary.
                80 | 160 => [word ^ 1 << (bits - 1), 0, 0],
                212 => [word, (word >> 16 & 0xFF) | (word >> 4 & 0xF00), 0],
                310 => [word >> 1, word >> 17, (word >> 11 & 0x1F) | (word >> 27) << 5],
                _ => [word, word >> 10, word >> 20],
            };
            counts.extend(group.map(|raw| (raw << (32 - bits)) as i32 >> (32 - bits)));
            counts.truncate(counts.len() + samples - 3);
        }
        self.unpacked = counts.split_off(count);
        Ok(counts)
    }
}
