//! The packings of a signal file.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use cardiofield_base::{Error, Result};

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

/// How a format stores its least whole group of samples.
#[derive(Debug, Clone, Copy)]
struct Packing {
    /// Of one sample.
    bits: u32,
    bytes: usize,
    samples: usize,
    /// Adds the counts in some whole groups.
    unpack: fn(&[u8], &mut Vec<i32>),
}

/// `split` takes a group as a little-endian word, and gives each sample in the low `bits` of one.
/// Each format gets its own loop, with these as constants.
macro_rules! packing {
    (bits: $bits:literal, bytes: $bytes:literal, samples: $samples:literal, $split:expr) => {
        Packing {
            bits: $bits,
            bytes: $bytes,
            samples: $samples,
            unpack: |bytes, counts| unpack::<$bits, $bytes, $samples>(bytes, counts, $split),
        }
    };
}

impl Packing {
    fn of(format: u16) -> Self {
        match format {
            8 => packing!(bits: 8, bytes: 1, samples: 1, |word| [word]),
            24 => packing!(bits: 24, bytes: 3, samples: 1, |word| [word]),
            32 => packing!(bits: 32, bytes: 4, samples: 1, |word| [word]),
            61 => packing!(bits: 16, bytes: 2, samples: 1, |word| [word.swap_bytes() >> 16]),
            // Offset binary.
            80 => packing!(bits: 8, bytes: 1, samples: 1, |word| [word ^ 0x80]),
            160 => packing!(bits: 16, bytes: 2, samples: 1, |word| [word ^ 0x8000]),
            212 => packing!(bits: 12, bytes: 3, samples: 2, |word| {
                [word, word >> 16 | (word >> 4 & 0xF00)]
            }),
            310 => packing!(bits: 10, bytes: 4, samples: 3, |word| {
                [word >> 1, word >> 17, (word >> 11 & 0x1F) | (word >> 27) << 5]
            }),
            311 => packing!(bits: 10, bytes: 4, samples: 3, |word| [word, word >> 10, word >> 20]),
            _ => packing!(bits: 16, bytes: 2, samples: 1, |word| [word]),
        }
    }
}

fn unpack<const BITS: u32, const BYTES: usize, const SAMPLES: usize>(
    bytes: &[u8],
    counts: &mut Vec<i32>,
    split: impl Fn(u32) -> [u32; SAMPLES],
) {
    counts.extend(bytes.as_chunks::<BYTES>().0.iter().flat_map(|group| {
        let word = group.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte));
        split(word).map(|raw| (raw << (32 - BITS)) as i32 >> (32 - BITS))
    }));
}

/// The bits of one sample; `None` for the format that stores differences.
pub(super) fn stored_bits(format: u16) -> Option<u32> {
    (format != 8).then(|| Packing::of(format).bits)
}

impl SampleFile {
    pub fn open(path: &Path, format: u16, byte_offset: u64) -> Result<Self> {
        let mut file = crate::ledger::open(path)?;
        let mut skip = || {
            let length = file.metadata()?.len();
            file.seek(SeekFrom::Start(byte_offset.min(length))).map(|start| length - start)
        };
        let length = skip().map_err(|cause| Error::io("read", path, &cause))?;
        let Packing { bytes, samples, .. } = Packing::of(format);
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
        stored_bits(self.format).map(|bits| i32::MIN >> (32 - bits))
    }

    pub fn holds_differences(&self) -> bool {
        self.format == 8
    }

    /// The next counts in the file.
    pub fn take(&mut self, count: usize) -> Result<Vec<i32>> {
        let Packing { bytes: size, samples, unpack, .. } = Packing::of(self.format);
        let mut counts = std::mem::take(&mut self.unpacked);
        let groups = count.saturating_sub(counts.len()).div_ceil(samples);
        let mut bytes = Vec::with_capacity(groups * size);
        (&mut self.file)
            .take((groups * size) as u64)
            .read_to_end(&mut bytes)
            .map_err(|cause| Error::io("read", &self.path, &cause))?;
        // A file may end within its last group.
        if bytes.len().div_ceil(size) < groups {
            return Err(Error::damaged(&self.path, "it became shorter while it was read"));
        }
        bytes.resize(groups * size, 0);
        unpack(&bytes, &mut counts);
        self.unpacked = counts.split_off(count);
        Ok(counts)
    }
}
