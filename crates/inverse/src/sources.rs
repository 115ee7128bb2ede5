//! What is solved for, and where on the heart.

use std::iter::Sum;
use std::ops::Mul;

use cardiofield_base::geometry::{AXES, Mesh, Vec3};
use cardiofield_base::{Matrix, choices};
use cardiofield_model::geometry::{Shape, nearest_groups};
use serde::{Deserialize, Serialize};

pub(crate) const OWN_AXES: &str = "those of the source mesh";

choices! {
    /// What a model's sources stand for.
    Source, "source" {
        /// The double layer: a sphere's moments, or a meshed heart's transmembrane potentials
        DoubleLayer = "double-layer",
        /// Potentials on a surface around the heart
        SurfacePotential = "surface-potential",
    }
}

/// What the columns of an estimate are.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Quantity {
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

impl Quantity {
    /// What a heart's own cells carry.
    #[doc(hidden)]
    pub fn of_cells(shape: &Shape) -> Self {
        if shape.has_point_sources() { Self::Moment } else { Self::DoubleLayer }
    }

    /// The name used in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Moment => "moment",
            Self::DoubleLayer => "double-layer",
            Self::SurfacePotential => "surface-potential",
            Self::Dipole => "dipole",
            Self::Transfer => "transfer",
        }
    }

    #[doc(hidden)]
    pub fn named(name: &str) -> Option<Self> {
        serde_json::from_value(name.into()).ok()
    }

    /// The unit of the values.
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
    #[doc(hidden)]
    pub mesh: Mesh,
    #[doc(hidden)]
    pub areas: Vec<f64>,
    /// Whether it is a user's mesh, of which nobody knows where the front is.
    #[doc(hidden)]
    pub has_own_axes: bool,
}

impl Sources {
    /// How many there are.
    pub fn count(&self) -> usize {
        self.areas.len()
    }

    /// Each one's position, m.
    pub fn positions(&self) -> Vec<[f64; 3]> {
        self.mesh.vertices.iter().map(|&vertex| vertex.into()).collect()
    }

    /// Each one's outward unit normal.
    pub fn normals(&self) -> Vec<[f64; 3]> {
        self.mesh.normals().into_iter().map(Into::into).collect()
    }

    /// Each one's area, m².
    pub fn areas(&self) -> &[f64] {
        &self.areas
    }

    /// The triangles between them, anticlockwise seen from outside.
    pub fn triangles(&self) -> &[[usize; 3]] {
        &self.mesh.triangles
    }

    /// Each one's position and then its normal, as [source, 6].
    pub fn table(&self) -> Matrix<f64> {
        let halves = [self.positions(), self.normals()];
        Matrix::from_fn(self.count(), 6, |source, column| halves[column / 3][source][column % 3])
    }

    #[doc(hidden)]
    pub fn of(shape: &Shape) -> Self {
        Self {
            mesh: shape.mesh(),
            areas: (shape.first_vertex()..shape.cells()).map(|cell| shape.area(cell)).collect(),
            has_own_axes: false,
        }
    }

    /// What a table with so many columns and no positions is taken to be on: a volume heart's
    /// closed surface, unless it has a column for every node.
    #[doc(hidden)]
    pub fn of_columns(shape: &Shape, count: usize) -> Self {
        match shape.boundary().filter(|_| count != shape.vertices()) {
            Some(boundary) => Self::on(boundary.mesh),
            None => Self::of(shape),
        }
    }

    #[doc(hidden)]
    pub fn on(mesh: Mesh) -> Self {
        // The floor keeps a vertex on a knife's edge from dividing by zero.
        let least = 1e-9 * mesh.size().powi(2);
        let areas = mesh.patches().iter().map(|patch| patch.norm().max(least)).collect();
        Self { areas, mesh, has_own_axes: false }
    }

    /// The axes, in the words that files carry.
    pub(crate) fn axes(&self) -> &'static str {
        if self.has_own_axes { OWN_AXES } else { AXES }
    }

    fn mean<T: Mul<f64, Output = T> + Sum>(&self, value: impl Fn(&Vec3) -> T) -> T {
        let parts = self.mesh.vertices.iter().zip(&self.areas).map(|(at, &area)| value(at) * area);
        parts.sum::<T>() * self.areas.iter().sum::<f64>().recip()
    }

    pub(crate) fn center(&self) -> Vec3 {
        self.mean(|&vertex| vertex)
    }

    /// The RMS distance from the centre.
    pub(crate) fn radius(&self) -> f64 {
        let center = self.center();
        self.mean(|vertex| (vertex - center).norm_squared()).sqrt()
    }

    /// The cells that each source stands for: its own vertex, if these are a meshed heart's, since
    /// the nearest may be across a thin wall; otherwise the nearest. In a volume heart it is one
    /// node, so that nothing is averaged through the wall.
    #[doc(hidden)]
    pub fn cells(&self, shape: &Shape) -> Vec<Vec<usize>> {
        if let Some(cells) = shape.cells_under(&self.mesh) {
            return cells.into_iter().map(|cell| vec![cell]).collect();
        }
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
