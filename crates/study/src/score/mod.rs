//! An estimate against the truth. docs/scores.md defines each score.

mod aligned;
mod facts;
mod lesions;
mod simulated;
mod subject;
mod truth;
mod zones;

use std::fmt;

use cardiofield_base::Matrix;
use cardiofield_base::matrix::{norm, peak, percentile, relative_error};
use cardiofield_base::words::table;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::compare::correlation;
pub use aligned::{Aligned, Ideal};
pub use facts::{Facts, Origin};
pub use lesions::Footprint;
pub use subject::Subject;
pub use truth::Truth;
pub use zones::ZoneOutcome;

/// Samples count while the truth is above this share of its peak.
const ACTIVE: f64 = 0.1;

/// How near an estimate is to the truth. A score is absent where it does not apply or is undefined.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Score {
    /// Pearson's r over the sources; the median over the samples at which the heart is active.
    pub spatial_correlation: Option<f64>,
    /// r over time; the median over the sources.
    pub temporal_correlation: Option<f64>,
    /// ‖estimate − truth‖/‖truth‖ over the whole beat.
    pub relative_error: Option<f64>,
    /// The error of shape: the distance between the two maps at unit size, from 0 to 2.
    pub rdm: Option<f64>,
    /// The error of size: the estimate's norm over the truth's.
    pub mag: Option<f64>,
    /// The RMS error of the ventricles' activation times.
    pub activation_error_ms: Option<f64>,
    /// r of the same times.
    pub activation_correlation: Option<f64>,
    /// For a dipole: the relative error of its moment over QRS.
    pub dipole_error_percent: Option<f64>,
    /// Its median distance from the true electrical centre.
    pub electrical_center_error_mm: Option<f64>,
    /// Whether a zone was rightly called, wherever it was put.
    pub zone_outcome: Option<ZoneOutcome>,
    /// The distance from the nearest true zone.
    pub zone_center_error_mm: Option<f64>,
    /// How much larger than that zone it is.
    pub zone_diameter_error_mm: Option<f64>,
    /// Dice's overlap of the two, from 0 to 1.
    pub zone_overlap: Option<f64>,
    /// The RMS error of the ventricles' recovery times.
    pub recovery_error_ms: Option<f64>,
    /// r of the same times.
    pub recovery_correlation: Option<f64>,
    /// For a beat from one place: the straight distance to where the estimate has it begin.
    pub origin_error_mm: Option<f64>,
    /// The same along the sources' surface, on which the wall's two faces are far apart.
    pub origin_surface_error_mm: Option<f64>,
    /// Whether the two places are in one segment.
    pub origin_in_segment: Option<bool>,
    /// Dice's overlap of the sources in a lesion with those in the called zone, or else with as
    /// many whose ST is most shifted.
    pub lesion_overlap: Option<f64>,
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    percentile(values, 0.5)
}

fn defined(value: f64) -> Option<f64> {
    Some(value).filter(|value| value.is_finite())
}

impl Score {
    /// Two tables as [time, source]. Each row's mean is removed first.
    pub(crate) fn of_tables(estimate: Matrix<f64>, truth: Matrix<f64>) -> Self {
        let estimate = estimate.centred();
        let truth = truth.centred();
        let floor = ACTIVE * peak(truth.rows().map(norm));
        let active = || estimate.rows().zip(truth.rows()).filter(|(_, truth)| norm(truth) > floor);
        // An estimate that does not vary where the truth does has found nothing.
        let likeness =
            |estimate: &[f64], truth: &[f64]| defined(correlation(estimate, truth)).unwrap_or(0.0);
        let spatial = median(active().map(|(estimate, truth)| likeness(estimate, truth)));
        let courses = [&estimate, &truth].map(|table| table.transposed());
        let varying = courses[0]
            .rows()
            .zip(courses[1].rows())
            .filter(|(_, truth)| truth.iter().any(|value| *value != truth[0]));
        Self {
            spatial_correlation: defined(spatial),
            temporal_correlation: defined(median(
                varying.map(|(estimate, truth)| likeness(estimate, truth)),
            )),
            relative_error: defined(relative_error(estimate.as_slice(), truth.as_slice())),
            rdm: defined((2.0 * (1.0 - spatial)).sqrt()),
            mag: defined(median(active().map(|(estimate, truth)| norm(estimate) / norm(truth)))),
            ..Self::default()
        }
    }
}

impl fmt::Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Ok(Value::Object(scores)) = serde_json::to_value(self) else { return Err(fmt::Error) };
        let line = |(name, value): (String, Value)| {
            let text = match value {
                Value::String(text) => text,
                Value::Bool(is_so) => if is_so { "yes" } else { "no" }.into(),
                number => format!("{:.3}", number.as_f64()?),
            };
            Some(vec![name.replace('_', " "), text])
        };
        f.write_str(&table(&scores.into_iter().filter_map(line).collect::<Vec<_>>()))
    }
}
#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_uniform_layer_costs_nothing_and_size_is_apart_from_shape() {
        let truth = Matrix::from_fn(9, 40, |sample, source| {
            ((sample + 1) as f64 * 0.7 * source as f64).sin()
        });
        let of = |change: fn(f64, f64) -> f64| {
            let estimate = Matrix::from_fn(9, 40, |sample, source| {
                change(truth.row(sample)[source], sample as f64)
            });
            let score = Score::of_tables(estimate, truth.clone());
            [score.spatial_correlation, score.relative_error, score.rdm, score.mag]
                .map(|value| (1e4 * value.unwrap()).round() / 1e4)
        };
        assert_eq!(of(|value, sample| value + sample), [1.0, 0.0, 0.0, 1.0]);
        assert_eq!(of(|value, _| 3.0 * value), [1.0, 2.0, 0.0, 3.0]);
        assert_eq!(of(|value, _| -value), [-1.0, 2.0, 2.0, 1.0]);
        assert_eq!(of(|_, _| 0.0)[..2], [0.0, 1.0]);
    }
}
