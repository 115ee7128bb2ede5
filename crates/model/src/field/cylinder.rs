//! The potential on the side wall of an insulated cylinder, as a Bessel series.
//!
//! For a dipole (pρ, pφ, pz) at (ρ, φ, z) and a point at (a, φe, ze), with Δ = φe − φ, k = nπ/h,
//! ε(0) = 1 and ε(m) = 2 otherwise:
//!
//! ```text
//! πσha·V = pρ·ρ/(2a) + Σ(m≥1) (ρ/a)^(m−1)·[pρ·cos mΔ + pφ·sin mΔ]
//!        + Σ(n≥1) cos(k·ze) · Σ(m≥0) ε(m)·T(n,m) / [I(m−1)(ka) + I(m+1)(ka)]
//!
//! T(n,m) =   pρ·cos(kz)·[I(m−1)(kρ) + I(m+1)(kρ)]·cos mΔ
//!        +   pφ·cos(kz)·[I(m−1)(kρ) − I(m+1)(kρ)]·sin mΔ
//!        − 2·pz·sin(kz)· I(m)(kρ)·cos mΔ
//! ```
//!
//! The sum over n is a matrix product for each dipole, giving a Fourier series in azimuth at
//! each level of [`Bands`]. The sum over m is one product for each band.

use std::f64::consts::PI;
use std::ops::Range;

use cardiofield_base::error::rounded;
use cardiofield_base::geometry::{Cylinder, Vec3, azimuth};
use cardiofield_base::matrix::{add_product, multiply_into, vectorised};
use cardiofield_base::{Error, Matrix, Result};
use rayon::prelude::*;

use super::bands::{Band, Bands};
use super::bessel::Ratios;
use super::{Dipole, Medium};

/// How far out a source may lie, as a share of the radius. The terms needed grow as the inverse
/// square of its depth.
pub(crate) const MAX_RADIUS_SHARE: f64 = 0.99;
const MAX_TERMS: usize = 50_000_000;
/// The series is cut this much finer than the tolerance, so that small values are right too.
const CUT_MARGIN: f64 = 1e-3;
/// How many values of n are held at a time. All of a shallow source's would take 120 MB a thread.
const WAVES_AT_ONCE: usize = 64;

/// How many values of m, from 0, and of n, from 1, are summed.
#[derive(Debug, Clone, Copy)]
struct Cut {
    orders: usize,
    waves: usize,
}

impl Cut {
    /// Terms fall like (ρ/a)^m and exp(−k(a − ρ)). The logarithms allow for the tails' sums.
    fn at(medium: &Medium, rho: f64) -> Self {
        let Cylinder { radius, height, .. } = medium.torso.frame;
        let digits = digits(medium);
        let depth = radius - rho;
        let orders = (digits + (radius / depth).ln()) / (radius / rho).ln();
        let waves = (digits + (1.0 + height / depth).ln()) * height / (PI * depth);
        Self { orders: orders as usize + 4, waves: waves as usize + 1 }
    }
}

fn digits(medium: &Medium) -> f64 {
    -(medium.tolerance * CUT_MARGIN).ln()
}

/// A band of points around the wall.
struct Ring {
    band: Band,
    /// cos mφe and sin mφe in turn, as [2m, point].
    harmonics: Matrix<f64>,
}

impl Ring {
    fn new(band: Band, points: &[Vec3], orders: usize) -> Self {
        let mut harmonics = Matrix::zeros(2 * orders, band.points.len());
        for (column, &point) in band.points.iter().enumerate() {
            for (m, [cos, sin]) in multiples(azimuth(&points[point])).take(orders).enumerate() {
                harmonics.row_mut(2 * m)[column] = cos;
                harmonics.row_mut(2 * m + 1)[column] = sin;
            }
        }
        Self { band, harmonics }
    }
}

struct Series<'a> {
    medium: &'a Medium,
    wavenumbers: Vec<f64>,
    wall: Ratios,
    rings: Vec<Ring>,
    /// cos(k·ze) as [level, n], from n = 0.
    axial: Matrix<f64>,
}

