//! The linear maps from potentials to the heart's dipole and quadrupole.

use cardiofield_base::geometry::interpolate::multiquadric;
use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::product;
use cardiofield_base::svd::Svd;
use cardiofield_base::{Electrodes, Error, Matrix, Result};
use cardiofield_model::field::{Channels, Dipole, Multipoles};
use cardiofield_model::geometry::triangulate;

use super::Characteristics;

/// The surface integral's weights as they are summed.
struct Weights {
    sums: Matrix<f64>,
    conductivity: f64,
}

impl Weights {
    /// φ is linear over a triangle, and φ·n dS acts as a dipole. So a corner's part acts at the
    /// mean place that its weight gives it. `share` of that corner's potential is the electrode's.
    fn add(&mut self, electrode: usize, share: f64, corners @ [a, b, c]: [Vec3; 3], corner: usize) {
        let dipole = Dipole {
            position: (a + b + c + corners[corner]) / 4.0,
            moment: share * self.conductivity * (b - a).cross(&(c - a)) / 6.0,
        };
        for (sum, value) in self.sums.row_mut(electrode).iter_mut().zip(dipole.moments()) {
            *sum += value;
        }
    }

    fn add_triangle(&mut self, electrodes: [usize; 3], corners: [Vec3; 3]) {
        for (corner, electrode) in electrodes.into_iter().enumerate() {
            self.add(electrode, 1.0, corners, corner);
        }
    }
}

/// Weights that turn a map into its moments, as [electrode, 9]. They ignore the reference.
pub(crate) struct Analyser(Matrix<f64>);

impl Analyser {
    pub fn apply(&self, potentials: &Matrix<f64>) -> Vec<Characteristics> {
        Characteristics::series(&product(potentials.clone().centred().view(), self.0.view()))
    }

    /// The CK-2's way: the measured points are triangulated, and the surface is closed by two level
    /// planes. These lie at the torso's `ends`; each outer ring's potentials continue up to its
    /// plane, and across it to their mean at its middle.
    pub fn surface(electrodes: &Electrodes, ends: [f64; 2], conductivity: f64) -> Result<Self> {
        let vertices: Vec<Vec3> = electrodes.points().collect();
        let mesh = Mesh { triangles: triangulate::wall(&vertices), vertices };
        let rings = triangulate::rims(&mesh.triangles).filter(|rings| rings.len() == 2).ok_or_else(|| {
            Error::input("the electrodes do not surround the body, so there is no closed surface to integrate over")
                .help("use --method multipole, or two or more belts with no gap of over 60°")
        })?;
        let mut weights = Weights { sums: Matrix::zeros(electrodes.count(), 9), conductivity };
        for &triangle in &mesh.triangles {
            weights.add_triangle(triangle, mesh.corners(triangle));
        }
        for ring in rings {
            let edges = || ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&a, &b)| [a, b]);
            let at = |vertex: usize| mesh.vertices[vertex];
            // The lower rim runs anticlockwise seen from above.
            let is_top = edges().map(|[a, b]| at(a).cross(&at(b)).z).sum::<f64>() < 0.0;
            let on_lid =
                |vertex: usize| Vec3::new(at(vertex).x, at(vertex).y, ends[usize::from(is_top)]);
            let length = |[a, b]: [usize; 2]| (on_lid(a) - on_lid(b)).norm();
            let around: f64 = edges().map(length).sum();
            let shares =
                || edges().flat_map(|edge| edge.map(|end| (end, length(edge) / (2.0 * around))));
            let hub: Vec3 = shares().map(|(end, share)| share * on_lid(end)).sum();
            for [a, b] in edges() {
                weights.add_triangle([b, a, a], [at(b), at(a), on_lid(a)]);
                weights.add_triangle([b, a, b], [at(b), on_lid(a), on_lid(b)]);
                let slice = [on_lid(b), on_lid(a), hub];
                for (corner, electrode, share) in [(0, b, 1.0), (1, a, 1.0)]
                    .into_iter()
                    .chain(shares().map(|(end, share)| (2, end, share)))
                {
                    weights.add(electrode, share, slice, corner);
                }
            }
        }
        Ok(Self(weights.sums))
    }

    /// The same over a meshed torso's own skin. Unless the electrodes are its vertices, the map is
    /// interpolated to them.
    pub fn over_skin(electrodes: &Electrodes, skin: &Mesh, conductivity: f64) -> Self {
        let points = electrodes.points().collect::<Vec<_>>();
        let mut weights = Weights { sums: Matrix::zeros(skin.vertices.len(), 9), conductivity };
        for &triangle in &skin.triangles {
            weights.add_triangle(triangle, skin.corners(triangle));
        }
        if points.len() == skin.vertices.len()
            && points.iter().zip(&skin.vertices).all(|(a, b)| (a - b).norm() < 1e-6)
        {
            return Self(weights.sums);
        }
        let each = Matrix::from_fn(points.len(), points.len(), |a, b| f64::from(a == b));
        Self(product(multiquadric(&points, &each, &skin.vertices).view(), weights.sums.view()))
    }

    /// The highest degree, up to 8, that leaves six electrodes for each term; at least 2.
    pub fn usual_degree(electrodes: usize) -> usize {
        (electrodes / 6).isqrt().saturating_sub(1).clamp(2, 8)
    }

    /// Least squares through the lead field of multipoles about `center`.
    pub fn multipole(channels: &Channels, center: Vec3, degree: usize) -> Result<Self> {
        let needed = (degree + 1).pow(2);
        let electrodes = channels.electrodes.count();
        if electrodes < needed {
            let message = format!(
                "multipoles to degree {degree} need {needed} electrodes, and there are {electrodes}"
            );
            return Err(Error::input(message).help("lower --degree, or use more electrodes"));
        }
        let multipoles = Multipoles::new(channels, center, degree)?;
        let Svd { values, columns, rows } = Svd::of(&multipoles.maps.centred())?;
        // The damping keeps what a partial layout hardly sees from swamping the rest.
        let mut moments = product(columns.view(), multipoles.moments.view());
        let damping = (3e-4 * values[0]).powi(2);
        for (at, value) in values.iter().enumerate() {
            for moment in moments.row_mut(at).iter_mut() {
                *moment *= value / (value * value + damping);
            }
        }
        Ok(Self(product(rows.view().transpose(), moments.view())))
    }
}
