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
//! The sum over n is one matrix product for each dipole, giving a Fourier series in azimuth at
//! each height that has points. The sum over m is one product for each height.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use rayon::prelude::*;

use super::bessel::Ratios;
use super::{Dipole, Medium};
use crate::error::rounded;
use crate::geometry::{Cylinder, Vec3, azimuth};
use crate::matrix::{multiply_into, vectorised};
use crate::{Error, Matrix, Result};

/// How far out a source may lie, as a share of the radius. The terms needed grow as the inverse
/// square of its depth.
pub(crate) const MAX_RADIUS_SHARE: f64 = 0.99;
const MAX_TERMS: usize = 50_000_000;
/// The series is cut this much finer than the tolerance, so that small values are right too.
const CUT_MARGIN: f64 = 1e-3;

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
        let (digits, depth) = (-(medium.tolerance * CUT_MARGIN).ln(), radius - rho);
        let orders = (digits + (radius / depth).ln()) / (radius / rho).ln();
        let waves = (digits + (1.0 + height / depth).ln()) * height / (PI * depth);
        Self { orders: orders as usize + 4, waves: waves as usize + 1 }
    }
}

/// The points at one height.
struct Level {
    points: Vec<usize>,
    /// cos mφe and sin mφe in turn, as [2m, point].
    harmonics: Matrix<f64>,
}

struct Series<'a> {
    medium: &'a Medium,
    wavenumbers: Vec<f64>,
    wall: Ratios,
    levels: Vec<Level>,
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
    let series = Series::new(medium, cut, points);
    let batch = (500_000 / (series.levels.len() * cut.orders)).clamp(1, 32);
    let mut table = Matrix::zeros(dipoles.len(), points.len());
    let batches = table.as_mut_slice().par_chunks_mut(batch * points.len());
    batches.zip(dipoles.par_chunks(batch)).for_each(|(rows, dipoles)| series.sum(dipoles, rows));
    Ok(table)
}

impl<'a> Series<'a> {
    fn new(medium: &'a Medium, cut: Cut, points: &[Vec3]) -> Self {
        let Cylinder { radius, height, .. } = medium.torso.frame;
        let mut by_height: BTreeMap<u64, Vec<usize>> = BTreeMap::new();
        for (index, point) in points.iter().enumerate() {
            by_height.entry(point.z.to_bits()).or_default().push(index);
        }
        let heights: Vec<f64> = by_height.keys().map(|&bits| f64::from_bits(bits)).collect();
        let level = |members: Vec<usize>| {
            let mut harmonics = Matrix::zeros(2 * cut.orders, members.len());
            for (column, &member) in members.iter().enumerate() {
                for (m, [cos, sin]) in
                    multiples(azimuth(&points[member])).take(cut.orders).enumerate()
                {
                    harmonics.row_mut(2 * m)[column] = cos;
                    harmonics.row_mut(2 * m + 1)[column] = sin;
                }
            }
            Level { points: members, harmonics }
        };
        let wavenumbers: Vec<f64> = (1..=cut.waves).map(|n| n as f64 * PI / height).collect();
        let at_wall: Vec<f64> = wavenumbers.iter().map(|k| k * radius).collect();
        Self {
            medium,
            wall: Ratios::new(&at_wall, cut.orders),
            wavenumbers,
            levels: by_height.into_values().map(level).collect(),
            axial: Matrix::from_fn(heights.len(), cut.waves + 1, |level, n| {
                (n as f64 * PI * heights[level] / height).cos()
            }),
        }
    }

    /// Fills `rows`, one for each dipole.
    fn sum(&self, dipoles: &[Dipole], rows: &mut [f64]) {
        let spectra: Vec<Matrix<f64>> =
            dipoles.iter().map(|dipole| self.spectrum(dipole)).collect();
        let terms = spectra.iter().map(|spectrum| spectrum.shape()[1]).max().unwrap_or(0);
        let width = rows.len() / dipoles.len();
        let mut fourier = Matrix::zeros(dipoles.len(), terms);
        for (index, level) in self.levels.iter().enumerate() {
            for (dipole, spectrum) in spectra.iter().enumerate() {
                fourier.row_mut(dipole)[..spectrum.shape()[1]].copy_from_slice(spectrum.row(index));
            }
            let mut values = Matrix::zeros(dipoles.len(), level.points.len());
            multiply_into(
                values.view_mut(),
                fourier.view(),
                level.harmonics.view().subrows(0, terms),
            );
            for (row, values) in rows.chunks_exact_mut(width).zip(values.rows()) {
                level.points.iter().zip(values).for_each(|(&point, &value)| row[point] = value);
            }
        }
    }

