//! How the cells of each kind of heart act as sources.

mod shell;
mod surface;
mod volume;

use cardiofield_base::geometry::Mesh;
use cardiofield_base::{Matrix, Result};

use super::boundary::Targets;
use super::{Channels, Medium, Torso};
use crate::geometry::{Shape, Tissue};

pub(super) trait Sources {
    /// The closed surface on which potentials stand for the heart.
    fn envelope(&self, shape: &Shape, torso: &Torso) -> Mesh;

    /// Volts per unit of each cell's strength, as [cell, point].
    fn potentials(&self, shape: &Shape, medium: &Medium, targets: Targets) -> Result<Matrix<f64>>;

    /// Hands `take` every channel's reading of a unit strength in each cell in turn.
    fn read(&self, shape: &Shape, channels: &Channels, take: &mut dyn FnMut(&[f64])) -> Result<()>;

    /// The degree of the spherical harmonics that hold its lead field, if they are cheaper than a
    /// row for every cell.
    fn harmonic_degree(&self, shape: &Shape, medium: &Medium) -> Option<usize>;
}

pub(super) fn sources(shape: &Shape) -> &dyn Sources {
    match &shape.tissue {
        Tissue::Shell => &shell::PointDipoles,
        Tissue::Surface(_) => &surface::DoubleLayer,
        Tissue::Volume(volume) => volume,
    }
}
