//! Each electrode's share in the few courses that make up a beat. Noise has hardly any.

use crate::Matrix;
use crate::matrix::{dot, median, norm, product};

const COURSES: usize = 8;
const ITERATIONS: usize = 3;

pub(super) struct Signatures {
    /// [electrode, course].
    pub shares: Matrix<f64>,
    pub sizes: Vec<f64>,
    pub usual_size: f64,
    /// The size that the usual electrode's noise alone would have.
    pub noise: f64,
}

/// Gram and Schmidt's. A row that depends on those before becomes zero.
fn orthonormalise(rows: &mut Matrix<f64>) {
    for at in 0..rows.shape()[0] {
        let mut row = rows.row(at).to_vec();
        let whole = norm(&row);
        for earlier in rows.rows().take(at) {
            let along = dot(&row, earlier);
            for (value, other) in row.iter_mut().zip(earlier) {
                *value -= along * other;
            }
        }
        let left = norm(&row);
        for (value, new) in rows.row_mut(at).iter_mut().zip(row) {
            *value = if left > 1e-7 * whole { new / left } else { 0.0 };
        }
    }
}

impl Signatures {
    /// From [electrode, time] without offsets, by subspace iteration.
    pub fn of(rows: &Matrix<f64>) -> Self {
        let [electrodes, samples] = rows.shape();
        let mix = |electrode: usize, course: usize| ((electrode * (course + 1)) as f64).sin();
        let mut shares = Matrix::from_fn(electrodes, COURSES, mix);
        for _ in 0..ITERATIONS {
            let mut courses = product(shares.view().transpose(), rows.view());
            orthonormalise(&mut courses);
            shares = product(rows.view(), courses.view().transpose());
        }
        let sizes: Vec<f64> = shares.rows().map(norm).collect();
        let left = rows.rows().zip(&sizes).map(|(row, size)| dot(row, row) - size * size);
        let noise = (median(left).max(0.0) * COURSES as f64 / (samples - COURSES) as f64).sqrt();
        Self { usual_size: median(sizes.iter().copied()), shares, sizes, noise }
    }

    pub fn distance(&self, a: usize, b: usize) -> f64 {
        distance(self.shares.row(a), self.shares.row(b))
    }

    /// Whether three courses matter. With fewer, sound electrodes can be silent or alike.
    pub fn are_varied(&self) -> bool {
        norm(&self.shares.column(2)) > 0.03 * norm(&self.shares.column(0))
    }
}

pub(super) fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}
