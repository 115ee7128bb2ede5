//! The spherical shell, each of whose cells is one dipole along its normal.

use cardiofield_base::geometry::Mesh;
use cardiofield_base::{Matrix, Result};

use super::Sources;
use crate::field::boundary::Targets;
use crate::field::sources::Emitter;
use crate::field::{Channels, Dipole, Medium, Torso};
use crate::geometry::{Shape, rings};

/// Beyond this degree, a row for every cell is cheaper than harmonics.
const MAX_DEGREE: usize = 48;

pub(super) struct PointDipoles;

impl Sources for PointDipoles {
    /// A sphere a tenth wider, if the torso leaves room.
    fn envelope(&self, shape: &Shape, torso: &Torso) -> Mesh {
        let room = torso.depths(&[shape.center])[0] / shape.radius;
        let widening = f64::min(1.1, 1f64.midpoint(room));
        rings::ball(500).moved(|normal| shape.position(&(widening * normal)))
    }

    fn potentials(&self, shape: &Shape, medium: &Medium, targets: Targets) -> Result<Matrix<f64>> {
        medium.field(Emitter::Dipoles(&Dipole::at_cells(shape)), targets)
    }

    fn read(&self, shape: &Shape, channels: &Channels, take: &mut dyn FnMut(&[f64])) -> Result<()> {
        channels.read_each(&Dipole::at_cells(shape), take)
    }

    /// Degree l adds about (radius / distance to the wall)^l. A beat's moments are themselves
    /// smooth over the heart, which gains a further factor of ten.
    fn harmonic_degree(&self, shape: &Shape, medium: &Medium) -> Option<usize> {
        let decay = shape.radius / medium.torso.clearance(&shape.center);
        let degree = (((10.0 * medium.tolerance).ln() / decay.ln()) as usize).max(4);
        let pays = decay < 1.0 && degree <= MAX_DEGREE && 2 * (degree + 2).pow(2) < shape.cells();
        pays.then_some(degree)
    }
}
