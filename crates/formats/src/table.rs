//! A user's own matrix, from a file or from memory.

use std::path::{Path, PathBuf};

use cardiofield_base::error::clipped;
use cardiofield_base::progress::Notice;
use cardiofield_base::{Error, Matrix, Result};
use serde_json::Value;

use crate::stated::{Fields, Stated};
use crate::text::Text;
use crate::units::{to_si, volts_in};
use crate::{edgar, npy};

/// A matrix of your own, with what is known about it: maps, a transfer matrix, or sources over time.
#[derive(Debug, Clone)]
pub struct Table {
    /// In SI units, as far as its own are known.
    values: Matrix<f64>,
    /// What each column was multiplied by for that.
    factors: Vec<f64>,
    /// For messages.
    name: PathBuf,
    #[doc(hidden)]
    pub origin: Origin,
    #[doc(hidden)]
    pub stated: Box<Stated>,
    /// What was chosen or passed over in reading it.
    #[doc(hidden)]
    pub notices: Vec<Notice>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Memory,
    Npy,
    Mat,
}

impl Origin {
    /// For potentials that state none. A MAT-file's is PFEIFER's.
    pub fn usual_unit(self) -> &'static str {
        if self == Self::Mat { "mV" } else { "V" }
    }
}

/// The description beside an NPY file, unless it is of an array of another shape.
fn description(path: &Path, shape: [usize; 2], notices: &mut Vec<Notice>) -> Result<Stated> {
    let beside = path.with_added_extension("json");
    if !beside.is_file() {
        return Ok(Stated::default());
    }
    let text = Text::read(&beside)?;
    let about = serde_json::from_str::<serde_json::Map<String, Value>>(&text.content);
    let about = about.map_err(|cause| {
        Error::input(format!("the array's description is not a JSON object: {cause}"))
            .in_file(&beside)
            .help("mend it, or remove it")
    })?;
    let is_vector = |own: &Value| shape[0] == 1 && *own == Value::from([shape[1]]);
    if about.get("shape").is_some_and(|own| *own != Value::from(shape) && !is_vector(own)) {
        let [rows, columns] = shape;
        notices.push(Notice::Warning(format!(
            "{} is not used, as its `shape` is not the array's {rows} × {columns}",
            beside.display()
        )));
        return Ok(Stated::default());
    }
    let fields = Fields(vec![about.into_iter().collect()]);
    fields.stated(shape[1]).map_err(|error| error.in_file(&beside))
}

impl Table {
    /// These values, which messages call `name`.
    pub fn new(name: &str, values: Matrix<f64>) -> Self {
        Self::of(name.as_ref(), Origin::Memory, values, Stated::default(), Vec::new())
    }

    fn of(
        name: &Path,
        origin: Origin,
        values: Matrix<f64>,
        stated: Stated,
        notices: Vec<Notice>,
    ) -> Self {
        let columns = values.shape()[1];
        let units = stated.units.iter().map(String::as_str).cycle().chain([origin.usual_unit()]);
        let factors = units.cycle().take(columns).map(|unit| to_si(unit).unwrap_or(1.0)).collect();
        let name = name.into();
        let stated = Box::new(stated);
        let mut table = Self { values, factors: vec![1.0; columns], name, origin, stated, notices };
        table.rescale(factors);
        table
    }

    fn rescale(&mut self, factors: Vec<f64>) {
        if factors != self.factors {
            let changes = factors.iter().zip(&self.factors).map(|(new, old)| new / old);
            for (value, change) in self.values.as_mut_slice().iter_mut().zip(changes.cycle()) {
                *value *= change;
            }
            self.factors = factors;
        }
    }

    /// Reads an NPY file. The unit, times, labels and reference in `NAME.npy.json` beside it are
    /// heeded.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let values = npy::read(path)?;
        let mut notices = Vec::new();
        let stated = description(path, values.shape(), &mut notices)?;
        Ok(Self::of(path, Origin::Npy, values, stated, notices))
    }

    /// Reads EDGAR's `ts` from a MAT file, in volts as [time, electrode].
    pub fn open_edgar(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_variable(path, None)
    }

    /// The same for a struct or matrix named as in MATLAB, such as `runs(2).ts`. With no name, the
    /// file must have only one that could be meant.
    pub fn open_variable(path: impl AsRef<Path>, variable: Option<&str>) -> Result<Self> {
        Self::open_mat(path.as_ref(), variable, "--variable ")
    }

    fn open_mat(path: &Path, variable: Option<&str>, how: &str) -> Result<Self> {
        let series = edgar::read(path, variable, how).map_err(|error| error.in_file(path))?;
        Ok(Self::of(path, Origin::Mat, series.values, series.stated, series.notices))
    }

    /// Reads a lead field as [source, electrode]: an NPY file, or `FILE.mat` or `FILE.mat:VARIABLE`
    /// with a row for each electrode, as in MATLAB's `y = A * x`.
    pub fn open_transfer(path: impl AsRef<Path>) -> Result<Self> {
        let Some((file, variable)) = crate::mat::file_and_variable(path.as_ref()) else {
            return Self::open(path);
        };
        let mut table = Self::open_mat(&file, variable, &format!("{}:", file.display()))?;
        table.notices.clear();
        // It is a ratio, and not in the millivolts of a MAT-file's potentials.
        table.rescale(vec![1.0; table.factors.len()]);
        Ok(table)
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> [usize; 2] {
        self.values.shape()
    }

    #[doc(hidden)]
    pub fn name(&self) -> &Path {
        &self.name
    }

    /// Takes the values as potentials, in `unit` if one is given. Returns the volts in their unit.
    #[doc(hidden)]
    pub fn as_potentials(&mut self, unit: Option<&str>) -> Result<f64> {
        let refusal = |unit: &str| {
            Error::input(format!("the unit `{}` is not a voltage", clipped(unit)))
                .help("give maps of potentials, or add --unit V, mV or uV")
        };
        if let Some(unit) = unit {
            let volts = volts_in(unit).ok_or_else(|| refusal(unit))?;
            self.rescale(vec![volts; self.factors.len()]);
        } else if let Some(unit) = self.stated.units.iter().find(|unit| volts_in(unit).is_none()) {
            return Err(refusal(unit).in_file(&self.name));
        }
        Ok(self.factors.first().copied().unwrap_or(1.0))
    }

    pub(crate) fn values(&self) -> &Matrix<f64> {
        &self.values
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
