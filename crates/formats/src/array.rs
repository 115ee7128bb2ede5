//! A labelled table of numbers, as NPY, CSV or MAT.

use std::fmt;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use cardiofield_base::words::lossy;
use cardiofield_base::{Matrix, Reference, Result, Sampling};
use serde::Serialize;

use crate::atomic::{self, Draft};
use crate::mat::{self, Value};
use crate::signals::find_channel;
use crate::{check_output, csv_out, extension, npy};

/// The numbers of an [`Array`], in the precision in which they were computed.
#[derive(Debug, Clone)]
pub enum Values {
    /// 32 bits each.
    Single(Matrix<f32>),
    /// 64 bits each.
    Double(Matrix<f64>),
}

/// What the rows stand for.
#[derive(Debug, Clone)]
pub enum Rows {
    Time(Sampling),
    /// Things of this name, counted from 0.
    Numbered(&'static str),
    /// Things of this name, each with a label.
    Labelled(&'static str, Vec<String>),
}

/// A table of numbers with its names, unit and times, which can be saved as NPY, CSV or MAT.
#[derive(Debug, Clone)]
pub struct Array {
    what: &'static str,
    values: Values,
    rows: Rows,
    columns: Vec<String>,
    /// `None` if each column's name ends in its own unit.
    unit: Option<String>,
    reference: Option<Reference>,
    /// More that a reader should know, such as the case.
    notes: serde_json::Map<String, serde_json::Value>,
}

/// What an array holds, without its values.
#[derive(Debug, Clone, Serialize)]
struct Description {
    what: &'static str,
    shape: Vec<usize>,
    unit: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    reference: Option<&'static str>,
    #[serde(flatten)]
    notes: serde_json::Map<String, serde_json::Value>,
    rows: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    start_s: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rate_hz: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    columns: Option<Vec<String>>,
}

/// What [`Array::save`] wrote.
#[derive(Debug, Clone, Serialize)]
pub struct SavedArray {
    #[serde(flatten)]
    description: Description,
    #[serde(serialize_with = "lossy")]
    path: PathBuf,
    /// The unit as it is in that file.
    #[serde(skip)]
    unit: String,
}

impl fmt::Display for SavedArray {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Description { what, shape, reference, .. } = &self.description;
        write!(
            f,
            "Wrote {}: {what}, {} × {} ({}",
            self.path.display(),
            shape[0],
            shape[1],
            self.unit
        )?;
        if let Some(reference) = reference {
            write!(f, "; {reference} reference")?;
        }
        write!(f, ")")
    }
}

const UNIT_IN_NAMES: &str = "in each column's name";

impl Array {
    #[doc(hidden)]
    pub const FORMATS: [&str; 3] = ["npy", "csv", "mat"];

    #[doc(hidden)]
    pub fn new(
        what: &'static str,
        values: Values,
        rows: Rows,
        columns: Vec<String>,
        unit: Option<&str>,
    ) -> Self {
        Self {
            what,
            values,
            rows,
            columns,
            unit: unit.map(str::to_owned),
            reference: None,
            notes: serde_json::Map::new(),
        }
    }

    #[doc(hidden)]
    pub fn note(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.notes.insert(name.into(), value.into().into());
        self
    }

    #[doc(hidden)]
    pub fn against(self, reference: Option<Reference>) -> Self {
        Self { reference, ..self }
    }

    /// The numbers.
    pub fn values(&self) -> &Values {
        &self.values
    }

    /// The numbers, without a copy.
    pub fn into_values(self) -> Values {
        self.values
    }

    /// Each column's name.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The unit of all values; `None` if each column's name ends in its own.
    pub fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> [usize; 2] {
        match &self.values {
            Values::Single(values) => values.shape(),
            Values::Double(values) => values.shape(),
        }
    }

    /// Keeps one column, chosen by its label, or failing that by its index.
    pub fn channel(mut self, wanted: &str) -> Result<Self> {
        let column = find_channel(wanted, &self.columns)?;
        self.columns = vec![self.columns.swap_remove(column)];
        self.values = match &self.values {
            Values::Single(values) => Values::Single(values.column_range(column..column + 1)),
            Values::Double(values) => Values::Double(values.column_range(column..column + 1)),
        };
        Ok(self)
    }

    fn description(&self) -> Description {
        let sampling = match self.rows {
            Rows::Time(sampling) => Some(sampling),
            _ => None,
        };
        Description {
            what: self.what,
            shape: self.shape().into(),
            unit: self.unit().unwrap_or(UNIT_IN_NAMES).into(),
            reference: self.reference.map(Reference::name),
            notes: self.notes.clone(),
            rows: self.row_name(),
            start_s: sampling.map(|sampling| sampling.start),
            rate_hz: sampling.map(|sampling| sampling.rate),
            columns: None,
        }
    }

