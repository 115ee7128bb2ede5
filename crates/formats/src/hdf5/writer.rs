//! Writes a checked HDF5 file, which appears only when it is whole.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use cardiofield_base::{Error, Result};
use rust_hdf5::{H5Dataset, H5File, H5Group, Hdf5Error, VarLenUnicode};

use super::{
    CHECKSUMS, CONTENTS, Contents, Entry, Kind, Number, Reader, SEAL, checksum_of_numbers,
    checksum_of_texts, seal,
};
use crate::atomic::Draft;

pub struct Writer {
    groups: BTreeMap<String, H5Group>,
    datasets: BTreeMap<String, H5Dataset>,
    file: H5File,
    contents: Contents,
    attributes: Vec<String>,
    checksums: Vec<u32>,
    /// Last, so that the file is closed before an unfinished draft is removed.
    draft: Draft,
}

fn failure(draft: &Draft, cause: Hdf5Error) -> Error {
    match cause {
        Hdf5Error::Io(cause) => draft.error(&cause),
        other => draft.error(&io::Error::other(other.to_string())),
    }
}

impl Writer {
    pub fn create(path: &Path, format: &str, version: u32) -> Result<Self> {
        let draft = Draft::create(path)?;
        let file = (H5File::options().no_locking().create(draft.path()))
            .and_then(|file| file.set_attr_numeric("version", &version).map(|()| file))
            .map_err(|cause| failure(&draft, cause))?;
        let mut writer = Self {
            groups: BTreeMap::from([(String::new(), file.root_group())]),
            datasets: BTreeMap::new(),
            file,
            contents: Contents::default(),
            attributes: Vec::new(),
            checksums: Vec::new(),
            draft,
        };
        writer.attribute("format", format).map(|()| writer)
    }

    pub fn attribute(&mut self, name: &str, value: &str) -> Result<()> {
        self.contents.attributes.push(name.to_owned());
        self.attributes.push(value.to_owned());
        self.file.set_attr_string(name, value).map_err(|cause| failure(&self.draft, cause))
    }

