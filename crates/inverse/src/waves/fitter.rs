//! From a fitted wave to an estimate.

use std::sync::Arc;

use cardiofield_base::{Matrix, Monitor, Result};

use super::recovery::Recovery;
use super::steps::step;
use super::{Beat, Found, Layer, Stroke, UPSTROKE, UPSTROKE_REACH};
use crate::estimate::Blank;
use crate::linear::{Filter, Operator, Solution};
use crate::timing::Timing;
use crate::{Estimate, Finding, Lambda, Model, Observation};

/// A fit that leaves more of QRS than this says little, %.
const POOR_PERCENT: f64 = 50.0;

/// What the methods that fit a wave keep of their model.
pub(crate) struct Fitter {
    layer: Arc<Layer>,
    /// A wave gives only the times of sources that are not transmembrane potentials.
    linear: Option<Arc<Operator>>,
    blank: Blank,
}

impl Fitter {
    pub fn new(model: &Model, method: &str) -> Result<Self> {
        let layer = Arc::clone(model.layer(method)?);
        let linear = (layer.stroke != Stroke::Rise).then(|| model.smoothed(method)).transpose()?;
        Ok(Self { layer, linear: linear.cloned(), blank: model.blank() })
    }

    pub fn beat(&self, observation: &Observation) -> Result<Beat<'_>> {
        Beat::new(&self.layer, observation)
    }

    fn linear_solution(&self, observation: &Observation) -> Option<Solution> {
        let maps = &observation.potentials;
        Some(self.linear.as_ref()?.solve(maps, Filter::Tikhonov, Lambda::Auto, &Monitor::silent()))
    }

    /// Those of `tikhonov2`, unless the sources are transmembrane potentials.
    pub fn linear_times(&self, observation: &Observation) -> Option<Vec<f64>> {
        self.blank.filled(observation, self.linear_solution(observation)?).activation_s()
    }

    /// Whether the fit is too poor to be believed, which is also said.
    pub fn is_poor(residual_percent: f64, monitor: &Monitor) -> bool {
        let is_poor = residual_percent > POOR_PERCENT;
        monitor.warn(is_poor.then(|| {
            format!(
                "the fitted wave leaves {residual_percent:.0} % of QRS unexplained, so its answer is doubtful; \
                 check the electrodes' order, the signs of the maps and the lead field, and the heart's place"
            )
        }));
        is_poor
    }

    pub fn estimate(&self, beat: &Beat, found: &Found, observation: &Observation) -> Estimate {
        let activation = beat.activation_s(&found.wave);
        let focus = found.focus.as_ref();
        let finding = Finding {
            residual_percent: Some(beat.residual_percent(&found.wave)),
            origin_radius_mm: focus.map(|focus| 1e3 * focus.radius),
            activation_spread_ms: found.spread.map(|spread| 1e3 * spread),
            ..Finding::default()
        };
        let (estimate, recovery) = match self.linear_solution(observation) {
            Some(linear) => {
                let estimate = self.blank.filled(observation, Solution { finding, ..linear });
                let recovery = estimate.recovery_s();
                (estimate, recovery)
            }
            None => {
                let recovery = Recovery::fit(beat, &activation, found.wave.strength);
                let values = action_potentials(beat, &activation, recovery.as_ref());
                let estimate = self.blank.as_found(observation, Solution { values, finding });
                (estimate, recovery.map(|recovery| recovery.times))
            }
        };
        let timing = Timing::new(activation, recovery);
        estimate
            .timed(Timing { origin: focus.map_or(timing.origin, |focus| focus.vertex), ..timing })
    }
}

/// Volts above rest, as [time, source].
fn action_potentials(beat: &Beat, activation: &[f64], recovery: Option<&Recovery>) -> Matrix<f64> {
    let reach = UPSTROKE_REACH * beat.qrs.step;
    Matrix::from_fn(beat.sampling.samples, activation.len(), |sample, source| {
        let time = beat.sampling.time_s(sample);
        let fallen = recovery.map_or(0.0, |end| step((time - end.times[source]) / end.reach));
        UPSTROKE * step((time - activation[source]) / reach) * (1.0 - fallen)
    })
}
