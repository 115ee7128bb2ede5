//! A user's own matrix, from a file or from memory.

use std::path::{Path, PathBuf};

use cardiofield_base::{Error, Matrix, Reference, Result};
use serde_json::Value;

use crate::text::Text;
use crate::{edgar, npy};

/// A matrix of your own, with what is known about it: maps, a transfer matrix, or sources over time.
#[derive(Debug, Clone)]
pub struct Table {
    values: Matrix<f64>,
    /// For messages.
    name: PathBuf,
    #[doc(hidden)]
    pub stated: Stated,
}

/// What a file, or the description beside it, says of its values.
#[derive(Debug, Clone, Default)]
pub struct Stated {
    pub start_s: Option<f64>,
    pub rate_hz: Option<f64>,
    pub reference: Option<Reference>,
    /// Of an estimate.
    pub kind: Option<String>,
    pub time_origin: Option<String>,
}

impl Stated {
    /// What was saved beside an NPY file, if it still describes an array of this shape.
    fn beside(path: &Path, shape: [usize; 2]) -> Option<Self> {
        let text = Text::read(&path.with_added_extension("json")).ok()?;
        let about: Value = serde_json::from_str(&text.content).ok()?;
        (about["shape"] == Value::from(shape)).then(|| Self {
            start_s: about["start_s"].as_f64(),
            rate_hz: about["rate_hz"].as_f64().filter(|rate| (1.0..=1e6).contains(rate)),
            reference: about["reference"].as_str().and_then(|name| name.parse().ok()),
            kind: about["kind"].as_str().map(String::from),
            time_origin: about["time_origin"].as_str().map(String::from),
        })
    }
}

impl Table {
    /// These values, which messages call `name`.
    pub fn new(name: &str, values: Matrix<f64>) -> Self {
        Self { values, name: name.into(), stated: Stated::default() }
    }

    /// Reads an NPY file, with the times and reference that cardiofield may have saved beside it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let values = npy::read(path)?;
        let stated = Stated::beside(path, values.shape()).unwrap_or_default();
        Ok(Self { values, name: path.into(), stated })
    }

    /// Reads EDGAR's `ts` from a MAT file, in volts as [time, electrode].
    pub fn open_edgar(path: impl AsRef<Path>) -> Result<Self> {
        let edgar::Series { potentials, rate_hz, start_s } = edgar::read(path.as_ref())?;
        let stated = Stated { start_s: Some(start_s), rate_hz: Some(rate_hz), ..Stated::default() };
        Ok(Self { values: potentials, name: path.as_ref().into(), stated })
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> [usize; 2] {
        self.values.shape()
    }

    #[doc(hidden)]
    pub fn name(&self) -> &Path {
        &self.name
    }

    /// The values, if there are some and all are finite. `axes` name the rows and the columns.
    #[doc(hidden)]
    pub fn into_finite(self, axes: [&str; 2]) -> Result<Matrix<f64>> {
        if self.shape().contains(&0) {
            let help = format!("give it as [{}, {}]", axes[0], axes[1]);
            return Err(Error::input("the array is empty").in_file(&self.name).help(help));
        }
        npy::finite(self.values, &self.name, axes)
    }
}