    /// The factors of cos mφe and sin mφe at each level, as [level, 2m].
    fn spectrum(&self, dipole: &Dipole) -> Matrix<f64> {
        let cut = Cut::at(self.medium, dipole.position.xy().norm());
        let terms = vectorised(
            #[inline(always)]
            || self.terms(dipole, cut),
        );
        let mut spectrum = Matrix::zeros(self.levels.len(), 2 * cut.orders);
        let axial = self.axial.view().subcols(0, cut.waves + 1);
        multiply_into(spectrum.view_mut(), axial, terms.view().transpose());
        spectrum
    }

    /// The factors of cos(k·ze)·cos mφe and cos(k·ze)·sin mφe, as [2m, n].
    #[inline(always)]
    fn terms(&self, dipole: &Dipole, Cut { orders, waves }: Cut) -> Matrix<f64> {
        let Cylinder { radius, height, .. } = self.medium.torso.frame;
        let (rho, phi) = (dipole.position.xy().norm(), azimuth(&dipole.position));
        let p = dipole.moment / (PI * self.medium.conductivity * height * radius);
        let p_rho = p.x * phi.cos() + p.y * phi.sin();
        let p_phi = p.y * phi.cos() - p.x * phi.sin();

        let wavenumbers = &self.wavenumbers[..waves];
        let source = Ratios::new(&wavenumbers.iter().map(|k| k * rho).collect::<Vec<_>>(), orders);
        let phases = multiples(PI * dipole.position.z / height).skip(1).take(waves);
        let (cos_kz, sin_kz): (Vec<f64>, Vec<f64>) = phases.map(|[cos, sin]| (cos, sin)).unzip();

        // Every Bessel value is held divided by I(m)(ka): `here` is I(m)(kρ), `below` is
        // I(m−1)(kρ), and `wall_below` is I(m−1)(ka). For m = 0, I(−1) = I(1).
        let mut here: Vec<f64> = (0..waves)
            .map(|n| {
                let decay = (wavenumbers[n] * (rho - radius)).exp();
                decay * source.scaled_first[n] / self.wall.scaled_first[n]
            })
            .collect();
        let mut below: Vec<f64> = here.iter().zip(source.next.row(0)).map(|(a, b)| a * b).collect();
        let mut wall_below = self.wall.next.row(0)[..waves].to_vec();

        let mut terms = Matrix::zeros(2 * orders, waves + 1);
        let pairs = terms.as_mut_slice().chunks_exact_mut(2 * (waves + 1));
        for ((m, pair), [cos, sin]) in pairs.enumerate().zip(multiples(phi)) {
            // Turns factors of cos mΔ and sin mΔ into those of cos mφe and sin mφe.
            let turned = |even: f64, odd: f64| (even * cos - odd * sin, even * sin + odd * cos);
            let (cosines, sines) = pair.split_at_mut(waves + 1);
            (cosines[0], sines[0]) = if m == 0 {
                (p_rho * rho / (2.0 * radius), 0.0)
            } else {
                let power = (rho / radius).powi(m as i32 - 1);
                turned(p_rho * power, p_phi * power)
            };
            let epsilon = if m == 0 { 1.0 } else { 2.0 };
            let (cosines, sines) = (&mut cosines[1..=waves], &mut sines[1..=waves]);
            let (next, wall_next) = (&source.next.row(m)[..waves], &self.wall.next.row(m)[..waves]);
            for n in 0..waves {
                let above = here[n] * next[n];
                let scale = epsilon / (wall_below[n] + wall_next[n]);
                let even = p_rho * cos_kz[n] * (below[n] + above) - 2.0 * p.z * sin_kz[n] * here[n];
                let odd = p_phi * cos_kz[n] * (below[n] - above);
                (cosines[n], sines[n]) = turned(scale * even, scale * odd);
                wall_below[n] = 1.0 / wall_next[n];
                (below[n], here[n]) = (here[n] * wall_below[n], above * wall_below[n]);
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
    use proptest::prelude::*;

    use super::*;
    use crate::Conductor;
    use crate::geometry::Electrodes;
    use crate::matrix::peak;

    fn medium(radius: f64, height: f64, tolerance: f64) -> Medium {
        let torso = crate::field::Torso::cylinder(Cylinder::new(radius, height));
        Medium { conductor: Conductor::Bounded, torso, conductivity: 0.22, tolerance }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(24))]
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