    /// The group that holds `path`, made if need be, and the last name of the path.
    fn parent<'a>(&mut self, path: &'a str) -> rust_hdf5::Result<(&H5Group, &'a str)> {
        let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
        if !self.groups.contains_key(folder) {
            let (parent, name) = self.parent(folder)?;
            let group = parent.create_group(name)?;
            self.groups.insert(folder.to_owned(), group);
        }
        Ok((&self.groups[folder], name))
    }

    fn enter(
        &mut self,
        path: &str,
        kind: Kind,
        shape: &[usize],
        parts: usize,
        attributes: &[(&str, &str)],
        create: impl FnOnce(&H5Group, &str) -> rust_hdf5::Result<H5Dataset>,
    ) -> Result<()> {
        let dataset = (self.parent(path).and_then(|(group, name)| create(group, name)))
            .and_then(|dataset| label(&dataset, attributes).map(|()| dataset))
            .map_err(|cause| failure(&self.draft, cause))?;
        let checksums = self.checksums.len()..self.checksums.len() + parts;
        self.checksums.resize(checksums.end, 0);
        let attributes =
            attributes.iter().map(|&(name, value)| (name.into(), value.into())).collect();
        self.contents
            .datasets
            .insert(path.into(), Entry { kind, shape: shape.into(), attributes, checksums });
        self.datasets.insert(path.into(), dataset);
        Ok(())
    }

    fn reserve<T: Number>(
        &mut self,
        path: &str,
        shape: &[usize],
        parts: usize,
        attributes: &[(&str, &str)],
    ) -> Result<()> {
        self.enter(path, T::KIND, shape, parts, attributes, |group, name| {
            group.new_dataset::<T>().shape(shape).create(name)
        })
    }

    /// Makes a dataset whose first axis [`Self::row`] fills.
    pub fn rows<T: Number>(
        &mut self,
        path: &str,
        shape: &[usize],
        attributes: &[(&str, &str)],
    ) -> Result<()> {
        self.reserve::<T>(path, shape, shape[0], attributes)
    }

    pub fn row<T: Number>(&mut self, path: &str, row: usize, values: &[T]) -> Result<()> {
        let entry = &self.contents.datasets[path];
        self.checksums[entry.checksums.start + row] = checksum_of_numbers(values);
        let part = entry.part(row);
        self.datasets[path]
            .write_slice(&part.starts, &part.counts, values)
            .map_err(|cause| failure(&self.draft, cause))
    }

    pub fn array<T: Number>(
        &mut self,
        path: &str,
        shape: &[usize],
        unit: &str,
        values: &[T],
    ) -> Result<()> {
        self.reserve::<T>(path, shape, 1, &[("unit", unit)])?;
        self.row(path, 0, values)
    }

    pub fn texts(&mut self, path: &str, texts: &[impl AsRef<str>]) -> Result<()> {
        let texts: Vec<&str> = texts.iter().map(AsRef::as_ref).collect();
        let place = self.checksums.len();
        self.enter(path, Kind::Text, &[texts.len()], 1, &[("unit", "text")], |group, name| {
            group.write_vlen_strings(name, &texts)
        })?;
        self.checksums[place] = checksum_of_texts(texts);
        Ok(())
    }

    fn reserve_like(
        &mut self,
        entry: &Entry,
        path: &str,
        shape: &[usize],
        parts: usize,
    ) -> Result<()> {
        let attributes: Vec<(&str, &str)> =
            entry.attributes.iter().map(|(name, value)| (&**name, &**value)).collect();
        match entry.kind {
            Kind::F32 => self.reserve::<f32>(path, shape, parts, &attributes),
            Kind::F64 => self.reserve::<f64>(path, shape, parts, &attributes),
            Kind::U16 => self.reserve::<u16>(path, shape, parts, &attributes),
            Kind::U32 | Kind::Text => self.reserve::<u32>(path, shape, parts, &attributes),
        }
    }

    /// [`Self::rows`] for another file's dataset, with another length of its first axis.
    pub fn rows_like(&mut self, other: &Reader, path: &str, rows: usize) -> Result<()> {
        let entry = other.entry(path)?;
        self.reserve_like(entry, path, &[&[rows], &entry.shape[1..]].concat(), rows)
    }

    fn transfer(
        &mut self,
        other: &Reader,
        source: &str,
        from: usize,
        path: &str,
        to: usize,
    ) -> Result<()> {
        let entry = &self.contents.datasets[path];
        let length = entry.part(to).values();
        match entry.kind {
            Kind::F32 => self.row(path, to, &other.numbers::<f32>(source, from, length)?),
            Kind::F64 => self.row(path, to, &other.numbers::<f64>(source, from, length)?),
            Kind::U16 => self.row(path, to, &other.numbers::<u16>(source, from, length)?),
            Kind::U32 | Kind::Text => {
                self.row(path, to, &other.numbers::<u32>(source, from, length)?)
            }
        }
    }

    pub fn copy_row(&mut self, other: &Reader, path: &str, from: usize, to: usize) -> Result<()> {
        self.transfer(other, path, from, path, to)
    }

    /// Copies a dataset that was written whole.
    pub fn copy(&mut self, other: &Reader, source: &str, path: &str) -> Result<()> {
        let entry = other.entry(source)?;
        if entry.kind == Kind::Text {
            return self.texts(path, &other.texts(source)?);
        }
        self.reserve_like(entry, path, &entry.shape, 1)?;
        self.transfer(other, source, 0, path, 0)
    }

    /// Lets the disk catch up while the caller goes on.
    pub fn sync_in_background(&mut self) -> Result<()> {
        self.draft.sync_in_background()
    }

    /// Seals the file and puts it in place.
    pub fn finish(self) -> Result<()> {
        self.close()?.publish()
    }

    /// The same without waiting for the disk.
    pub fn finish_unsynced(self) -> Result<()> {
        self.close()?.rename()
    }

    fn close(self) -> Result<Draft> {
        let Self { groups, datasets, file, contents, attributes, checksums, draft } = self;
        drop((groups, datasets));
        let contents =
            serde_json::to_string(&contents).map_err(|cause| draft.error(&cause.into()))?;
        let close = || {
            let dataset = file.new_dataset::<u32>().shape([checksums.len()]).create(CHECKSUMS)?;
            dataset.write_raw(&checksums)?;
            label(&dataset, &[("unit", "CRC-32")])?;
            drop(dataset);
            file.set_attr_string(CONTENTS, &contents)?;
            file.set_attr_numeric(
                SEAL,
                &seal(&contents, attributes.iter().map(String::as_str), &checksums),
            )?;
            file.close_no_sync()
        };
        close().map_err(|cause| failure(&draft, cause))?;
        Ok(draft)
    }
}

fn label(dataset: &H5Dataset, attributes: &[(&str, &str)]) -> rust_hdf5::Result<()> {
    for (name, value) in attributes {
        dataset.new_attr::<VarLenUnicode>().shape(()).create(name)?.write_string(value)?;
    }
    Ok(())
}
