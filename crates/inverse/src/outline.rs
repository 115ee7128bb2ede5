//! An estimate for others to read: in a few lines, and as tables.

use std::fmt;

use cardiofield_base::error::rounded;
use cardiofield_base::geometry::AXES;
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
}

impl fmt::Display for EstimateOutline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Finding { method, lambda, lambda_rule, residual_percent, zone } = &self.finding;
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
        match zone {
            Some(ZoneCall {
                center_mm: Some([x, y, z]),
                diameter_mm: Some(size),
                found: true,
                kind,
                ..
            }) => {
                let kind = kind.as_ref().map_or(String::new(), |kind| format!("{kind} "));
                writeln!(
                    f,
                    "  There is a {kind}zone {size:.0} mm across, at ({x:.1}, {y:.1}, {z:.1}) mm."
                )
            }
            Some(ZoneCall { found: true, .. }) => writeln!(f, "  There is a zone."),
            Some(_) => writeln!(f, "  There is no zone."),
            None => Ok(()),
        }
    }
}

impl Estimate {
    /// All but the values.
    pub fn outline(&self) -> EstimateOutline {
        EstimateOutline {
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
        let times = self.required_activation()?;
        let values = Values::Double(Matrix::from_vec(times.len(), 1, times));
        Ok(Array::new(
            "activation",
            values,
            Rows::Numbered("source"),
            vec!["activation_s".into()],
            None,
        ))
    }

    /// Each source's position and outward unit normal, as [source, 6].
    pub fn sources_array(&self) -> Result<Array> {
        let values = Values::Double(self.required_sources()?.table());
        let columns = ["x_m", "y_m", "z_m", "nx", "ny", "nz"].map(String::from).into();
        Ok(Array::new("cells", values, Rows::Numbered("cell"), columns, None).note("axes", AXES))
    }

    #[doc(hidden)]
    pub fn required_sources(&self) -> Result<&Sources> {
        self.sources().ok_or_else(|| {
            Error::input("this estimate's sources have no positions")
                .help("invert with a recipe's lead field and a method other than a dipole")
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
