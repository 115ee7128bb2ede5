//! Where an ectopic or paced beat began.

use cardiofield_base::Result;

use crate::waves::Fitter;
use crate::{Greensite, Model, Prepared, Quantity, Solver};

/// From so many electrodes, surface potentials show their own origin better than a wave matches it.
const MANY: usize = 32;

/// Starts a wave at every place of the heart, stretches it to the first QRS of the maps, and takes
/// the best match. It needs few leads: the standard twelve do.
///
/// Surface potentials from 32 electrodes or more are found by [`Greensite`] instead, and their
/// earliest time is taken.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct OriginSearch;

impl OriginSearch {
    /// It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl Solver for OriginSearch {
    fn name(&self) -> String {
        "origin".into()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        model.surface("origin")?;
        if model.quantity() == Quantity::SurfacePotential && model.electrode_count() >= MANY {
            let linear = Greensite::new().prepare(model)?;
            return Ok(Prepared::new(self, model, move |maps, monitor| {
                linear.solve_with(maps, monitor)
            }));
        }
        let fitter = Fitter::new(model, "origin")?;
        Ok(Prepared::new(self, model, move |observation, monitor| {
            let beat = fitter.beat(observation)?;
            let found = beat.one_focus();
            if beat.has_several_foci(&found, monitor)? {
                monitor.warn([
                    "waves from several places fit clearly better than one, as in a sinus beat, \
                     so the origin means little; --method activation fits those",
                ]);
            } else {
                Fitter::is_poor(beat.residual_percent(&found.wave), monitor);
            }
            Ok(fitter.estimate(&beat, &found, observation))
        }))
    }

    fn version(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
}
