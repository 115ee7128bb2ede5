//! The volume conductors.

use std::fmt;

use cardiofield_base::geometry::Vec3;
use cardiofield_base::{Error, Matrix, Result};

use super::boundary::Targets;
use super::sources::Emitter;
use super::{Dipole, Torso, cylinder};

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
    #[doc(hidden)]
    pub const ALL: [Self; 2] = [Self::Homogeneous, Self::Bounded];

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

/// A conductor with its shape and conductivity.
#[derive(Debug, Clone)]
pub struct Medium {
    pub conductor: Conductor,
    pub torso: Torso,
    /// S/m.
    pub conductivity: f64,
    /// The relative error aimed at in maps.
    pub tolerance: f64,
}

impl Medium {
    /// Volts as [dipole, point], for dipoles inside the torso and points on its skin.
    pub fn potentials(&self, dipoles: &[Dipole], points: &[Vec3]) -> Result<Matrix<f64>> {
        self.field(Emitter::Dipoles(dipoles), Targets::Skin(points))
    }

    /// Volts as [source, point]. What the cylinder's series cannot give, a mesh of it does.
    pub(super) fn field(&self, sources: Emitter, targets: Targets) -> Result<Matrix<f64>> {
        let mut table = match (self.conductor, sources, targets) {
            (Conductor::Homogeneous, _, Targets::Skin(points) | Targets::Inside(points)) => {
                sources.by_batch(points, points.len(), |free| free)
            }
            (_, Emitter::Dipoles(dipoles), Targets::Skin(points)) if self.torso.body.is_none() => {
                return cylinder::potentials(self, dipoles, points);
            }
            _ => self.torso.as_body().potentials(sources, targets)?,
        };
        let resistivity = 1.0 / self.conductivity;
        for value in table.as_mut_slice() {
            *value *= resistivity;
        }
        Ok(table)
    }
}
