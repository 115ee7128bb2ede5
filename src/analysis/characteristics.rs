//! Integral characteristics: dipole, quadrupole, electrical centre and complexity.
//! docs/analyses.md gives the formulas.

use nalgebra::Matrix3;

use crate::field::{Channels, Dipole, Multipoles, weighted_sums};
use crate::geometry::{Mesh, Vec3, triangulate};
use crate::matrix::{mean, peak, product};
use crate::svd::Svd;
use crate::{Beat, Electrodes, Error, Matrix, Result, Sampling};

/// The length that makes K0 a pure number, m.
const HEART_SIZE: f64 = 0.05;
/// The centre is undefined while the dipole is at most this share of its peak.
const NEAR_ZERO: f64 = 0.02;

/// The characteristics of one map. The centre and K0 are NaN where they are undefined.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Characteristics {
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
    fn series(moments: &Matrix<f64>) -> Vec<Self> {
        let floor =
            NEAR_ZERO * peak(moments.rows().map(|row| Vec3::from_row_slice(&row[..3]).norm()));
        let sample = |row: &[f64]| {
            let (p, quadrupole) =
                (Vec3::from_row_slice(&row[..3]), std::array::from_fn(|at| row[3 + at]));
            let (q, squared) =
                (symmetric(quadrupole), if p.norm() > floor { p.norm_squared() } else { f64::NAN });
            let center = 2.0 / (3.0 * squared) * (q * p - p.dot(&(q * p)) * p / (4.0 * squared));
            let [_, _, _, explained @ ..] = Dipole { position: center, moment: p }.moments();
            let complexity = (q - symmetric(explained)).norm() / (p.norm() * HEART_SIZE);
            Self { dipole: p, quadrupole, center, complexity }
        };
        moments.rows().map(sample).collect()
    }

    /// The true ones, from the cells' moments.
    pub fn of_beat(beat: &Beat, cells: &[Dipole], sampling: &Sampling) -> Vec<Self> {
        let table = cells.iter().flat_map(Dipole::moments).map(|value| value as f32).collect();
        Self::series(
            &weighted_sums(beat, &Matrix::from_vec(cells.len(), 9, table), sampling).map(f64::from),
        )
    }
}

/// Weights that turn a map into its moments, as [electrode, 9]. They ignore the reference.
pub(crate) struct Analyser(Matrix<f64>);

impl Analyser {
    pub fn apply(&self, potentials: &Matrix<f64>) -> Vec<Characteristics> {
        Characteristics::series(&product(potentials.clone().centred().view(), self.0.view()))
    }

    /// The CK-2's way: the measured points are triangulated, and each open end is closed by a lid
    /// at its ring's mean potential.
    pub fn surface(electrodes: &Electrodes, conductivity: f64) -> Result<Self> {
        let vertices: Vec<Vec3> = electrodes.points().collect();
        let mut mesh = Mesh { triangles: triangulate::wall(&vertices), vertices };
        let rings = triangulate::rims(&mesh.triangles).filter(|rings| rings.len() == 2).ok_or_else(|| {
            Error::input("the electrodes do not surround the body, so there is no closed surface to integrate over")
                .help("use --method multipole, or two or more belts with no gap of over 60°")
        })?;
        let mut weights = Matrix::zeros(electrodes.count(), 9);
        // φ·n dS acts as a dipole, at the mean place that the weight of φ gives it.
        let mut add = |electrode: usize, moment: Vec3, position: Vec3| {
            let moments = Dipole { position, moment: conductivity * moment }.moments();
            weights
                .row_mut(electrode)
                .iter_mut()
                .zip(moments)
                .for_each(|(sum, value)| *sum += value);
        };
        for &triangle in &mesh.triangles {
            let (area, sum) =
                (mesh.vector_area(triangle), mesh.corners(triangle).iter().sum::<Vec3>());
            triangle
                .iter()
                .for_each(|&corner| add(corner, area / 3.0, (sum + mesh.vertices[corner]) / 4.0));
        }
        for ring in rings {
            let edges = || ring.iter().zip(ring.iter().cycle().skip(1));
            mesh.vertices.push(Vec3::from_fn(|axis, _| {
                mean(ring.iter().map(|&at| mesh.vertices[at][axis]))
            }));
            let length = |(&a, &b): (&usize, &usize)| (mesh.vertices[a] - mesh.vertices[b]).norm();
            let around: f64 = edges().map(length).sum();
            for slice in edges().map(|(&a, &b)| [b, a, mesh.vertices.len() - 1]) {
                let (area, middle) =
                    (mesh.vector_area(slice), mesh.corners(slice).iter().sum::<Vec3>() / 3.0);
                for edge in edges() {
                    [edge.0, edge.1]
                        .into_iter()
                        .for_each(|&end| add(end, area * length(edge) / (2.0 * around), middle));
                }
            }
        }
        Ok(Self(weights))
    }

    /// The highest degree, up to 8, that leaves six electrodes for each term; at least 2.
    pub fn usual_degree(electrodes: usize) -> usize {
        (electrodes / 6).isqrt().saturating_sub(1).clamp(2, 8)
    }

    /// Least squares through the lead field of multipoles about `center`.
    pub fn multipole(channels: &Channels, center: Vec3, degree: usize) -> Result<Self> {
        let (needed, electrodes) = ((degree + 1).pow(2), channels.electrodes.count());
        if electrodes < needed {
            let message = format!(
                "multipoles to degree {degree} need {needed} electrodes, and there are {electrodes}"
            );
            return Err(Error::input(message).help("lower --degree, or use more electrodes"));
        }
        let multipoles = Multipoles::new(channels, center, degree)?;
        let Svd { values, columns, rows } = Svd::of(&multipoles.maps.centred())?;
        // The damping keeps what a partial layout hardly sees from swamping the rest.
        let (mut moments, damping) =
            (product(columns.view(), multipoles.moments.view()), (3e-4 * values[0]).powi(2));
        for (at, value) in values.iter().enumerate() {
            moments
                .row_mut(at)
                .iter_mut()
                .for_each(|moment| *moment *= value / (value * value + damping));
        }
        Ok(Self(product(rows.view().transpose(), moments.view())))
    }
}
