//! What a method returns.

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::{position_of_max, quantile};
use cardiofield_base::waves::vertex;
use cardiofield_base::{Clock, Matrix, Sampling};
use cardiofield_model::geometry::{Shape, nearest_groups};
use serde::{Deserialize, Serialize};

use crate::observation::{Observation, onset};

/// What the columns of an estimate are.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// Each source's moment along its outward normal.
    Moment,
    /// The transmembrane potential at each vertex of a meshed heart.
    DoubleLayer,
    /// The potential at each vertex of the heart's envelope.
    SurfacePotential,
    /// One dipole's position and then its moment.
    Dipole,
    /// The rows of the user's own matrix.
    Transfer,
}

impl Kind {
    /// What a heart's own cells carry.
    pub fn of_cells(shape: &Shape) -> Self {
        if shape.has_point_sources() { Self::Moment } else { Self::DoubleLayer }
    }

    pub fn name(self) -> String {
        serde_json::json!(self).as_str().unwrap_or_default().to_owned()
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Moment => "A m",
            Self::DoubleLayer | Self::SurfacePotential => "V",
            Self::Dipole => "m, m, m, A m, A m, A m",
            Self::Transfer => "the maps' unit over the matrix's",
        }
    }
}

/// Patches of the heart's surface, one at each vertex.
#[derive(Debug, Clone, PartialEq)]
pub struct Sources {
    pub mesh: Mesh,
    pub areas: Vec<f64>,
}

impl Sources {
    pub fn of(shape: &Shape) -> Self {
        Self {
            mesh: shape.mesh(),
            areas: (shape.first_vertex()..shape.cells()).map(|cell| shape.area(cell)).collect(),
        }
    }

    pub fn on(mesh: Mesh) -> Self {
        Self { areas: mesh.patches().iter().map(Vec3::norm).collect(), mesh }
    }

    /// The cells that each source stands for: its own vertex, if these are a meshed heart's, since
    /// the nearest may be across a thin wall; otherwise the nearest.
    pub fn cells(&self, shape: &Shape) -> Vec<Vec<usize>> {
        let first = shape.first_vertex();
        if shape.own_triangles() == Some(&self.mesh.triangles) {
            return (first..shape.cells()).map(|cell| vec![cell]).collect();
        }
        let groups = nearest_groups(&self.mesh.vertices, &shape.positions()[first..]);
        groups
            .into_iter()
            .map(|group| group.into_iter().map(|vertex| first + vertex).collect())
            .collect()
    }
}

/// A method's answer about a zone. Outside solvers write the same as JSON.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ZoneCall {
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
pub struct Finding {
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
pub struct Estimate {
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

    /// When each source rises most steeply around QRS, or a surface potential falls, s.
    /// `None` for a dipole, or too few samples.
    pub fn activation(&self) -> Option<Vec<f64>> {
        let Sampling { rate, samples, .. } = self.sampling;
        let early = self.sampling.time_s(onset(&self.values, rate));
        let reach = ((0.004 * rate).round() as usize).max(1);
        let window = self.sampling.between(early - 0.04, early + 0.16);
        let window = window.start.max(reach)..window.end.min(samples.saturating_sub(reach));
        if self.kind == Kind::Dipole || window.len() < 3 {
            return None;
        }
        // The uniform layer is unknown. Some of a sphere always has no moment, which gives it back.
        let rest: Vec<f64> =
            self.values.rows().map(|row| quantile(row.iter().copied(), 0.15)).collect();
        let source = |source: usize| {
            let level = |sample: usize| match (self.kind, self.values.row(sample)[source]) {
                (Kind::SurfacePotential, value) => -value,
                (Kind::DoubleLayer, value) => value,
                (_, value) => value - rest[sample],
            };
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
