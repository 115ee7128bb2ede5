//! Activation and recovery times in the double layer (van Dam and others 2009).

use cardiofield_base::Result;

use crate::waves::Fitter;
use crate::{Model, Prepared, Solver, Source};

/// Gives each source an action potential, and fits its two times to the first beat of the maps. The
/// fit starts from a search over waves from one place, and from several places of the lining.
///
/// A sphere has one face, and so a linear solution that is good enough to start from.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct ActivationFit;

impl ActivationFit {
    /// It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl Solver for ActivationFit {
    fn name(&self) -> String {
        "activation".into()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        let model = model.of_source(Source::DoubleLayer, "activation")?;
        let fitter = Fitter::new(&model, "activation")?;
        Ok(Prepared::new(self, &model, move |observation, monitor| {
            let beat = fitter.beat(observation)?;
            let found = match fitter.linear_times(observation) {
                Some(times) => beat.wave_near(&times),
                None => beat.any_wave(monitor)?,
            };
            Fitter::is_poor(beat.residual_percent(&found.wave), monitor);
            Ok(fitter.estimate(&beat, &found, observation))
        }))
    }

    fn version(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
}
