//! The volume conductors.

use std::f64::consts::PI;
use std::fmt;

use rayon::prelude::*;

use super::cylinder;
use crate::geometry::{Cylinder, Vec3};
use crate::{Error, Matrix, Result};

/// What surrounds the heart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Conductor {
    /// The torso's tissue, without end in every direction.
    Homogeneous,
    /// The torso, with air around it.
    Bounded,
}

impl Conductor {
    pub(crate) const ALL: [Self; 2] = [Self::Homogeneous, Self::Bounded];

    /// The name used in recipes and files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Homogeneous => "homogeneous",
            Self::Bounded => "bounded",
        }
    }
}

impl std::str::FromStr for Conductor {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|conductor| conductor.name() == name);
        found.ok_or_else(|| Error::unknown("conductor", name, &Self::ALL.map(Self::name)))
    }
}

impl fmt::Display for Conductor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A current dipole: position in m, moment in A·m.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Dipole {
    pub position: Vec3,
    pub moment: Vec3,
}

/// A conductor with its shape and conductivity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Medium {
    pub conductor: Conductor,
    pub torso: Cylinder,
    /// S/m.
    pub conductivity: f64,
    /// The relative error aimed at in maps.
    pub tolerance: f64,
}

impl Medium {
    /// Volts as [dipole, point], for dipoles inside the torso and points on its side wall.
    pub fn potentials(&self, dipoles: &[Dipole], points: &[Vec3]) -> Result<Matrix<f64>> {
        match self.conductor {
            Conductor::Homogeneous => Ok(self.unbounded(dipoles, points)),
            Conductor::Bounded => cylinder::potentials(self, dipoles, points),
        }
    }

    /// φ = p·R / (4πσ|R|³), with R from the dipole to the point.
    fn unbounded(&self, dipoles: &[Dipole], points: &[Vec3]) -> Matrix<f64> {
        let scale = 1.0 / (4.0 * PI * self.conductivity);
        let mut table = Matrix::zeros(dipoles.len(), points.len());
        let rows = table.as_mut_slice().par_chunks_mut(points.len());
        rows.zip(dipoles).for_each(|(row, dipole)| {
            for (value, point) in row.iter_mut().zip(points) {
                let ray = point - dipole.position;
                let squared = ray.norm_squared();
                *value = scale * dipole.moment.dot(&ray) / (squared * squared.sqrt());
            }
        });
        table
    }
}
