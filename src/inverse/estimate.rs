//! What a method returns.

use serde::{Deserialize, Serialize};

use crate::analysis::observation::{Observation, onset};
use crate::analysis::waves::vertex;
use crate::geometry::{Mesh, Sphere, triangulate};
use crate::heart::Clock;
use crate::matrix::{position_of_max, quantile};
use crate::{Matrix, Sampling};

/// What the columns of an estimate are.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    /// Each source's moment along its outward normal.
    Moment,
    /// One dipole's position and then its moment.
    Dipole,
    /// The rows of the user's own matrix.
    Transfer,
}

impl Kind {
    pub fn name(self) -> String {
        serde_json::json!(self).as_str().unwrap_or_default().to_owned()
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Moment => "A m",
            Self::Dipole => "m, m, m, A m, A m, A m",
            Self::Transfer => "the maps' unit over the matrix's",
        }
    }
}

/// Patches of the heart's surface, one at each vertex.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Sources {
    pub mesh: Mesh,
    pub areas: Vec<f64>,
}

impl Sources {
    pub fn of(sphere: &Sphere) -> Self {
        let mesh = Mesh {
            vertices: sphere.positions(),
            triangles: triangulate::sphere(&sphere.directions),
        };
        Self { mesh, areas: vec![sphere.cell_area(); sphere.cells()] }
    }
}

/// A method's answer about a zone. Outside solvers write the same as JSON.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ZoneCall {
    pub found: bool,
    pub center_mm: Option<[f64; 3]>,
    pub diameter_mm: Option<f64>,
    /// `slow`, `weak` or `scar`.
    pub kind: Option<String>,
    /// The share of the healthy model's squared residual that the best zone removes.
    pub explained_percent: Option<f64>,
}

/// What a method says besides its values.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Finding {
    pub method: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lambda: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lambda_rule: Option<String>,
    /// What the estimate leaves unexplained of the maps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub residual_percent: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zone: Option<ZoneCall>,
}

#[derive(Debug, Clone)]
pub(crate) struct Estimate {
    /// [time, source].
    pub values: Matrix<f64>,
    pub kind: Kind,
    pub sources: Option<Sources>,
    pub sampling: Sampling,
    pub clock: Clock,
    pub finding: Finding,
}

impl Estimate {
    pub fn new(
        observation: &Observation,
        (kind, sources): (Kind, Option<Sources>),
        (values, finding): (Matrix<f64>, Finding),
    ) -> Self {
        Self {
            values,
            kind,
            sources,
            sampling: observation.sampling,
            clock: observation.clock,
            finding,
        }
    }

    /// When each source rises most steeply around QRS, s. `None` for a dipole, or too few samples.
    pub fn activation(&self) -> Option<Vec<f64>> {
        let Sampling { rate, samples, .. } = self.sampling;
        let (early, reach) = (
            self.sampling.time_s(onset(&self.values, rate)),
            ((0.004 * rate).round() as usize).max(1),
        );
        let window = self.sampling.between(early - 0.04, early + 0.16);
        let window = window.start.max(reach)..window.end.min(samples.saturating_sub(reach));
        if self.kind == Kind::Dipole || window.len() < 3 {
            return None;
        }
        // The uniform layer is unknown. Some of the heart is always at rest, which gives it back.
        let rest: Vec<f64> =
            self.values.rows().map(|row| quantile(row.iter().copied(), 0.15)).collect();
        let source = |source: usize| {
            let level = |sample: usize| self.values.row(sample)[source] - rest[sample];
            let rise = |sample: usize| {
                (1..=reach)
                    .map(|by| by as f64 * (level(sample + by) - level(sample - by)))
                    .sum::<f64>()
            };
            let rises: Vec<f32> = window.clone().map(|sample| rise(sample) as f32).collect();
            let top = vertex(&rises, position_of_max(rises.iter().map(|&rise| rise.into())), rate);
            self.sampling.time_s(window.start) + top / rate
        };
        Some((0..self.values.shape()[1]).map(source).collect())
    }
}
