//! Reads a checked HDF5 file. No value leaves here unless its checksum holds.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use cardiofield_base::{Error, Result, memory};
use rust_hdf5::{H5Dataset, H5File};

use super::library::{check_storage, guarded, has_signature, open, whole_length};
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

/// Whether the file says that it is of this format.
pub fn has_format(path: &Path, format: &str) -> bool {
    let stated = || Ok(open(path)?.attr_string("format").ok());
    has_signature(path)
        && guarded(path, stated).is_ok_and(|stated| stated.as_deref() == Some(format))
}

impl Reader {
    /// Opens a file of `format`, in any version up to `newest`.
    pub fn open(path: &Path, format: &str, newest: u32) -> Result<Self> {
        guarded(path, || Self::unguarded(path, format, newest))
    }

    fn unguarded(path: &Path, format: &str, newest: u32) -> Result<Self> {
        let bytes = whole_length(path)?;
        let damaged = |cause: rust_hdf5::Hdf5Error| Error::damaged(path, cause);
        let file = open(path)?;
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
        let stored = file.dataset(CHECKSUMS).map_err(damaged)?;
        let count = contents.datasets.values().map(|entry| entry.checksums.end).max().unwrap_or(0);
        if stored.shape() != [count] || count as u64 > bytes {
            return Err(Error::damaged(path, "its attributes or checksums have changed"));
        }
        check_storage(path, &stored)?;
        let checksums = stored.read_raw::<u32>().map_err(damaged)?;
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

    /// A filter that is not built in is no damage.
    fn unreadable(&self, path: &str, dataset: &H5Dataset, cause: rust_hdf5::Hdf5Error) -> Error {
        const LZF: u16 = 32_000;
        let filters = dataset.filters().unwrap_or_default();
        match filters.iter().map(|filter| filter.id).find(|&id| id > 6 && id != LZF) {
            Some(id) => {
                Error::input(format!("/{path} is packed by HDF5's filter {id}, which is not read"))
                    .in_file(&self.path)
                    .help("repack it with `h5repack -f GZIP=4`")
            }
            None => self.damaged(path, cause),
        }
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
        check_storage(&self.path, &dataset)?;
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
        let (dataset, entry) = guarded(&self.path, || self.dataset(path, T::KIND))?;
        let part = entry.part(row);
        // Only chunks can be compressed.
        if part.values() != length || length as u64 > self.bytes && !dataset.is_chunked() {
            return Err(self.damaged(path, "its shape does not fit the rest of the file"));
        }
        let bytes = length as f64 * size_of::<T>() as f64;
        memory::check(bytes, format_args!("/{path}"), "use fewer samples or electrodes")
            .map_err(|error| error.in_file(&self.path))?;
        let mut values = vec![T::default(); length];
        guarded(&self.path, || {
            let read = dataset.read_slice_into(&mut values, &part.starts, &part.counts);
            read.map_err(|cause| self.unreadable(path, &dataset, cause))
        })?;
        self.confirm(path, entry, row, checksum_of_numbers(&values)).map(|()| values)
    }

    pub fn texts(&self, path: &str) -> Result<Vec<String>> {
        let (dataset, entry) = guarded(&self.path, || self.dataset(path, Kind::Text))?;
        let read = || dataset.read_vlen_strings();
        let texts =
            guarded(&self.path, || read().map_err(|cause| self.unreadable(path, &dataset, cause)))?;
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