pub(super) fn potentials(
    medium: &Medium,
    dipoles: &[Dipole],
    points: &[Vec3],
) -> Result<Matrix<f64>> {
    let outermost = dipoles.iter().map(|dipole| dipole.position.xy().norm()).fold(0.0, f64::max);
    let cut = Cut::at(medium, outermost);
    if cut.orders.saturating_mul(cut.waves.saturating_add(points.len())) > MAX_TERMS {
        let depth = rounded(1e3 * (medium.torso.frame.radius - outermost));
        return Err(Error::input(format!(
            "a source {depth} mm from the wall needs {} × {} terms of the series in this torso",
            cut.waves, cut.orders
        ))
        .help("move it inward, shorten the torso, or use fewer electrodes"));
    }
    let series = Series::new(medium, cut, outermost, points);
    let batch = (50_000 / (series.axial.shape()[0] * cut.orders)).clamp(4, 32);
    let mut table = Matrix::zeros(dipoles.len(), points.len());
    let batches = table.as_mut_slice().par_chunks_mut(batch * points.len());
    batches.zip(dipoles.par_chunks(batch)).for_each(|(rows, dipoles)| series.sum(dipoles, rows));
    Ok(table)
}

impl<'a> Series<'a> {
    fn new(medium: &'a Medium, cut: Cut, outermost: f64, points: &[Vec3]) -> Self {
        let Cylinder { radius, height, .. } = medium.torso.frame;
        let Bands { levels, bands } = Bands::new(points, radius - outermost, digits(medium));
        let wavenumbers: Vec<f64> = (1..=cut.waves).map(|n| n as f64 * PI / height).collect();
        let at_wall: Vec<f64> = wavenumbers.iter().map(|k| k * radius).collect();
        let axial = levels.iter().flat_map(|z| multiples(PI * z / height).take(cut.waves + 1));
        Self {
            medium,
            wall: Ratios::new(&at_wall, cut.orders),
            wavenumbers,
            rings: bands.into_iter().map(|band| Ring::new(band, points, cut.orders)).collect(),
            axial: Matrix::from_vec(
                levels.len(),
                cut.waves + 1,
                axial.map(|[cos, _]| cos).collect(),
            ),
        }
    }

    /// Fills `rows`, one for each dipole.
    fn sum(&self, dipoles: &[Dipole], rows: &mut [f64]) {
        let cut = |dipole: &Dipole| Cut::at(self.medium, dipole.position.xy().norm());
        let terms = dipoles.iter().map(|dipole| 2 * cut(dipole).orders).max().unwrap_or(0);
        let count = dipoles.len();
        let levels = self.axial.shape()[0];
        // The factors of cos mφe and sin mφe, as [level, dipole, 2m].
        let mut spectra = Matrix::zeros(levels, count * terms);
        for (index, dipole) in dipoles.iter().enumerate() {
            let cut = cut(dipole);
            for first in (0..cut.waves).step_by(WAVES_AT_ONCE) {
                let block = first..cut.waves.min(first + WAVES_AT_ONCE);
                let factors = vectorised(
                    #[inline(always)]
                    || self.terms(dipole, cut.orders, block.clone()),
                );
                add_product(
                    spectra.view_mut().subcols_mut(index * terms, 2 * cut.orders),
                    self.axial.view().subcols(first, block.len() + 1),
                    factors.view().transpose(),
                );
            }
        }
        let spectra = Matrix::from_vec(levels * count, terms, spectra.into_vec());
        let width = rows.len() / count;
        for Ring { band, harmonics } in &self.rings {
            let mut at_levels = Matrix::zeros(band.levels.len() * count, band.points.len());
            multiply_into(
                at_levels.view_mut(),
                spectra.view().subrows(band.levels.start * count, band.levels.len() * count),
                harmonics.view().subrows(0, terms),
            );
            let mut values = vec![0.0; band.points.len()];
            for (dipole, row) in rows.chunks_exact_mut(width).enumerate() {
                values.fill(0.0);
                for (weights, level) in
                    band.weights.rows().zip(at_levels.rows().skip(dipole).step_by(count))
                {
                    for ((sum, weight), value) in values.iter_mut().zip(weights).zip(level) {
                        *sum += weight * value;
                    }
                }
                for (&point, &value) in band.points.iter().zip(&values) {
                    row[point] = value;
                }
            }
        }
    }

