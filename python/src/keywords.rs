//! A Python function's keywords, as the values of Rust's options.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyList, PyTuple};

use crate::arrays::Object;
use crate::waiting::{InputError, Threads};

/// A dict that has every keyword of its function. `None` and `False` leave an option as it is.
#[derive(FromPyObject)]
pub(crate) struct Keywords<'py>(Object<'py>);

impl<'py> Keywords<'py> {
    /// One value, or those of a list.
    fn values(&self, name: &str) -> PyResult<Vec<Object<'py>>> {
        let value = self.0.get_item(name)?;
        let is_many = value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>();
        let mut values = if is_many { value.extract()? } else { vec![value] };
        values.retain(|value| !value.is_none() && !value.is(PyBool::new(value.py(), false)));
        Ok(values)
    }

    pub fn object(&self, name: &str) -> PyResult<Option<Object<'py>>> {
        let mut values = self.values(name)?;
        if values.len() > 1 {
            return Err(InputError::new_err(format!(
                "{name} has several values\n  help: give one"
            )));
        }
        Ok(values.pop())
    }

    pub fn flag(&self, name: &str) -> PyResult<bool> {
        self.object(name)?.map_or(Ok(false), |value| value.is_truthy())
    }

    /// A number or a name. As on the command line, `"30"` and `30` are the same.
    pub fn get<T: FromStr<Err: Display>>(&self, name: &str) -> PyResult<Option<T>> {
        self.object(name)?.map(|value| parse(name, &value.to_string())).transpose()
    }

    /// Replaces an option's default, if the keyword is given.
    pub fn set<T: FromStr<Err: Display>>(&self, name: &str, option: &mut T) -> PyResult<()> {
        if let Some(value) = self.get(name)? {
            *option = value;
        }
        Ok(())
    }

    /// A list, or one text with commas between.
    pub fn list<T: FromStr<Err: Display>>(&self, name: &str) -> PyResult<Vec<T>> {
        let texts: Vec<String> = self.values(name)?.iter().map(ToString::to_string).collect();
        texts.iter().flat_map(|text| text.split(',')).map(|text| parse(name, text)).collect()
    }

    pub fn path(&self, name: &str) -> PyResult<Option<PathBuf>> {
        self.object(name)?.map(|value| value.extract()).transpose()
    }

    pub fn paths(&self, name: &str) -> PyResult<Vec<PathBuf>> {
        self.values(name)?.iter().map(|value| value.extract()).collect()
    }

    pub fn threads(&self) -> PyResult<Threads> {
        self.get("threads")
    }
}

fn parse<T: FromStr<Err: Display>>(name: &str, text: &str) -> PyResult<T> {
    text.parse().map_err(|cause| InputError::new_err(format!("{name} cannot be `{text}`: {cause}")))
}
