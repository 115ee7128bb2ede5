//! Sources, and their potentials in an unbounded medium of conductivity 1.

use std::f64::consts::PI;

use cardiofield_base::Matrix;
use cardiofield_base::geometry::{Mesh, Vec3};
use rayon::prelude::*;

use super::solid_angle::SolidAngles;
use super::volume::Weights;
use crate::Beat;
use crate::geometry::{Probe, Shape, Tissue};

/// A current dipole: position in m, moment in A·m.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Dipole {
    pub position: Vec3,
    pub moment: Vec3,
}

impl Dipole {
    /// A dipole of 1 A·m along each vertex's outward normal.
    pub fn at_vertices(mesh: &Mesh) -> Vec<Self> {
        mesh.vertices
            .iter()
            .zip(mesh.normals())
            .map(|(&position, moment)| Self { position, moment })
            .collect()
    }

    /// A dipole of 1 A·m along each cell's outward normal.
    pub fn at_cells(shape: &Shape) -> Vec<Self> {
        (0..shape.cells()).map(|cell| Self::at_cell(shape, cell)).collect()
    }

    pub(super) fn at_cell(shape: &Shape, cell: usize) -> Self {
        Self { position: shape.position(&shape.places[cell]), moment: shape.normal(cell) }
    }

    /// What a unit of each cell's strength adds to a beat's total dipole.
    pub fn of_strengths(shape: &Shape, beat: &Beat) -> Vec<Self> {
        let mut dipoles = Self::at_cells(shape);
        if let Tissue::Volume(volume) = &shape.tissue {
            let weights = Weights::of_dipole(volume, shape);
            for (dipole, moment) in dipoles.iter_mut().zip(weights.in_beat(beat).rows()) {
                dipole.moment = Vec3::from_fn(|axis, _| moment[axis].into());
            }
        }
        dipoles
    }

    /// The same for all of [`Self::moments`], as [cell, 9].
    pub fn moments_of_strengths(shape: &Shape, beat: &Beat) -> Matrix {
        match &shape.tissue {
            Tissue::Volume(volume) => Weights::of_moments(volume, shape).in_beat(beat).into_owned(),
            _ => Self::moment_table(&Self::at_cells(shape)),
        }
    }

    /// [`Self::moments`] as [dipole, 9].
    pub fn moment_table(dipoles: &[Self]) -> Matrix {
        let values = dipoles.iter().flat_map(Self::moments).map(|value| value as f32).collect();
        Matrix::from_vec(dipoles.len(), 9, values)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Emitter<'a> {
    Dipoles(&'a [Dipole]),
    /// For each vertex, outward dipoles of 1 A/m there, fading linearly to its neighbours.
    Layer(&'a Mesh),
}

impl Emitter<'_> {
    pub fn count(&self) -> usize {
        match self {
            Self::Dipoles(dipoles) => dipoles.len(),
            Self::Layer(mesh) => mesh.vertices.len(),
        }
    }

    /// Gives `finish` the potentials as [source, point], for as many sources at a time as fit in
    /// little memory, and stacks what it returns, which has `width` columns.
    pub fn by_batch(
        &self,
        points: &[Vec3],
        width: usize,
        finish: impl Fn(Matrix<f64>) -> Matrix<f64>,
    ) -> Matrix<f64> {
        match self {
            Self::Layer(mesh) => finish(of_layer(mesh, points)),
            Self::Dipoles(dipoles) => {
                let mut values = Vec::with_capacity(dipoles.len() * width);
                for batch in dipoles.chunks(1024) {
                    values.extend(finish(of_dipoles(batch, points)).as_slice());
                }
                Matrix::from_vec(dipoles.len(), width, values)
            }
        }
    }
}

/// φ = p·R / (4π|R|³), with R from the dipole to the point.
fn of_dipoles(dipoles: &[Dipole], points: &[Vec3]) -> Matrix<f64> {
    let mut table = Matrix::zeros(dipoles.len(), points.len());
    table.as_mut_slice().par_chunks_mut(points.len()).zip(dipoles).for_each(|(row, dipole)| {
        let moment = dipole.moment / (4.0 * PI);
        for (value, point) in row.iter_mut().zip(points) {
            let ray = point - dipole.position;
            let squared = ray.norm_squared().max(1e-30);
            *value = moment.dot(&ray) / (squared * squared.sqrt());
        }
    });
    table
}

/// φ = −ω/4π. For a point on the layer or within it, that is continued from outside: the jump
/// across the layer is taken off at its nearest spot. So a uniform layer gives exactly zero.
fn of_layer(mesh: &Mesh, points: &[Vec3]) -> Matrix<f64> {
    let angles = SolidAngles::new(mesh);
    let probe = Probe::new(mesh);
    let mut table = Matrix::zeros(points.len(), mesh.vertices.len());
    let rows = table.as_mut_slice().par_chunks_mut(mesh.vertices.len());
    rows.zip(points).for_each(|(row, point)| {
        angles.add(point, -1.0 / (4.0 * PI), row);
        let jump = row.iter().sum::<f64>();
        let spot = probe.nearest(point);
        for (vertex, weight) in spot.corners.into_iter().zip(spot.weights) {
            row[vertex] -= weight * jump;
        }
    });
    Matrix::from_view(table.view().transpose())
}