    /// The factors of cos(k·ze)·cos mφe and cos(k·ze)·sin mφe, as [2m, n], for n from the start
    /// of `block` to its end. The first column is zero unless n = 0: the block before has summed it.
    #[inline(always)]
    fn terms(&self, dipole: &Dipole, orders: usize, block: Range<usize>) -> Matrix<f64> {
        let Cylinder { radius, height, .. } = self.medium.torso.frame;
        let rho = dipole.position.xy().norm();
        let phi = azimuth(&dipole.position);
        let p = dipole.moment / (PI * self.medium.conductivity * height * radius);
        let p_rho = p.x * phi.cos() + p.y * phi.sin();
        let p_phi = p.y * phi.cos() - p.x * phi.sin();

        let first = block.start;
        let waves = block.len();
        let wavenumbers = &self.wavenumbers[block];
        let source = Ratios::new(&wavenumbers.iter().map(|k| k * rho).collect::<Vec<_>>(), orders);
        let phases = multiples(PI * dipole.position.z / height).skip(first + 1).take(waves);
        let (cos_kz, sin_kz): (Vec<f64>, Vec<f64>) = phases.map(|[cos, sin]| (cos, sin)).unzip();

        // Every Bessel value is held divided by I(m)(ka): `here` is I(m)(kρ), `below` is
        // I(m−1)(kρ), and `wall_below` is I(m−1)(ka). For m = 0, I(−1) = I(1).
        let mut here: Vec<f64> = (0..waves)
            .map(|n| {
                let decay = (wavenumbers[n] * (rho - radius)).exp();
                decay * source.scaled_first[n] / self.wall.scaled_first[first + n]
            })
            .collect();
        let mut below: Vec<f64> = here.iter().zip(source.next.row(0)).map(|(a, b)| a * b).collect();
        let mut wall_below = self.wall.next.row(0)[first..][..waves].to_vec();

        let mut terms = Matrix::zeros(2 * orders, waves + 1);
        let pairs = terms.as_mut_slice().chunks_exact_mut(2 * (waves + 1));
        for ((m, pair), [cos, sin]) in pairs.enumerate().zip(multiples(phi)) {
            // Turns factors of cos mΔ and sin mΔ into those of cos mφe and sin mφe.
            let turned = |even: f64, odd: f64| [even * cos - odd * sin, even * sin + odd * cos];
            let (cosines, sines) = pair.split_at_mut(waves + 1);
            [cosines[0], sines[0]] = if first > 0 {
                [0.0, 0.0]
            } else if m == 0 {
                [p_rho * rho / (2.0 * radius), 0.0]
            } else {
                let power = (rho / radius).powi(m as i32 - 1);
                turned(p_rho * power, p_phi * power)
            };
            let epsilon = if m == 0 { 1.0 } else { 2.0 };
            let cosines = &mut cosines[1..=waves];
            let sines = &mut sines[1..=waves];
            let next = &source.next.row(m)[..waves];
            let wall_next = &self.wall.next.row(m)[first..][..waves];
            for n in 0..waves {
                let above = here[n] * next[n];
                let scale = epsilon / (wall_below[n] + wall_next[n]);
                let even = p_rho * cos_kz[n] * (below[n] + above) - 2.0 * p.z * sin_kz[n] * here[n];
                let odd = p_phi * cos_kz[n] * (below[n] - above);
                [cosines[n], sines[n]] = turned(scale * even, scale * odd);
                wall_below[n] = 1.0 / wall_next[n];
                below[n] = here[n] * wall_below[n];
                here[n] = above * wall_below[n];
            }
        }
        terms
    }
}

/// [cos jθ, sin jθ] for j = 0, 1, 2, …
fn multiples(angle: f64) -> impl Iterator<Item = [f64; 2]> {
    let (sin, cos) = angle.sin_cos();
    std::iter::successors(Some([1.0, 0.0]), move |[c, s]| {
        Some([c * cos - s * sin, s * cos + c * sin])
    })
}

#[cfg(test)]
mod tests {
    use cardiofield_base::Electrodes;
    use cardiofield_base::matrix::peak;
    use proptest::prelude::*;

    use super::*;
    use crate::Conductor;

