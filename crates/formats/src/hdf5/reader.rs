//! Reads a checked HDF5 file. No value leaves here unless its checksum holds.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use cardiofield_base::{Error, Result};
use rust_hdf5::{H5Dataset, H5File};

use super::{
    CHECKSUMS, CONTENTS, Contents, Entry, Kind, Number, SEAL, checksum_of_numbers,
    checksum_of_texts, seal,
};

pub struct Reader {
    path: PathBuf,
    file: H5File,
    bytes: u64,
    version: u32,
    contents: Contents,
    attributes: Vec<String>,
    checksums: Vec<u32>,
    checked: Mutex<HashMap<String, Arc<H5Dataset>>>,
}

const SIGNATURE: [u8; 8] = *b"\x89HDF\r\n\x1a\n";

/// Whether the path is a regular file that begins as HDF5 does.
pub fn has_signature(path: &Path) -> bool {
    let mut head = [0; SIGNATURE.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok()
        && head == SIGNATURE
}

/// Whether the file says that it is of this format.
pub fn has_format(path: &Path, format: &str) -> bool {
    let stated = || H5File::options().no_locking().open(path)?.attr_string("format");
    has_signature(path)
        && whole_length(path).is_ok()
        && stated().is_ok_and(|stated| stated == format)
}

/// Checks the signature, and the length against the one in the superblock, and returns it.
fn whole_length(path: &Path) -> Result<u64> {
    let mut head = Vec::new();
    let length = File::open(path)
        .and_then(|file| (&file).take(48).read_to_end(&mut head).and(file.metadata()))
        .map_err(|cause| Error::io("read", path, &cause))?
        .len();
    if !head.starts_with(&SIGNATURE[..head.len().min(8)]) {
        return Err(Error::input("this is not an HDF5 file")
            .in_file(path)
            .help("give a file that cardiofield wrote; `cardiofield info` tells its kind"));
    }
    // The end-of-file address moved with superblock version 2.
    let place = if head.get(8).is_some_and(|&version| version < 2) { 40 } else { 28 };
    match head.get(place..).and_then(<[u8]>::first_chunk).map(|&bytes| u64::from_le_bytes(bytes)) {
        None => Err(Error::damaged(path, format!("it is cut short, to {length} bytes"))),
        Some(stated) if length < stated => {
            Err(Error::damaged(path, format!("it is cut short, to {length} of its {stated} bytes")))
        }
        Some(_) => Ok(length),
    }
}

impl Reader {
    /// Opens a file of `format`, in any version up to `newest`.
    pub fn open(path: &Path, format: &str, newest: u32) -> Result<Self> {
        let bytes = whole_length(path)?;
        let damaged = |cause: rust_hdf5::Hdf5Error| Error::damaged(path, cause);
        let file = H5File::options().no_locking().open(path).map_err(damaged)?;
        if file.attr_string("format").ok().as_deref() != Some(format) {
            return Err(Error::input(format!(
                "this HDF5 file is not a {format}, or its header is damaged"
            ))
            .in_file(path)
            .help("give a file that cardiofield wrote; `cardiofield info` tells its kind"));
        }
        let number = |name| {
            file.attr(name).and_then(|value| value.read_numeric_as::<u32>()).map_err(damaged)
        };
        let version = number("version")?.first().copied().unwrap_or(0);
        if !(1..=newest).contains(&version) {
            return Err(Error::input(format!(
                "the file has format version {version}, and this program reads up to {newest}"
            ))
            .in_file(path)
            .help("install a newer cardiofield"));
        }
        let listing = file.attr_string(CONTENTS).map_err(damaged)?;
        let contents: Contents = serde_json::from_str(&listing)
            .map_err(|_| Error::damaged(path, "its table of contents has changed"))?;
        let attributes: Vec<String> = contents
            .attributes
            .iter()
            .map(|name| file.attr_string(name))
            .collect::<Result<_, _>>()
            .map_err(damaged)?;
        let checksums = file
            .dataset(CHECKSUMS)
            .and_then(|dataset| dataset.read_raw::<u32>())
            .map_err(damaged)?;
        let fits = |entry: &Entry| {
            !entry.shape.is_empty() && checksums.get(entry.checksums.clone()).is_some()
        };
        if number(SEAL)? != [seal(&listing, attributes.iter().map(String::as_str), &checksums)]
            || !contents.datasets.values().all(fits)
        {
            return Err(Error::damaged(path, "its attributes or checksums have changed"));
        }
        Ok(Self {
            path: path.to_owned(),
            file,
            bytes,
            version,
            contents,
            attributes,
            checksums,
            checked: Mutex::default(),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn version(&self) -> u32 {
        self.version
    }

    fn damaged(&self, path: &str, cause: impl std::fmt::Display) -> Error {
        Error::damaged(&self.path, format!("/{path}: {cause}"))
    }

    pub fn attribute(&self, name: &str) -> Result<&str> {
        let place = self.contents.attributes.iter().position(|known| known == name);
        place
            .map(|place| self.attributes[place].as_str())
            .ok_or_else(|| self.damaged(name, "it is missing"))
    }

    /// The root's text attributes, by name.
    pub fn attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.contents
            .attributes
            .iter()
            .zip(&self.attributes)
            .map(|(name, value)| (&**name, &**value))
    }

    pub fn datasets(&self) -> impl Iterator<Item = &str> {
        self.contents.datasets.keys().map(String::as_str)
    }

    pub(super) fn entry(&self, path: &str) -> Result<&Entry> {
        self.contents.datasets.get(path).ok_or_else(|| self.damaged(path, "it is missing"))
    }

    pub fn shape(&self, path: &str) -> Option<&[usize]> {
        self.contents.datasets.get(path).map(|entry| entry.shape.as_slice())
    }

    /// Its shape and attributes are checked once, as that takes longer than reading a small row.
    fn dataset(&self, path: &str, kind: Kind) -> Result<(Arc<H5Dataset>, &Entry)> {
        let entry = self.entry(path)?;
        let changed = || self.damaged(path, "its shape, type or unit has changed");
        if entry.kind != kind {
            return Err(changed());
        }
        let mut checked = self.checked.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(dataset) = checked.get(path) {
            return Ok((Arc::clone(dataset), entry));
        }
        let dataset = Arc::new(self.file.dataset(path).map_err(|cause| self.damaged(path, cause))?);
        let kept = |(name, value): (&String, &String)| {
            dataset
                .attr(name)
                .and_then(|stored| stored.read_string())
                .is_ok_and(|stored| stored == *value)
        };
        if dataset.shape() != entry.shape || !entry.attributes.iter().all(kept) {
            return Err(changed());
        }
        checked.insert(path.to_owned(), Arc::clone(&dataset));
        Ok((dataset, entry))
    }

    fn confirm(&self, path: &str, entry: &Entry, part: usize, checksum: u32) -> Result<()> {
        if self.checksums[entry.checksums.clone()].get(part) == Some(&checksum) {
            return Ok(());
        }
        let row = if entry.checksums.len() > 1 { format!(" in row {part}") } else { String::new() };
        Err(self.damaged(path, format!("its values have changed{row}")))
    }

    /// One row of a dataset written by rows, or with `row` 0, the whole of any other.
    /// `length` is the number of values that the caller relies on.
    pub fn numbers<T: Number>(&self, path: &str, row: usize, length: usize) -> Result<Vec<T>> {
        let (dataset, entry) = self.dataset(path, T::KIND)?;
        let part = entry.part(row);
        if part.values() != length || length as u64 > self.bytes {
            return Err(self.damaged(path, "its shape does not fit the rest of the file"));
        }
        let mut values = vec![T::default(); length];
        dataset
            .read_slice_into(&mut values, &part.starts, &part.counts)
            .map_err(|cause| self.damaged(path, cause))?;
        self.confirm(path, entry, row, checksum_of_numbers(&values)).map(|()| values)
    }

    pub fn texts(&self, path: &str) -> Result<Vec<String>> {
        let (dataset, entry) = self.dataset(path, Kind::Text)?;
        let texts = dataset.read_vlen_strings().map_err(|cause| self.damaged(path, cause))?;
        self.confirm(path, entry, 0, checksum_of_texts(texts.iter().map(String::as_str)))
            .map(|()| texts)
    }

    /// Reads everything, and so checks everything.
    pub fn verify(&self) -> Result<()> {
        for (path, entry) in &self.contents.datasets {
            let length = entry.part(0).values();
            for part in 0..entry.checksums.len() {
                match entry.kind {
                    Kind::F32 => self.numbers::<f32>(path, part, length).map(drop),
                    Kind::F64 => self.numbers::<f64>(path, part, length).map(drop),
                    Kind::U16 => self.numbers::<u16>(path, part, length).map(drop),
                    Kind::U32 => self.numbers::<u32>(path, part, length).map(drop),
                    Kind::Text => self.texts(path).map(drop),
                }?;
            }
        }
        Ok(())
    }
}
