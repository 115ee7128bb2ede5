//! The native part of the Python package. `cardiofield/_native.pyi` gives its types.

mod waiting;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cardiofield::Matrix;
use cardiofield::embedded::{self, Answer, Function, Table};
use numpy::{Element, IntoPyArray, PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use waiting::wait_for;

type Object<'py> = Bound<'py, PyAny>;

fn array<T: Element + Copy>(py: Python<'_>, matrix: Matrix<T>) -> PyResult<Object<'_>> {
    let shape = matrix.shape();
    Ok(matrix.into_vec().into_pyarray(py).reshape(shape)?.into_any())
}

/// A bank, a measurement or a recipe.
#[pyclass(frozen, module = "cardiofield._native")]
struct Opened(Arc<embedded::Opened>);

#[pymethods]
impl Opened {
    #[new]
    fn new(py: Python<'_>, path: Option<PathBuf>, toml: Option<String>) -> PyResult<Self> {
        let open = move |_| match toml {
            Some(toml) => embedded::Opened::parse(&toml),
            None => embedded::Opened::open(path.as_deref()),
        };
        wait_for(py, open).map(|opened| Self(Arc::new(opened)))
    }

    fn outline(&self) -> String {
        self.0.outline()
    }

    fn table<'py>(
        &self,
        py: Python<'py>,
        what: String,
        case: Option<String>,
        conductor: Option<String>,
    ) -> PyResult<Object<'py>> {
        let opened = self.0.clone();
        match wait_for(py, move |_| opened.table(&what, case, conductor))? {
            Table::Single(values) => array(py, values),
            Table::Double(values) => array(py, values),
        }
    }

    /// The maps, the 12 leads, the electrodes' positions, and the noisy maps if they are asked for.
    fn maps<'py>(
        &self,
        py: Python<'py>,
        case: Option<String>,
        conductor: Option<String>,
        noisy: bool,
    ) -> PyResult<Vec<Object<'py>>> {
        let opened = self.0.clone();
        let (maps, noisy) =
            wait_for(py, move |_| opened.maps(case.as_deref(), conductor.as_deref(), noisy))?;
        let positions = maps.electrodes().positions();
        let positions =
            PyArray1::from_slice(py, positions.as_flattened()).reshape([positions.len(), 3])?;
        let clean = [
            array(py, maps.potentials().clone()),
            array(py, maps.ecg().clone()),
            Ok(positions.into_any()),
        ];
        clean.into_iter().chain(noisy.map(|noisy| array(py, noisy))).collect()
    }

    fn member_recipe(&self, py: Python<'_>, case: String) -> PyResult<String> {
        let opened = self.0.clone();
        wait_for(py, move |_| opened.member_recipe(&case))
    }

    fn labels<'py>(
        &self,
        py: Python<'py>,
        start: usize,
        end: usize,
    ) -> PyResult<(Vec<String>, Object<'py>)> {
        let opened = self.0.clone();
        let (names, values) = wait_for(py, move |_| opened.labels(start..end))?;
        Ok((names, array(py, values)?))
    }

    fn splits<'py>(&self, py: Python<'py>) -> Object<'py> {
        py.detach(|| self.0.splits()).into_pyarray(py).into_any()
    }
}

#[pyfunction]
fn command(py: Python<'_>, words: Vec<OsString>) -> PyResult<Answer> {
    wait_for(py, move |stop| embedded::command(words, stop))
}

#[pyfunction]
fn study(
    py: Python<'_>,
    path: PathBuf,
    toml: Option<String>,
    folder: PathBuf,
    functions: Vec<(String, String, Py<PyAny>)>,
    shard: Option<(usize, usize)>,
) -> PyResult<Answer> {
    let wrap = |(name, definition, callable): (String, String, Py<PyAny>)| {
        let call = move |folder: &Path| {
            let called = Python::try_attach(|py| {
                callable.call1(py, (folder,)).map(drop).map_err(|error| error.to_string())
            });
            called.unwrap_or(Err("Python has ended".into()))
        };
        (name, definition, Box::new(call) as Function)
    };
    let functions = functions.into_iter().map(wrap).collect();
    wait_for(py, move |stop| {
        embedded::study((&path, toml.as_deref()), &folder, functions, shard, stop)
    })
}

#[pyfunction(name = "main")]
fn command_line(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| embedded::main(words))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Opened, command, command_line, study};
}
