//! Integral characteristics: dipole, quadrupole, electrical centre and complexity.
//! docs/analyses.md gives the formulas.

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::{peak, product};
use cardiofield_base::{Matrix, Sampling};
use cardiofield_model::Beat;
use cardiofield_model::field::{Dipole, weighted_sums};
use cardiofield_model::geometry::Shape;
use nalgebra::Matrix3;

/// The length that makes K0 a pure number, m.
const HEART_SIZE: f64 = 0.05;
/// The centre is undefined while the dipole is at most this share of its peak.
const NEAR_ZERO: f64 = 0.02;

/// The characteristics of one map. The centre and K0 are NaN where they are undefined.
#[derive(Debug, Clone, Copy)]
pub struct Characteristics {
    pub dipole: Vec3,
    /// About the origin, in the order of [`Dipole::moments`].
    pub quadrupole: [f64; 6],
    pub center: Vec3,
    pub complexity: f64,
}

fn symmetric([xx, yy, zz, xy, xz, yz]: [f64; 6]) -> Matrix3<f64> {
    Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz)
}

impl Characteristics {
    /// From [`Dipole::moments`] as [time, 9].
    pub(super) fn series(moments: &Matrix<f64>) -> Vec<Self> {
        let floor =
            NEAR_ZERO * peak(moments.rows().map(|row| Vec3::from_row_slice(&row[..3]).norm()));
        let sample = |row: &[f64]| {
            let p = Vec3::from_row_slice(&row[..3]);
            let quadrupole = std::array::from_fn(|at| row[3 + at]);
            let q = symmetric(quadrupole);
            let squared = if p.norm() > floor { p.norm_squared() } else { f64::NAN };
            let center = 2.0 / (3.0 * squared) * (q * p - p.dot(&(q * p)) * p / (4.0 * squared));
            let [_, _, _, explained @ ..] = Dipole { position: center, moment: p }.moments();
            let complexity = (q - symmetric(explained)).norm() / (p.norm() * HEART_SIZE);
            Self { dipole: p, quadrupole, center, complexity }
        };
        moments.rows().map(sample).collect()
    }

    /// Of moments along a mesh's normals, as [time, vertex].
    pub fn of_layer(moments: &Matrix<f64>, mesh: &Mesh) -> Vec<Self> {
        let cells = mesh.vertices.iter().zip(mesh.normals());
        let table = cells.flat_map(|(&position, moment)| Dipole { position, moment }.moments());
        Self::series(&product(
            moments.view(),
            Matrix::from_vec(mesh.vertices.len(), 9, table.collect()).view(),
        ))
    }

    /// The true ones, of any kind of heart.
    pub fn of_heart(shape: &Shape, beat: &Beat, sampling: &Sampling) -> Vec<Self> {
        Self::of_strengths(beat, &Dipole::moments_of_strengths(shape, beat), sampling)
    }

    /// The same from the cells' places and normals alone, which are not enough for a volume heart.
    pub fn of_beat(beat: &Beat, cells: &[Dipole], sampling: &Sampling) -> Vec<Self> {
        Self::of_strengths(beat, &Dipole::moment_table(cells), sampling)
    }

    fn of_strengths(beat: &Beat, moments: &Matrix, sampling: &Sampling) -> Vec<Self> {
        Self::series(&weighted_sums(beat, moments, sampling).map(f64::from))
    }
}
