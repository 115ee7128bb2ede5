//! An estimate for others to read: in a few lines, and as tables.

use std::fmt;

use cardiofield_base::error::rounded;
use cardiofield_base::matrix::Spread;
use cardiofield_base::words::counted;
use cardiofield_base::{Error, Matrix, Result};
use cardiofield_formats::array::{Array, Rows, Values};
use serde::Serialize;

use crate::{Estimate, Finding, Quantity, Sources, ZoneCall};

/// An estimate without its values.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct EstimateOutline {
    /// What the method says.
    #[serde(flatten)]
    pub finding: Finding,
    /// The numbers of samples and of columns.
    pub shape: [usize; 2],
    /// What the columns are.
    pub kind: Quantity,
    /// Their unit.
    pub unit: &'static str,
    /// The time of the first sample.
    pub start_s: f64,
    /// Samples per second.
    pub rate_hz: f64,
    /// `recipe` or `r-peak`.
    pub time_origin: &'static str,
    /// Where the beat began, in the axes of the sources.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin_mm: Option<[f64; 3]>,
    /// The source there, counted from 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin_source: Option<usize>,
    /// The first and the last activation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub activation_ms: Option<[f64; 2]>,
}

impl fmt::Display for EstimateOutline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Finding { method, lambda, lambda_rule, residual_percent, zone, .. } = &self.finding;
        let samples = counted(self.shape[0], "sample");
        let sources = match self.kind {
            Quantity::Dipole => "one dipole".to_owned(),
            _ => counted(self.shape[1], "source"),
        };
        writeln!(f, "{method}, {samples} of {sources} ({})", self.unit)?;
        if let (Some(lambda), Some(rule)) = (lambda, lambda_rule) {
            writeln!(f, "  λ = {} ({rule})", rounded(*lambda))?;
        }
        if let Some(left) = residual_percent {
            writeln!(f, "  It leaves {left:.1} % of the maps unexplained.")?;
        }
        self.write_activation(f)?;
        match zone {
            Some(ZoneCall {
                center_mm: Some([x, y, z]),
                diameter_mm: Some(size),
                found: true,
                kind,
                ..
            }) => {
                let kind = kind.as_ref().map_or(String::new(), |kind| format!(" ({kind})"));
                writeln!(
                    f,
                    "  There is a zone{kind}, {size:.0} mm across, at ({x:.1}, {y:.1}, {z:.1}) mm."
                )
            }
            Some(ZoneCall { found: true, .. }) => writeln!(f, "  There is a zone."),
            Some(_) => writeln!(f, "  There is no zone."),
            None => Ok(()),
        }
    }
}

impl EstimateOutline {
    fn write_activation(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some([first, last]) = self.activation_ms else { return Ok(()) };
        write!(f, "  Activation runs from {first:.0} to {last:.0} ms")?;
        if let Some([x, y, z]) = self.origin_mm {
            write!(f, ", and begins at ({x:.1}, {y:.1}, {z:.1}) mm")?;
        }
        writeln!(f, ".")?;
        if let Some(radius) = self.finding.origin_radius_mm {
            writeln!(f, "  Places up to {radius:.0} mm from there match nearly as well.")?;
        }
        if let Some(spread) = self.finding.activation_spread_ms {
            writeln!(f, "  It has several foci. Equally good fits differ by {spread:.0} ms.")?;
        }
        Ok(())
    }
}

impl Estimate {
    /// All but the values.
    pub fn outline(&self) -> EstimateOutline {
        let times = self.activation_s().map(Spread::of);
        EstimateOutline {
            origin_mm: self.origin_mm(),
            origin_source: self.origin(),
            activation_ms: times.map(|Spread { min, max, .. }| [1e3 * min, 1e3 * max]),
            finding: self.finding.clone(),
            shape: self.values.shape(),
            kind: self.quantity,
            unit: self.quantity.unit(),
            start_s: self.sampling.start,
            rate_hz: self.sampling.rate,
            time_origin: self.clock.name(),
        }
    }

    /// The values with their names, unit and times.
    pub fn into_array(self) -> Array {
        let is_dipole = self.quantity == Quantity::Dipole;
        let columns = if is_dipole {
            ["x_m", "y_m", "z_m", "px", "py", "pz"].map(String::from).into()
        } else {
            (0..self.values.shape()[1]).map(|source| format!("source{source}")).collect()
        };
        let unit = (!is_dipole).then(|| self.quantity.unit());
        Array::new(
            "estimate",
            Values::Double(self.values),
            Rows::Time(self.sampling),
            columns,
            unit,
        )
        .note("kind", self.quantity.name())
        .note("method", self.finding.method)
        .note("time_origin", self.clock.name())
    }

    /// The activation times, as [source, 1].
    pub fn activation_array(&self) -> Result<Array> {
        Ok(times_array("activation", self.required_activation()?))
    }

    /// The recovery times, as [source, 1].
    pub fn recovery_array(&self) -> Result<Array> {
        let times = self.recovery_s().ok_or_else(|| {
            Error::input("this estimate has no recovery times")
                .help("invert a beat with its T wave onto a meshed heart")
        })?;
        Ok(times_array("recovery", times))
    }

    /// Each source's position and outward unit normal, as [source, 6].
    pub fn sources_array(&self) -> Result<Array> {
        let sources = self.required_sources()?;
        let values = Values::Double(sources.table());
        let columns = ["x_m", "y_m", "z_m", "nx", "ny", "nz"].map(String::from).into();
        Ok(Array::new("cells", values, Rows::Numbered("cell"), columns, None)
            .note("axes", sources.axes()))
    }

    #[doc(hidden)]
    pub fn required_sources(&self) -> Result<&Sources> {
        self.sources().ok_or_else(|| {
            Error::input("this estimate's sources have no positions")
                .help("invert with a recipe's lead field or with --source-mesh, and a method other than a dipole")
        })
    }

    #[doc(hidden)]
    pub fn required_activation(&self) -> Result<Vec<f64>> {
        self.activation_s().ok_or_else(|| {
            Error::input("this estimate has no activation times")
                .help("invert a whole QRS complex onto sources on the heart")
        })
    }
}

fn times_array(name: &'static str, times: Vec<f64>) -> Array {
    let values = Values::Double(Matrix::from_vec(times.len(), 1, times));
    Array::new(name, values, Rows::Numbered("source"), vec![format!("{name}_s")], None)
}
