//! The potential Z in the heart for a unit current through each electrode. By reciprocity, it is
//! also what that electrode reads of a unit current from each point of the heart.
//!
//! The transposed boundary elements give Z as the field of point charges at all vertices. Those on
//! the skin are far enough from the heart to serve. Those on the cavities are not, so the regions'
//! answer to the skin's field is solved for again, as a double layer, which holds up to their walls.

use std::f64::consts::PI;

use cardiofield_base::geometry::Vec3;
use cardiofield_base::lu::Lu;
use cardiofield_base::matrix::{multiply_into, product, vectorised};
use cardiofield_base::{Matrix, Result};
use rayon::prelude::*;

use crate::Conductor;
use crate::field::Medium;
use crate::field::boundary::{Body, Couplings, Targets, no_solution};

/// Points are taken so many at a time, so that their tables stay in the cache.
const BLOCK: usize = 192;
/// Within so many of its edges a triangle is integrated exactly. Only differences of potential
/// count here, so fewer serve than in the whole system.
const FAR: f64 = 1.5;

/// Point charges, with several sets of strengths.
struct Charges {
    /// Their x, y and z.
    axes: [Vec<f64>; 3],
    /// [set, charge].
    strengths: Matrix<f64>,
}

impl Charges {
    fn new(points: &[Vec3], strengths: Matrix<f64>) -> Self {
        let axes = [0, 1, 2].map(|axis| points.iter().map(|point| point[axis]).collect());
        Self { axes, strengths }
    }

    /// Σ strength / 4πr, as [point, set].
    fn potentials(&self, points: &[Vec3]) -> Matrix<f64> {
        let [xs, ys, zs] = &self.axes;
        let mut table = Matrix::zeros(points.len(), xs.len());
        vectorised(
            #[inline(always)]
            || {
                for (row, point) in table.as_mut_slice().chunks_exact_mut(xs.len()).zip(points) {
                    for (((value, x), y), z) in row.iter_mut().zip(xs).zip(ys).zip(zs) {
                        let squared =
                            (x - point.x).powi(2) + (y - point.y).powi(2) + (z - point.z).powi(2);
                        *value = (0.25 / PI) / squared.max(1e-12).sqrt();
                    }
                }
            },
        );
        let mut potentials = Matrix::zeros(points.len(), self.strengths.shape()[0]);
        multiply_into(potentials.view_mut(), table.view(), self.strengths.view().transpose());
        potentials
    }
}

/// The regions in a medium without end, with their vertices' potentials in some fields.
struct Regions<'a> {
    couplings: Couplings<'a>,
    /// [set, vertex].
    potentials: Matrix<f64>,
}

impl<'a> Regions<'a> {
    /// With the skin at infinity, the equation of the boundary elements is Σ B(j)·[φ − φ(j)] + φ = g.
    fn in_field(body: &'a Body, field: &Charges) -> Result<Self> {
        let couplings = Couplings::of(body.surfaces().skip(1), FAR);
        let vertices = body.vertices().split_off(body.skin.vertices.len());
        let mut system = couplings.at(&vertices);
        for (vertex, row) in system.as_mut_slice().chunks_mut(vertices.len()).enumerate() {
            Couplings::into_equation(row, vertex);
            row[vertex] += 1.0;
        }
        let mut potentials = field.potentials(&vertices).transposed();
        Lu::of(system).ok_or_else(no_solution)?.solve_rows(&mut potentials);
        Ok(Self { couplings, potentials })
    }

    /// Turns the fields' own potentials at some points into those with the regions.
    fn answer(&self, points: &[Vec3], own: &mut Matrix<f64>) {
        let couplings = self.couplings.at(points);
        let added = product(couplings.view(), self.potentials.view().transpose());
        for (point, row) in couplings.rows().enumerate() {
            let conductivity = 1.0 + row.iter().sum::<f64>();
            for (value, added) in own.row_mut(point).iter_mut().zip(added.row(point)) {
                *value = (*value + added) / conductivity;
            }
        }
    }
}

