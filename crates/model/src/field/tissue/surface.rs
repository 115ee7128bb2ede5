//! The closed surface, each of whose vertices spreads its moment over the triangles around it.
//! Any atrial cells are dipoles.

use cardiofield_base::geometry::Mesh;
use cardiofield_base::{Matrix, Result};

use super::Sources;
use crate::field::boundary::Targets;
use crate::field::sources::Emitter;
use crate::field::{Channels, Dipole, Medium, Torso};
use crate::geometry::Shape;

pub(super) struct DoubleLayer;

impl Sources for DoubleLayer {
    fn envelope(&self, shape: &Shape, _: &Torso) -> Mesh {
        shape.wrap().unwrap_or_else(|| shape.mesh())
    }

    fn potentials(&self, shape: &Shape, medium: &Medium, targets: Targets) -> Result<Matrix<f64>> {
        let first = shape.first_vertex();
        let mut values = Vec::new();
        if first > 0 {
            let atria = &Dipole::at_cells(shape)[..first];
            values = medium.field(Emitter::Dipoles(atria), targets)?.into_vec();
        }
        let layer = medium.field(Emitter::Layer(&shape.mesh()), targets)?;
        for (cell, row) in (first..).zip(layer.rows()) {
            let area = shape.area(cell);
            values.extend(row.iter().map(|value| value / area));
        }
        Ok(Matrix::from_vec(shape.cells(), targets.points().len(), values))
    }

    fn read(&self, shape: &Shape, channels: &Channels, take: &mut dyn FnMut(&[f64])) -> Result<()> {
        let potentials = channels.medium.of_cells(shape, Targets::Skin(&channels.points()))?;
        for row in channels.derive(&potentials, &Dipole::at_cells(shape)).rows() {
            take(row);
        }
        Ok(())
    }

    fn harmonic_degree(&self, _: &Shape, _: &Medium) -> Option<usize> {
        None
    }
}
