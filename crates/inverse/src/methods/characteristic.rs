//! The dipole and electrical centre of an analysis, as an estimate that can be scored.

use cardiofield_base::Result;
use cardiofield_model::field::Dipole;

use crate::analysis::Integral;
use crate::{Estimate, Model, Prepared, Solver};

/// The heart's total dipole, placed at its electrical centre.
#[derive(Debug, Clone, Copy)]
pub struct CharacteristicDipole(Integral);

impl CharacteristicDipole {
    /// By the integral of the potential over the body's surface.
    pub fn surface() -> Self {
        Self(Integral::Surface)
    }

    /// By a fit of multipoles through the lead field.
    pub fn multipole() -> Self {
        Self(Integral::default())
    }
}

impl Solver for CharacteristicDipole {
    fn name(&self) -> String {
        self.0.name().into()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        let analyser = self.0.analyser(model)?;
        Ok(Prepared::new(self, model, move |observation, _| {
            let series = analyser.apply(&observation.potentials);
            let dipoles = series.iter().map(|at| Dipole { position: at.center, moment: at.dipole });
            Ok(Estimate::of_dipoles(observation, dipoles))
        }))
    }

    fn version(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
}
