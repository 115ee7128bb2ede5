//! The maps of multipoles about a point.
//!
//! Inside a uniform ball, what an electrode reads from a source is harmonic in the source's place.
//! So any source there looks the same from outside as a layer of normal dipoles on a sphere, with
//! density Σ m(k)·Y(k). For a dipole p at r, in radii of that sphere, m(k) = p·∇(|r|ˡ·Y(k))/l.

use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::product;
use cardiofield_base::{Matrix, Result};

use super::harmonics::{Harmonics, quadrature};
use super::{Channels, Dipole};

#[derive(Debug)]
pub struct Multipoles {
    pub center: Vec3,
    pub radius: f64,
    degree: usize,
    harmonics: Harmonics<f64>,
    /// Volts per A·m as [term, electrode]. The terms begin at degree 1.
    pub maps: Matrix<f64>,
    /// [`Dipole::moments`] as [term, 9].
    pub moments: Matrix<f64>,
}

impl Dipole {
    /// The dipole p, then xx, yy, zz, xy, xz and yz of its quadrupole about the origin,
    /// 1.5·(p xᵀ + x pᵀ) − (p·x)·I.
    pub fn moments(&self) -> [f64; 9] {
        let p = self.moment;
        let x = self.position;
        let q =
            |a: usize, b: usize| 1.5 * (p[a] * x[b] + x[a] * p[b]) - f64::from(a == b) * p.dot(&x);
        [p.x, p.y, p.z, q(0, 0), q(1, 1), q(2, 2), q(0, 1), q(0, 2), q(1, 2)]
    }
}

impl Multipoles {
    /// `degree` is at least 1. The torso's regions are left out.
    pub fn new(channels: &Channels, center: Vec3, degree: usize) -> Result<Self> {
        let channels = channels.uniform();
        let torso = &channels.medium.torso;
        let radius = (0.45 * torso.clearance(&center)).min(0.9 * torso.frame.cap_distance(&center));
        // The extra nodes keep higher degrees from being taken for these.
        let nodes = quadrature(degree + 3);
        let harmonics = Harmonics::new(degree, |value| value);
        let dipoles: Vec<Dipole> = nodes
            .iter()
            .map(|node| Dipole {
                position: center + radius * node.direction,
                moment: node.direction,
            })
            .collect();
        let projector = harmonics.projector(&nodes);
        let projector = projector.view().subcols(1, harmonics.count() - 1).transpose();
        let moments =
            Matrix::from_vec(nodes.len(), 9, dipoles.iter().flat_map(Dipole::moments).collect());
        Ok(Self {
            maps: product(projector, channels.maps(&dipoles)?.view()),
            moments: product(projector, moments.view()),
            center,
            radius,
            degree,
            harmonics,
        })
    }

    /// Each dipole's terms, as [dipole, term]. The gradient is a central difference.
    pub fn terms(&self, dipoles: &[Dipole]) -> Matrix<f64> {
        const STEP: f64 = 1e-4;
        let mut terms = Matrix::zeros(dipoles.len(), self.harmonics.count() - 1);
        let mut values = vec![0.0; self.harmonics.count()];
        for (index, dipole) in dipoles.iter().enumerate() {
            let along = dipole.moment.try_normalize(0.0).unwrap_or_default();
            let row = terms.row_mut(index);
            for side in [-STEP, STEP] {
                let at = (dipole.position - self.center) / self.radius + side * along;
                self.harmonics
                    .evaluate(at.try_normalize(0.0).unwrap_or(Vec3::z()).into(), &mut values);
                let mut power = dipole.moment.norm() / (2.0 * side);
                let distance = at.norm();
                for l in 1..=self.degree {
                    power *= distance;
                    let places = l * l..(l + 1) * (l + 1);
                    let factor = power / l as f64;
                    for (term, y) in row[places.start - 1..].iter_mut().zip(&values[places]) {
                        *term += factor * y;
                    }
                }
            }
        }
        terms
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use cardiofield_base::matrix::relative_error;

    use crate::{Conductor, Recipe};

    #[test]
    fn a_dipole_off_centre_has_its_own_map_and_moments() {
        let recipe =
            Recipe::parse("reference = 'average'\nelectrodes = { belts = 5, per_belt = 9 }")
                .unwrap();
        let channels = recipe.setting.channels(Conductor::Bounded);
        let center = recipe.shape.center;
        let multipoles = Multipoles::new(&channels, center, 14).unwrap();
        let dipole = [Dipole {
            position: center + Vec3::new(0.02, -0.01, 0.015),
            moment: Vec3::new(1.0, 2.0, -3.0),
        }];
        let of = |table: &Matrix<f64>| {
            product(multipoles.terms(&dipole).view(), table.view()).into_vec()
        };
        assert!(
            relative_error(&of(&multipoles.maps), channels.maps(&dipole).unwrap().as_slice())
                < 1e-5
        );
        assert!(relative_error(&of(&multipoles.moments), &dipole[0].moments()) < 1e-7);
    }
}
