//! A guess that knows nothing, against which any score can be read.

use cardiofield_base::matrix::position_of_max;
use cardiofield_base::{Matrix, Result};

use crate::linear::Solution;
use crate::phases::Phases;
use crate::timing::Timing;
use crate::{Finding, Model, Prepared, Solver, Sources, ZoneCall};

/// Sources that are zero, all activated in the middle of QRS and recovered at the peak of T, an
/// origin in the middle of the heart, and no zone.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Trivial;

impl Trivial {
    /// It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl Solver for Trivial {
    fn name(&self) -> String {
        "trivial".into()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        let count = model.source_count();
        let origin = model.sources().map_or(0, most_central);
        let blank = model.blank();
        Ok(Prepared::new(self, model, move |observation, _| {
            let sampling = &observation.sampling;
            let finding = Finding {
                residual_percent: Some(100.0),
                zone: Some(ZoneCall::none()),
                ..Finding::default()
            };
            let values = Matrix::zeros(sampling.samples, count);
            let estimate = blank.as_found(observation, Solution { values, finding });
            let Some(Phases { qrs, t_wave, .. }) =
                Phases::of(&observation.potentials, sampling.rate)
            else {
                return Ok(estimate);
            };
            let all_at = |sample: usize| vec![sampling.time_s(sample); count];
            let recovery = t_wave.map(|wave| all_at(wave.peak));
            Ok(estimate.timed(Timing {
                activation: all_at(qrs.start.midpoint(qrs.end)),
                recovery,
                origin,
            }))
        }))
    }

    fn version(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
}

fn most_central(sources: &Sources) -> usize {
    let center = sources.center();
    position_of_max(sources.mesh.vertices.iter().map(|vertex| -(vertex - center).norm()))
}