    /// Potentials over time, which a MAT file holds in EDGAR's way.
    fn is_series_of_potentials(&self) -> bool {
        matches!(self.rows, Rows::Time(_)) && self.unit() == Some("V")
    }

    fn row_name(&self) -> &'static str {
        match self.rows {
            Rows::Time(_) => "time_s",
            Rows::Numbered(name) | Rows::Labelled(name, _) => name,
        }
    }

    /// Writes an `.npy`, `.csv` or `.mat` file. An `.npy` gets a description beside it, as `.npy.json`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<SavedArray> {
        let path = path.as_ref();
        check_output(path, &Self::FORMATS, [])?;
        let format = extension(path);
        match &*format {
            "npy" => self.write_npy(path)?,
            "mat" => atomic::write(path, |out| self.write_mat(out))?,
            _ => atomic::write(path, |out| self.write_csv(out))?,
        }
        let unit = match self.unit() {
            _ if format == "mat" && self.is_series_of_potentials() => {
                "mV, transposed, as ts.potvals".into()
            }
            Some(unit) => unit.into(),
            None => self.columns.join(", "),
        };
        Ok(SavedArray { description: self.description(), path: path.into(), unit })
    }

    /// NPY has no room for a unit, so a description goes beside it.
    fn write_npy(&self, path: &Path) -> Result<()> {
        let shape = &self.shape()[..if self.what == "signal" { 1 } else { 2 }];
        let array = Draft::create(path)?.fill(|out| match &self.values {
            Values::Single(values) => npy::write(out, shape, values.as_slice()),
            Values::Double(values) => npy::write(out, shape, values.as_slice()),
        })?;
        let description = Description {
            shape: shape.into(),
            columns: Some(self.columns.clone()),
            ..self.description()
        };
        let beside = Draft::create(&path.with_added_extension("json"))?
            .fill(|out| writeln!(out, "{}", serde_json::to_string(&description)?))?;
        array.publish().and_then(|()| beside.publish())
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let suffix = match (&self.unit, self.reference) {
            (Some(unit), Some(reference)) => format!(" ({unit} vs {reference})"),
            (Some(unit), None) if !unit.is_empty() => format!(" ({unit})"),
            _ => String::new(),
        };
        let titles = self.columns.iter().map(|column| format!("{column}{suffix}"));
        let mut csv = csv_out::Writer::new(
            out,
            &[self.row_name().to_owned()].into_iter().chain(titles).collect::<Vec<_>>(),
        )?;
        for row in 0..self.shape()[0] {
            match &self.rows {
                Rows::Time(sampling) => csv.number((1e12 * sampling.time_s(row)).round() / 1e12),
                Rows::Numbered(_) => csv.number(row as f64),
                Rows::Labelled(_, labels) => csv.text(&labels[row]),
            }?;
            match &self.values {
                Values::Single(values) => {
                    values.row(row).iter().try_for_each(|&value| csv.number(value))
                }
                Values::Double(values) => {
                    values.row(row).iter().try_for_each(|&value| csv.number(value))
                }
            }?;
            csv.end_row()?;
        }
        csv.finish()
    }

    /// Potentials over time become EDGAR's `ts` struct; anything else keeps its own shape.
    fn write_mat(&self, out: &mut dyn Write) -> io::Result<()> {
        let values = match &self.values {
            Values::Single(values) => values.map(f64::from),
            Values::Double(values) => values.clone(),
        };
        let [rows, columns] = self.shape();
        let text = |text: &str| Value::Text(text.to_owned());
        let mut fields = if self.is_series_of_potentials() {
            // Row-major [time, channel] is MATLAB's column-major channels × time.
            let millivolts = values.map(|volts| 1e3 * volts).into_vec();
            vec![
                ("potvals", Value::Numbers(columns, rows, millivolts)),
                ("unit", text("mV")),
                ("numleads", Value::number(columns as f64)),
                ("numframes", Value::number(rows as f64)),
                ("leadinfo", Value::Numbers(columns, 1, vec![0.0; columns])),
                ("label", text(&format!("cardiofield {}", self.what))),
            ]
        } else {
            vec![
                ("values", Value::Numbers(rows, columns, values.transposed().into_vec())),
                ("unit", text(self.unit().unwrap_or(UNIT_IN_NAMES))),
            ]
        };
        fields.push(("names", Value::Texts(self.columns.clone())));
        if let Rows::Time(sampling) = &self.rows {
            fields.push(("samplefrequency", Value::number(sampling.rate)));
            fields.push(("start_s", Value::number(sampling.start)));
        }
        fields.extend(self.reference.map(|reference| ("reference", text(reference.name()))));
        for (name, value) in &self.notes {
            // `case` is a keyword in MATLAB, and cannot name a field.
            let name = if name == "case" { "case_name" } else { name };
            fields.push((name, text(value.as_str().unwrap_or_default())));
        }
        mat::write_struct(out, if self.is_series_of_potentials() { "ts" } else { "data" }, &fields)
    }
}
