//! The native part of the Python package. Each function converts, calls the public Rust API, and
//! converts back. `cardiofield/_native.pyi` gives the types.

mod arrays;
mod dataset;
mod keywords;
mod signals;
mod solving;
mod studies;
mod waiting;

use std::ffi::OsString;

use cardiofield::embedded;
use pyo3::prelude::*;

use waiting::wait_for;

/// A report as the text that `--json` prints.
fn json(report: &impl serde::Serialize) -> String {
    serde_json::to_string(report).expect("a report's keys are text")
}

#[pyfunction]
fn run(py: Python<'_>, words: Vec<OsString>) -> PyResult<String> {
    // The command makes the threads that its own --threads asks for.
    wait_for(py, Some(1), move |monitor| embedded::run_silently(words, monitor))
}

#[pyfunction(name = "main")]
fn command_line(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| embedded::run_words(words))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::dataset::{Dataset, build, merge};
    #[pymodule_export]
    use super::signals::{acquire, record, rhythm};
    #[pymodule_export]
    use super::solving::{analyze, invert, save_estimate, score};
    #[pymodule_export]
    use super::studies::{benchmark, study, study_shard};
    #[pymodule_export]
    use super::{command_line, run};
}
