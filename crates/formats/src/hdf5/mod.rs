//! Plain HDF5 files that know when they are damaged.
//!
//! The HDF5 library reads a cut-off file as zeros and checks no data. So each file carries a table
//! of contents and CRC-32 checksums, which bank/README.md describes, and all reads go through them.

mod library;
mod mesh;
mod reader;
mod writer;

use std::collections::BTreeMap;

pub use library::has_signature;
pub(crate) use library::{check_storage, guarded, open};
pub use mesh::{write_mesh, write_triangles};
pub use reader::{Reader, has_format};
use serde::{Deserialize, Serialize};
pub use writer::Writer;

const CHECKSUMS: &str = "checksums";
const CONTENTS: &str = "contents";
const SEAL: &str = "checksum";

/// A type of number that a dataset holds.
pub trait Number: rust_hdf5::H5Type + bytemuck::Pod + Default {
    const KIND: Kind;
}

impl Number for f32 {
    const KIND: Kind = Kind::F32;
}

impl Number for f64 {
    const KIND: Kind = Kind::F64;
}

impl Number for u16 {
    const KIND: Kind = Kind::U16;
}

impl Number for u32 {
    const KIND: Kind = Kind::U32;
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    F32,
    F64,
    U16,
    U32,
    Text,
}

/// The root attribute `contents`.
#[derive(Debug, Default, Serialize, Deserialize)]
struct Contents {
    /// The names of the root's text attributes.
    attributes: Vec<String>,
    datasets: BTreeMap<String, Entry>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Entry {
    kind: Kind,
    shape: Vec<usize>,
    attributes: BTreeMap<String, String>,
    /// Its place in `/checksums`: one for each row of the first axis, or one for the whole.
    checksums: std::ops::Range<usize>,
}

/// What one checksum covers.
struct Part {
    starts: Vec<usize>,
    counts: Vec<usize>,
}

impl Part {
    fn values(&self) -> usize {
        self.counts.iter().product()
    }
}

impl Entry {
    fn part(&self, index: usize) -> Part {
        let mut part = Part { starts: vec![0; self.shape.len()], counts: self.shape.clone() };
        if self.checksums.len() > 1 {
            part.starts[0] = index;
            part.counts[0] = 1;
        }
        part
    }
}

fn checksum_of_numbers<T: Number>(values: &[T]) -> u32 {
    crc32fast::hash(bytemuck::cast_slice(values))
}

fn checksum_of_texts<'a>(texts: impl IntoIterator<Item = &'a str>) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    for text in texts {
        hasher.update(text.as_bytes());
        hasher.update(&[0]);
    }
    hasher.finalize()
}

/// The root attribute `checksum`, which covers the root's attributes and all other checksums.
fn seal<'a>(
    contents: &'a str,
    attributes: impl Iterator<Item = &'a str>,
    checksums: &[u32],
) -> u32 {
    let mut hasher =
        crc32fast::Hasher::new_with_initial(checksum_of_texts(attributes.chain([contents])));
    hasher.update(bytemuck::cast_slice(checksums));
    hasher.finalize()
}
