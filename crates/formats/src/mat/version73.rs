//! Reads version 7.3, which is HDF5: a struct is a group, and a cell is an array of references.

use std::path::Path;

use cardiofield_base::{Error, Result};
use rust_hdf5::{ByteOrder, DatatypeMessage, H5Dataset, H5File, H5Group, Hdf5Error};

use super::budget::Budget;
use super::content::{COMPLEX, Content, FOREIGN, Numbers};
use crate::binary::Scalar;
use crate::hdf5;

const CLASS: &str = "MATLAB_class";
const NUMERIC: [&str; 11] = [
    "double", "single", "logical", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64",
    "uint64",
];

struct Walk<'a> {
    path: &'a Path,
    file: &'a H5File,
    budget: Budget,
}

pub(super) fn read(path: &Path) -> Result<Content> {
    hdf5::guarded(path, || {
        let file = hdf5::open(path)?;
        Walk { path, file: &file, budget: Budget::default() }.group(&file.root_group(), "", 0)
    })
}

impl Walk<'_> {
    fn checked<T>(&self, result: Result<T, Hdf5Error>) -> Result<T> {
        result.map_err(|cause| Error::damaged(self.path, cause))
    }

    fn object(&mut self, name: &str, depth: usize) -> Result<Content> {
        self.budget.enter(depth)?;
        let name = name.trim_start_matches('/');
        if let Ok(dataset) = self.file.dataset(name) {
            return self.dataset(&dataset, depth);
        }
        let group =
            name.split('/').try_fold(self.file.root_group(), |above, name| above.group(name));
        let group = self.checked(group)?;
        match self.checked(group.attr_string(CLASS))?.as_str() {
            "struct" => self.group(&group, name, depth),
            _ => Ok(FOREIGN),
        }
    }

    /// In an array of structs, each field is a list of references that has no class.
    fn group(&mut self, group: &H5Group, name: &str, depth: usize) -> Result<Content> {
        let mut fields = Vec::new();
        let mut is_array = false;
        for field in self.checked(group.link_names())? {
            if !field.starts_with('#') {
                let own = format!("{name}/{field}");
                let dataset = self.file.dataset(own.trim_start_matches('/'));
                is_array |= dataset.is_ok_and(|dataset| dataset.attr(CLASS).is_err());
                fields.push((field, self.object(&own, depth + 1)?));
            }
        }
        if !is_array || depth == 0 {
            return Ok(Content::Struct(fields));
        }
        let mut structs: Vec<Vec<(String, Content)>> = Vec::new();
        for (field, content) in fields {
            let Content::List(items) = content else { return Ok(FOREIGN) };
            structs.resize_with(structs.len().max(items.len()), Vec::new);
            for (own, item) in structs.iter_mut().zip(items) {
                own.push((field.clone(), item));
            }
        }
        Ok(Content::of_structs(structs.into_iter().map(Content::Struct).collect()))
    }

    fn dataset(&mut self, dataset: &H5Dataset, depth: usize) -> Result<Content> {
        let class = dataset.attr(CLASS).and_then(|class| class.read_string());
        let class = class.as_deref().unwrap_or("cell");
        if dataset.attr("MATLAB_empty").is_ok() {
            return Ok(Content::List(Vec::new()));
        }
        if !NUMERIC.contains(&class) && !["char", "cell"].contains(&class) {
            return Ok(FOREIGN);
        }
        // HDF5 lists the fastest axis last.
        let shape: Vec<usize> = dataset.shape().into_iter().rev().collect();
        let count = shape.iter().fold(1, |count: usize, &length| count.saturating_mul(length));
        self.budget.take(count.saturating_mul(dataset.element_size().div_ceil(8)))?;
        hdf5::check_storage(self.path, dataset)?;
        if class == "cell" {
            let references = self.checked(dataset.read_references())?;
            let item = |reference: &rust_hdf5::Reference| match reference.path() {
                Some(name) => self.object(name, depth + 1),
                None => Err(Error::damaged(self.path, "an element of a cell is missing")),
            };
            return references.iter().map(item).collect::<Result<_>>().map(Content::List);
        }
        let (scalar, order) = match self.checked(dataset.datatype())? {
            DatatypeMessage::FloatingPoint { size: size @ (4 | 8), byte_order, .. } => {
                (Scalar::Float(size as usize), byte_order)
            }
            DatatypeMessage::FixedPoint { size: size @ 1..=8, byte_order, signed, .. } => {
                let kind = if signed { Scalar::Signed } else { Scalar::Unsigned };
                (kind(size as usize), byte_order)
            }
            DatatypeMessage::Compound { .. } => return Ok(COMPLEX),
            _ => return Ok(FOREIGN),
        };
        let bytes = self.checked(dataset.read_raw_bytes())?;
        let values = scalar.read_all(&bytes, order == ByteOrder::BigEndian);
        if values.len() != count {
            return Err(Error::damaged(self.path, "an array does not fit its shape"));
        }
        Ok(match class {
            "char" => Content::of_characters(shape.first().copied().unwrap_or(1), &values),
            _ => Content::Numbers(Numbers { shape, values }),
        })
    }
}
