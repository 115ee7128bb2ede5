//! What a method returns.

use std::sync::OnceLock;

use cardiofield_base::matrix::{dot, mean};
use cardiofield_base::{Clock, Error, Matrix, Result, Sampling};
use cardiofield_model::field::Dipole;
use serde::{Deserialize, Serialize};

use crate::linear::Solution;
use crate::timing::Timing;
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
    /// `slow`, `weak` or `scar`; or, if it was found by ST, `ischemic` or `subendocardial`.
    pub kind: Option<String>,
    /// The share of the healthy model's squared residual, or of ST's, that the best zone removes.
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
    /// For a wave from one place: how far away the places are that match nearly as well.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin_radius_mm: Option<f64>,
    /// For a wave from several: the RMS by which equally good starts of the fit disagree.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub activation_spread_ms: Option<f64>,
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
    /// Unless the solver gives it, it is read from the values when it is first needed.
    pub(crate) timing: OnceLock<Option<Timing>>,
    pub(crate) uncertainty: Option<Vec<f64>>,
}

/// What every estimate on one model has in common.
pub(crate) struct Blank {
    pub quantity: Quantity,
    pub sources: Option<Sources>,
    /// For surface potentials: each source's share in the electrodes' mean, if that is known.
    pub shares_of_mean: Option<Vec<f64>>,
}

impl Blank {
    /// For a solution from maps against their mean, which has lost its own constant.
    pub fn filled(&self, observation: &Observation, mut solution: Solution) -> Estimate {
        if let Some(shares) = &self.shares_of_mean {
            for (sample, map) in observation.potentials.rows().enumerate() {
                let values = solution.values.row_mut(sample);
                let constant = mean(map.iter().copied()) - dot(values, shares);
                for value in values {
                    *value += constant;
                }
            }
        }
        self.as_found(observation, solution)
    }

    pub fn as_found(&self, observation: &Observation, solution: Solution) -> Estimate {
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
        Self { clock, ..Self::of_values(values, quantity, sources, sampling) }
    }

    /// On a recipe's clock.
    #[doc(hidden)]
    pub fn of_values(
        values: Matrix<f64>,
        quantity: Quantity,
        sources: Option<Sources>,
        sampling: Sampling,
    ) -> Self {
        Self {
            values,
            quantity,
            sources,
            sampling,
            clock: Clock::Recipe,
            finding: Finding::default(),
            timing: OnceLock::new(),
            uncertainty: None,
        }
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

    /// Where they are; `None` for a dipole, or a transfer matrix with no mesh.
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

    /// Each source's standard deviation in the values' unit, over a beat like the prior's. Only
    /// `bayes` gives one. It knows of noise and of what the electrodes cannot see, but not of a wrong model.
    pub fn uncertainty(&self) -> Option<&[f64]> {
        self.uncertainty.as_deref()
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
