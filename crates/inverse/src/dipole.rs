//! One moving dipole, fitted to each map by Levenberg and Marquardt's method.

use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::{dot, norm, peak, product};
use cardiofield_base::svd::Svd;
use cardiofield_base::{Error, Matrix, Result};
use cardiofield_model::field::{Channels, Dipole, Multipoles};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use crate::Finding;

/// A source's maps in the few patterns that the electrodes can tell apart.
pub(super) struct Patterns {
    pub multipoles: Multipoles,
    /// Orthonormal, as [pattern, electrode].
    shapes: Matrix<f64>,
    /// [term, pattern].
    weights: Matrix<f64>,
}

impl Patterns {
    pub fn new(channels: &Channels, center: Vec3, degree: usize, most: usize) -> Result<Self> {
        if channels.electrodes.count() < 8 {
            return Err(Error::input(format!(
                "this method needs 8 electrodes, and there are {}",
                channels.electrodes.count()
            ))
            .help("use more electrodes, or a linear method"));
        }
        let multipoles = Multipoles::new(channels, center, degree)?;
        let Svd { values, columns, rows } = Svd::of(&multipoles.maps.clone().centred())?;
        let count = values.len().min(most);
        let weights = Matrix::from_fn(columns.shape()[1], count, |term, at| {
            columns.row(at)[term] * values[at]
        });
        Ok(Self { multipoles, shapes: Matrix::from_view(rows.view().subrows(0, count)), weights })
    }

    /// Maps [time, electrode] as [time, pattern].
    pub fn of_maps(&self, maps: &Matrix<f64>) -> Matrix<f64> {
        product(maps.clone().centred().view(), self.shapes.view().transpose())
    }

    /// [dipole, pattern].
    pub fn of_dipoles(&self, dipoles: &[Dipole]) -> Matrix<f64> {
        product(self.multipoles.terms(dipoles).view(), self.weights.view())
    }

    /// The best moment at a place, and what it leaves of the map.
    fn best_at(&self, position: Vec3, map: &DVector<f64>) -> (Vec3, DVector<f64>) {
        let units = self
            .of_dipoles(&[0, 1, 2].map(|axis| Dipole { position, moment: Vec3::ith(axis, 1.0) }));
        let units = DMatrix::from_row_slice(3, map.len(), units.as_slice());
        let moment = (&units * units.transpose())
            .cholesky()
            .map_or(DVector::zeros(3), |normal| normal.solve(&(&units * map)));
        (Vec3::from_column_slice(moment.as_slice()), map - units.transpose() * moment)
    }

    /// The dipole and its squared residual. It stays where the multipoles converge.
    fn fit(&self, map: &DVector<f64>) -> (Dipole, f64) {
        const PROBE: f64 = 1e-5;
        let Multipoles { center, radius, .. } = self.multipoles;
        let mut position = center;
        let (mut moment, mut left) = self.best_at(center, map);
        let mut damping = 1e-2;
        for _ in 0..30 {
            let slopes = [0, 1, 2].map(|axis| {
                (self.best_at(position + Vec3::ith(axis, PROBE), map).1 - &left) / PROBE
            });
            let normal = nalgebra::Matrix3::from_fn(|a, b| slopes[a].dot(&slopes[b]));
            let damped = normal + nalgebra::Matrix3::identity() * damping * normal.trace();
            let Some(factors) = damped.cholesky() else { break };
            let step = factors.solve(&Vec3::from_fn(|axis, _| -slopes[axis].dot(&left)));
            let trial = center + (position + step - center).cap_magnitude(1.6 * radius);
            let settled = (trial - position).norm() < PROBE;
            let fit = self.best_at(trial, map);
            if fit.1.norm() < left.norm() {
                (position, (moment, left), damping) = (trial, fit, damping / 10.0);
            } else {
                damping *= 10.0;
            }
            if settled {
                break;
            }
        }
        (Dipole { position, moment }, left.norm_squared())
    }

    /// Position and moment as [time, 6]. The position is NaN while the map is at most 2 % of its peak.
    pub fn moving_dipole(&self, maps: &Matrix<f64>) -> (Matrix<f64>, Finding) {
        let patterns = self.of_maps(maps);
        let centred = maps.clone().centred();
        let floor = 0.02 * peak(patterns.rows().map(norm));
        let sample = |sample: usize| {
            let map = DVector::from_row_slice(patterns.row(sample));
            if map.norm() > floor {
                return self.fit(&map);
            }
            let (moment, left) = self.best_at(self.multipoles.center, &map);
            (Dipole { position: Vec3::repeat(f64::NAN), moment }, left.norm_squared())
        };
        let fits: Vec<(Dipole, f64)> = (0..maps.shape()[0]).into_par_iter().map(sample).collect();
        let [whole, seen] =
            [&centred, &patterns].map(|table| dot(table.as_slice(), table.as_slice()));
        let left = (whole - seen).max(0.0) + fits.iter().map(|fit| fit.1).sum::<f64>();
        let finding =
            Finding { residual_percent: Some(100.0 * (left / whole).sqrt()), ..Finding::default() };
        (dipole_table(fits.into_iter().map(|fit| fit.0)), finding)
    }
}

pub(super) fn dipole_table(dipoles: impl ExactSizeIterator<Item = Dipole>) -> Matrix<f64> {
    let row = |Dipole { position: r, moment: p }| [r.x, r.y, r.z, p.x, p.y, p.z];
    Matrix::from_vec(dipoles.len(), 6, dipoles.flat_map(row).collect())
}
