//! The volume heart, whose source is −σi∇Vm. Its tables are those of the healthy heart.

use std::sync::Arc;

use cardiofield_base::geometry::Mesh;
use cardiofield_base::matrix::product;
use cardiofield_base::{Matrix, Result};

use super::Sources;
use crate::field::boundary::Targets;
use crate::field::volume::{Modes, Weights};
use crate::field::{Channels, Medium, Torso};
use crate::geometry::{Shape, Volume};

/// So many cells are read at a time, so that memory stays small.
const BATCH: usize = 1024;

impl Sources for Arc<Volume> {
    fn envelope(&self, shape: &Shape, _: &Torso) -> Mesh {
        shape.wrap().unwrap_or_default()
    }

    fn potentials(&self, shape: &Shape, medium: &Medium, targets: Targets) -> Result<Matrix<f64>> {
        Ok(Weights::at(self, shape, medium, targets)?.healthy().map(f64::from))
    }

    fn read(&self, shape: &Shape, channels: &Channels, take: &mut dyn FnMut(&[f64])) -> Result<()> {
        let modes = Modes::new(self, shape, channels)?;
        let healthy = modes.weights.healthy().view();
        for first in (0..shape.cells()).step_by(BATCH) {
            let weights = healthy.subrows(first, BATCH.min(shape.cells() - first));
            for row in product(weights, modes.readings.view()).map(f64::from).rows() {
                take(row);
            }
        }
        Ok(())
    }

    fn harmonic_degree(&self, _: &Shape, _: &Medium) -> Option<usize> {
        None
    }
}
