//! The dipole and quadrupole of a volume heart's sources.
//!
//! Each is the reading with a harmonic polynomial as Z. A dipole at each node would give the first,
//! but not the second: where σi is anisotropic, even a uniform Vm would then have a quadrupole.

use std::sync::Arc;

use cardiofield_base::Matrix;
use cardiofield_base::geometry::Vec3;

use super::Weights;
use crate::geometry::{Shape, Volume};

/// The polynomials Z for which p·∇Z is each of `Dipole::moments`.
fn polynomials(x: &Vec3) -> [f64; 9] {
    let q = |a: usize, b: usize| 1.5 * x[a] * x[b] - f64::from(a == b) * x.norm_squared() / 2.0;
    [x.x, x.y, x.z, q(0, 0), q(1, 1), q(2, 2), q(0, 1), q(0, 2), q(1, 2)]
}

impl Weights {
    /// `Dipole::moments` per volt.
    pub fn of_moments(volume: &Arc<Volume>, shape: &Shape) -> Self {
        let values = shape.positions().iter().flat_map(polynomials).map(|z| z as f32).collect();
        Self::new(volume, Matrix::from_vec(shape.cells(), 9, values))
    }
}
