//! What a method returns.

use cardiofield_base::{Clock, Error, Matrix, Result, Sampling};
use cardiofield_model::field::Dipole;
use serde::{Deserialize, Serialize};

use crate::linear::Solution;
use crate::{Model, Observation, Quantity, Sources};

/// A method's answer about a zone. Outside solvers write the same as JSON.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ZoneCall {
    /// Whether there is one.
    pub found: bool,
    /// Where it is, in the torso's axes.
    pub center_mm: Option<[f64; 3]>,
    /// How far across it is.
    pub diameter_mm: Option<f64>,
    /// `slow`, `weak` or `scar`.
    pub kind: Option<String>,
    /// The share of the healthy model's squared residual that the best zone removes.
    pub explained_percent: Option<f64>,
}

impl ZoneCall {
    /// There is no zone.
    pub fn none() -> Self {
        Self::default()
    }

    /// There is one, here and of this size.
    pub fn at(center_mm: [f64; 3], diameter_mm: f64) -> Self {
        Self {
            found: true,
            center_mm: Some(center_mm),
            diameter_mm: Some(diameter_mm),
            ..Self::none()
        }
    }
}

/// What a method says besides its values.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Finding {
    /// The solver's name.
    pub method: String,
    /// The λ that was used, in the lead field's unit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lambda: Option<f64>,
    /// How it was chosen.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lambda_rule: Option<String>,
    /// What the estimate leaves unexplained of the maps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub residual_percent: Option<f64>,
    /// For a method that looks for a zone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zone: Option<ZoneCall>,
}

/// The heart's sources over time, as a solver found them.
#[derive(Debug, Clone)]
pub struct Estimate {
    #[doc(hidden)]
    pub values: Matrix<f64>,
    #[doc(hidden)]
    pub quantity: Quantity,
    #[doc(hidden)]
    pub sources: Option<Sources>,
    #[doc(hidden)]
    pub sampling: Sampling,
    #[doc(hidden)]
    pub clock: Clock,
    /// What the method says besides its values.
    pub finding: Finding,
}

/// What every estimate on one model has in common.
pub(crate) struct Blank {
    pub quantity: Quantity,
    pub sources: Option<Sources>,
}

impl Blank {
    pub fn filled(&self, observation: &Observation, solution: Solution) -> Estimate {
        let Solution { values, finding } = solution;
        Estimate {
            finding,
            ..Estimate::unchecked(observation, self.quantity, self.sources.clone(), values)
        }
    }
}

impl Estimate {
    /// Values on a model's sources, as [time, source], in the unit of [`Model::quantity`].
    pub fn new(model: &Model, observation: &Observation, values: Matrix<f64>) -> Result<Self> {
        let count = model.source_count();
        check_shape(&values, "source", [observation.sampling.samples, count])?;
        if let Some(at) = values.as_slice().iter().position(|value| !value.is_finite()) {
            let message = format!(
                "the estimate holds {} at sample {}, source {}",
                values.as_slice()[at],
                at / count,
                at % count
            );
            return Err(Error::input(message).help("give a finite value for every source"));
        }
        Ok(Self::unchecked(observation, model.quantity(), model.sources().cloned(), values))
    }

    /// One moving dipole, as [time, 6]: its position in m, NaN where unknown, and its moment in A·m.
    pub fn of_dipole(observation: &Observation, values: Matrix<f64>) -> Result<Self> {
        check_shape(&values, "6", [observation.sampling.samples, 6])?;
        Ok(Self::unchecked(observation, Quantity::Dipole, None, values))
    }

    pub(crate) fn of_dipoles(
        observation: &Observation,
        dipoles: impl ExactSizeIterator<Item = Dipole>,
    ) -> Self {
        let row = |Dipole { position: r, moment: p }| [r.x, r.y, r.z, p.x, p.y, p.z];
        let values = Matrix::from_vec(dipoles.len(), 6, dipoles.flat_map(row).collect());
        Self::unchecked(observation, Quantity::Dipole, None, values)
    }

    pub(crate) fn unchecked(
        observation: &Observation,
        quantity: Quantity,
        sources: Option<Sources>,
        values: Matrix<f64>,
    ) -> Self {
        let Observation { sampling, clock, .. } = *observation;
        Self { values, quantity, sources, sampling, clock, finding: Finding::default() }
    }

    /// [time, source]; for a dipole, [time, 6].
    pub fn values(&self) -> &Matrix<f64> {
        &self.values
    }

    /// The same without a copy.
    pub fn into_values(self) -> Matrix<f64> {
        self.values
    }

    /// What the values are.
    pub fn quantity(&self) -> Quantity {
        self.quantity
    }

    /// Where they are; `None` for a dipole or a transfer matrix.
    pub fn sources(&self) -> Option<&Sources> {
        self.sources.as_ref()
    }

    /// The times of the values.
    pub fn sampling(&self) -> &Sampling {
        &self.sampling
    }

    /// What time zero means.
    pub fn clock(&self) -> Clock {
        self.clock
    }

    /// A warning, if a fitted heart is too unlike the maps for its answer to mean much.
    pub fn doubt(&self) -> Option<String> {
        let Finding { residual_percent, zone, .. } = &self.finding;
        let left = residual_percent.filter(|&left| zone.is_some() && left > 15.0)?;
        Some(format!(
            "the fitted heart leaves {left:.0} % of the maps unexplained, so its answer is doubtful; check the recipe's anatomy and stimuli"
        ))
    }
}

fn check_shape(values: &Matrix<f64>, axis: &str, [samples, count]: [usize; 2]) -> Result<()> {
    let [rows, columns] = values.shape();
    if [rows, columns] == [samples, count] {
        return Ok(());
    }
    let message = format!(
        "the estimate is {rows} × {columns}, but must be [time, {axis}]: {samples} × {count}"
    );
    Err(Error::input(message).help("give a row for each of the observation's samples"))
}