/// Z in volts per ampere as [point, mix], where each row of `mixes` weighs the targets' readings.
/// Its last `spare` columns are left at zero.
pub(super) fn potentials(
    medium: &Medium,
    targets: Targets,
    mixes: &Matrix<f64>,
    points: &[Vec3],
    spare: usize,
) -> Result<Matrix> {
    let body = (medium.conductor == Conductor::Bounded).then(|| medium.torso.as_body());
    let field = match &body {
        Some(body) => incident(body, targets, mixes)?,
        None => Charges::new(targets.points(), mixes.clone()),
    };
    let regions = body.as_deref().filter(|body| !body.regions.is_empty());
    let regions = regions.map(|body| Regions::in_field(body, &field)).transpose()?;
    let columns = mixes.shape()[0] + spare;
    let mut table = Matrix::zeros(points.len(), columns);
    let blocks = table.as_mut_slice().par_chunks_mut(BLOCK * columns).zip(points.par_chunks(BLOCK));
    blocks.for_each(|(block, points)| {
        let mut values = field.potentials(points);
        if let Some(regions) = &regions {
            regions.answer(points, &mut values);
        }
        for (row, values) in block.chunks_mut(columns).zip(values.rows()) {
            for (entry, value) in row.iter_mut().zip(values) {
                *entry = (value / medium.conductivity) as f32;
            }
        }
    });
    Ok(table)
}

/// The charges whose field meets the regions: those on the skin, and the targets if they are inside.
fn incident(body: &Body, targets: Targets, mixes: &Matrix<f64>) -> Result<Charges> {
    let skin = &body.skin.vertices;
    let on_skin = body.charges(targets, mixes)?.column_range(0..skin.len());
    let Targets::Inside(points) = targets else { return Ok(Charges::new(skin, on_skin)) };
    let strength = |mix: usize, charge: usize| match charge.checked_sub(skin.len()) {
        None => on_skin.row(mix)[charge],
        Some(point) => mixes.row(mix)[point],
    };
    let strengths = Matrix::from_fn(mixes.shape()[0], skin.len() + points.len(), strength);
    Ok(Charges::new(&[skin, points].concat(), strengths))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::Region;
    use crate::geometry::{fibonacci_lattice, rings};

    /// A ball of radius a and relative conductivity σ turns a uniform field's potential z into
    /// z·(1 − k·a³/r³) outside it, where k = (σ − 1)/(σ + 2).
    #[test]
    fn a_ball_of_blood_bends_a_uniform_field_rightly_up_to_its_wall() {
        const RADIUS: f64 = 0.025;
        const FAR_AWAY: f64 = 100.0;
        let ball = Region { mesh: rings::ball(330).moved(|way| RADIUS * way), jump: 2.0 };
        let body = Body::new(rings::ball(12), vec![ball]);
        let strength = 2.0 * PI * FAR_AWAY * FAR_AWAY;
        let poles = [FAR_AWAY * Vec3::z(), -FAR_AWAY * Vec3::z()];
        let field = Charges::new(&poles, Matrix::from_vec(1, 2, vec![strength, -strength]));
        let regions = Regions::in_field(&body, &field).unwrap();
        for radius in [RADIUS + 0.0002, RADIUS + 0.002, RADIUS + 0.01] {
            let points: Vec<Vec3> = fibonacci_lattice(200).iter().map(|way| radius * way).collect();
            let mut got = field.potentials(&points);
            regions.answer(&points, &mut got);
            let factor = 1.0 - 0.4 * (RADIUS / radius).powi(3);
            let exact: Vec<f64> = points.iter().map(|point| factor * point.z).collect();
            let error = cardiofield_base::matrix::relative_error(got.as_slice(), &exact);
            assert!(error < 0.02, "{error} at {radius}");
        }
    }
}
