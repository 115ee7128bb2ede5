//! A labelled table of numbers, as NPY, CSV or MAT.

use std::io::{self, Write};
use std::path::Path;

use cardiofield_base::{Matrix, Reference, Result, Sampling};
use serde_json::json;

use crate::atomic::{self, Draft};
use crate::mat::{self, Value};
use crate::signals::find_channel;
use crate::text::Text;
use crate::{csv_out, extension, npy};

pub enum Values {
    Single(Matrix<f32>),
    Double(Matrix<f64>),
}

/// What the rows stand for.
pub enum Rows {
    Time(Sampling),
    /// Things of this name, counted from 0.
    Numbered(&'static str),
    /// Things of this name, each with a label.
    Labelled(&'static str, Vec<String>),
}

pub struct Array {
    pub what: &'static str,
    pub values: Values,
    pub rows: Rows,
    pub columns: Vec<String>,
    /// `None` if each column's name ends in its own unit.
    pub unit: Option<String>,
    pub reference: Option<Reference>,
    /// More that a reader should know, such as the case.
    pub notes: Vec<(&'static str, String)>,
}

impl Array {
    pub const FORMATS: [&str; 3] = ["npy", "csv", "mat"];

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
            notes: Vec::new(),
        }
    }

    pub fn note(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.notes.push((name, value.into()));
        self
    }

    /// What [`Self::write`] put beside an NPY file, if it still describes an array of this shape.
    pub fn described(path: &Path, shape: [usize; 2]) -> serde_json::Value {
        let text = Text::read(&path.with_added_extension("json")).ok();
        let description = text.and_then(|text| serde_json::from_str(&text.content).ok());
        description
            .filter(|description: &serde_json::Value| description["shape"] == json!(shape))
            .unwrap_or_default()
    }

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

    /// What the file holds, without its values.
    pub fn description(&self) -> serde_json::Value {
        let mut description = json!({ "what": self.what, "shape": self.shape() });
        description["unit"] = self.unit.as_deref().unwrap_or("in each column's name").into();
        if let Some(reference) = self.reference {
            description["reference"] = reference.name().into();
        }
        for (name, value) in &self.notes {
            description[name] = value.as_str().into();
        }
        description["rows"] = self.row_name().into();
        if let Rows::Time(sampling) = &self.rows {
            (description["start_s"], description["rate_hz"]) =
                (sampling.start.into(), sampling.rate.into());
        }
        description
    }

    fn row_name(&self) -> &'static str {
        match self.rows {
            Rows::Time(_) => "time_s",
            Rows::Numbered(name) | Rows::Labelled(name, _) => name,
        }
    }

    /// The path's extension is one of [`Self::FORMATS`].
    pub fn write(&self, path: &Path) -> Result<()> {
        match &*extension(path) {
            "npy" => self.write_npy(path),
            "mat" => atomic::write(path, |out| self.write_mat(out)),
            _ => atomic::write(path, |out| self.write_csv(out)),
        }
    }

    /// NPY has no room for a unit, so a description goes beside it.
    fn write_npy(&self, path: &Path) -> Result<()> {
        let shape = &self.shape()[..if self.what == "signal" { 1 } else { 2 }];
        let array = Draft::create(path)?.fill(|out| match &self.values {
            Values::Single(values) => npy::write(out, shape, values.as_slice()),
            Values::Double(values) => npy::write(out, shape, values.as_slice()),
        })?;
        let mut description = self.description();
        (description["shape"], description["columns"]) =
            (shape.into(), self.columns.clone().into());
        let beside = Draft::create(&path.with_added_extension("json"))?
            .fill(|out| writeln!(out, "{description}"))?;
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
        let [rows, columns] = self.shape();
        let values = match &self.values {
            Values::Single(values) => values.map(f64::from),
            Values::Double(values) => values.clone(),
        };
        let text = |text: &str| Value::Text(text.to_owned());
        let (name, mut fields) = match (&self.rows, self.unit.as_deref()) {
            // Row-major [time, channel] is MATLAB's column-major channels × time.
            (Rows::Time(_), Some("V")) => (
                "ts",
                vec![
                    (
                        "potvals",
                        Value::Numbers(columns, rows, values.map(|volts| 1e3 * volts).into_vec()),
                    ),
                    ("unit", text("mV")),
                    ("numleads", Value::number(columns as f64)),
                    ("numframes", Value::number(rows as f64)),
                    ("leadinfo", Value::Numbers(columns, 1, vec![0.0; columns])),
                    ("label", text(&format!("cardiofield {}", self.what))),
                ],
            ),
            (_, unit) => (
                "data",
                vec![
                    (
                        "values",
                        Value::Numbers(
                            rows,
                            columns,
                            (0..columns).flat_map(|column| values.column(column)).collect(),
                        ),
                    ),
                    ("unit", text(unit.unwrap_or("in each column's name"))),
                ],
            ),
        };
        fields.push(("names", Value::Texts(self.columns.clone())));
        if let Rows::Time(sampling) = &self.rows {
            fields.push(("samplefrequency", Value::number(sampling.rate)));
            fields.push(("start_s", Value::number(sampling.start)));
        }
        fields.extend(self.reference.map(|reference| ("reference", text(reference.name()))));
        // `case` is a keyword in MATLAB, and cannot name a field.
        fields.extend(
            self.notes.iter().map(|(name, value)| {
                (if *name == "case" { "case_name" } else { *name }, text(value))
            }),
        );
        mat::write_struct(out, name, &fields)
    }
}