    fn medium(radius: f64, height: f64, tolerance: f64) -> Medium {
        let torso = crate::field::Torso::cylinder(Cylinder::new(radius, height));
        Medium { conductor: Conductor::Bounded, torso, conductivity: 0.22, tolerance }
    }

    proptest! {
        #![proptest_config(cardiofield_base::seeded!(24))]
        #[test]
        fn the_cut_meets_the_tolerance_in_any_torso(
            radius in 0.02..0.5, aspect in 0.2..12.0, phi in 0.0..6.3, level in 0.01..0.99,
            out in prop_oneof![Just(0.0), 0.0..0.9, Just(0.9)],
            moment in prop::array::uniform3(-1.0..1.0),
        ) {
            let [usual, fine] = [1e-6, 1e-13].map(|cut| medium(radius, radius * aspect, cut));
            let mut position = out * usual.torso.frame.wall_point(phi, 0.0);
            position.z = level * usual.torso.frame.height;
            let dipole = [Dipole { position, moment: moment.into() }];
            let points: Vec<Vec3> = Electrodes::belts(&usual.torso.frame, 7, 9).points().collect();
            let [got, converged] = [usual, fine].map(|m| m.potentials(&dipole, &points).unwrap());
            let errors = got.row(0).iter().zip(converged.row(0)).map(|(a, b)| a - b);
            prop_assert!(peak(errors) < 1e-7 * peak(converged.row(0).iter().copied()));
        }
    }

    /// A point alone is summed at its own height.
    #[test]
    fn scattered_points_are_interpolated_within_the_tolerance() {
        let medium = medium(0.15, 0.4, 1e-6);
        let mut chance = cardiofield_base::random::Stream::new(1, "points", 0);
        let wall = &medium.torso.frame;
        let points: Vec<Vec3> = (0..1500)
            .map(|_| wall.wall_point(0.3 * chance.normal(), 0.4 * chance.uniform()))
            .collect();
        for out in [0.0, 0.06, 0.12] {
            let dipole =
                [Dipole { position: Vec3::new(out, 0.0, 0.13), moment: Vec3::new(0.5, 0.2, -0.8) }];
            let together = medium.potentials(&dipole, &points).unwrap().into_vec();
            let errors = points.iter().zip(&together).step_by(7).map(|(point, value)| {
                value - medium.potentials(&dipole, &[*point]).unwrap().row(0)[0]
            });
            assert!(peak(errors) < 1e-7 * peak(together.iter().copied()));
        }
    }

    /// Over any closed insulated surface, p = σ·∮ V·n dS (Gabor and Nelson). The caps add nothing
    /// to its x and y, so the side wall alone must give those back.
    #[test]
    fn the_wall_integral_returns_the_dipole() {
        let medium = medium(0.12, 0.3, 1e-6);
        let points: Vec<Vec3> = Electrodes::belts(&medium.torso.frame, 120, 240).points().collect();
        let moment = Vec3::new(0.3, -0.8, 0.5);
        for position in [Vec3::new(0.0, 0.0, 0.1), Vec3::new(-0.06, 0.08, 0.27)] {
            let map = medium.potentials(&[Dipole { position, moment }], &points).unwrap();
            let patch = 2.0 * PI * 0.3 / points.len() as f64;
            let sum: Vec3 = points.iter().zip(map.row(0)).map(|(point, v)| point * *v).sum();
            assert!((0.22 * patch * sum - moment).xy().norm() < 1e-6);
        }
    }

    /// Close to the wall, the wall is a plane, and a plane doubles the potential.
    #[test]
    fn a_shallow_dipole_sees_its_mirror_image() {
        let bounded = medium(0.155, 0.3, 1e-4);
        let dipole = [Dipole { position: Vec3::new(0.153, 0.0, 0.15), moment: Vec3::x() }];
        let point = [Vec3::new(0.155, 0.0, 0.15)];
        let [near, free] =
            [bounded.clone(), Medium { conductor: Conductor::Homogeneous, ..bounded }]
                .map(|medium| medium.potentials(&dipole, &point).unwrap().row(0)[0]);
        assert!((2.0..2.02).contains(&(near / free)), "{}", near / free);
    }
}
