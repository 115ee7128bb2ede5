//! One moving dipole, fitted to each map by Levenberg and Marquardt's method.

use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::{dot, norm, peak};
use cardiofield_base::{Matrix, Result};
use cardiofield_model::field::{Dipole, Multipoles};
use nalgebra::{DMatrix, DVector, Matrix3};
use rayon::prelude::*;

use crate::patterns::Patterns;
use crate::{Estimate, Model, Observation, Prepared, Solver};

const DEGREE: usize = 12;
const PATTERNS: usize = 80;

/// The one dipole that best explains each map.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct DipoleFit;

impl DipoleFit {
    /// It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl Solver for DipoleFit {
    fn name(&self) -> String {
        "dipole".into()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        let body = model.body()?;
        let patterns = Patterns::new(&body.channels, body.grid.center, DEGREE, PATTERNS)?;
        Ok(Prepared::new(self, model, move |observation, _| Ok(follow(&patterns, observation))))
    }

    fn version(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
}

/// A dipole, and what it leaves of the map.
struct Trial {
    dipole: Dipole,
    left: DVector<f64>,
}

/// The best moment at a place.
fn best_at(patterns: &Patterns, position: Vec3, map: &DVector<f64>) -> Trial {
    let units = [0, 1, 2].map(|axis| Dipole { position, moment: Vec3::ith(axis, 1.0) });
    let units = DMatrix::from_row_slice(3, map.len(), patterns.of_dipoles(&units).as_slice());
    let moment = (&units * units.transpose())
        .cholesky()
        .map_or(DVector::zeros(3), |normal| normal.solve(&(&units * map)));
    Trial {
        dipole: Dipole { position, moment: Vec3::from_column_slice(moment.as_slice()) },
        left: map - units.transpose() * moment,
    }
}

/// The dipole stays where the multipoles converge.
fn fit(patterns: &Patterns, map: &DVector<f64>) -> Trial {
    const PROBE: f64 = 1e-5;
    let Multipoles { center, radius, .. } = patterns.multipoles;
    let mut best = best_at(patterns, center, map);
    let mut damping = 1e-2;
    for _ in 0..30 {
        let position = best.dipole.position;
        let slopes = [0, 1, 2].map(|axis| {
            (best_at(patterns, position + Vec3::ith(axis, PROBE), map).left - &best.left) / PROBE
        });
        let normal = Matrix3::from_fn(|a, b| slopes[a].dot(&slopes[b]));
        let damped = normal + Matrix3::identity() * damping * normal.trace();
        let Some(factors) = damped.cholesky() else { break };
        let step = factors.solve(&Vec3::from_fn(|axis, _| -slopes[axis].dot(&best.left)));
        let next = center + (position + step - center).cap_magnitude(1.6 * radius);
        let trial = best_at(patterns, next, map);
        if trial.left.norm() < best.left.norm() {
            best = trial;
            damping /= 10.0;
        } else {
            damping *= 10.0;
        }
        if (next - position).norm() < PROBE {
            break;
        }
    }
    best
}

/// The position is NaN while the map is at most 2 % of its peak.
fn follow(patterns: &Patterns, observation: &Observation) -> Estimate {
    let maps = &observation.potentials;
    let seen = patterns.of_maps(maps);
    let floor = 0.02 * peak(seen.rows().map(norm));
    let at_sample = |sample: usize| {
        let map = DVector::from_row_slice(seen.row(sample));
        if map.norm() > floor {
            return fit(patterns, &map);
        }
        let mut central = best_at(patterns, patterns.multipoles.center, &map);
        central.dipole.position = Vec3::repeat(f64::NAN);
        central
    };
    let fits: Vec<Trial> = (0..maps.shape()[0]).into_par_iter().map(at_sample).collect();
    let power = |table: &Matrix<f64>| dot(table.as_slice(), table.as_slice());
    let whole = power(&maps.clone().centred());
    let unseen = (whole - power(&seen)).max(0.0);
    let left = unseen + fits.iter().map(|fit| fit.left.norm_squared()).sum::<f64>();
    let mut estimate = Estimate::of_dipoles(observation, fits.iter().map(|fit| fit.dipole));
    estimate.finding.residual_percent = Some(100.0 * (left / whole).sqrt());
    estimate
}
