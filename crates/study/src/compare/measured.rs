//! A measurement held against the model that it was recorded from.

use std::ops::Range;

use cardiofield_base::matrix::{norm, peak, relative_error};
use cardiofield_base::{Clock, Maps, Result, Sampling, waves};
use cardiofield_model::{Beat, Case, Conductor, LeadField, Recipe};
use serde::Serialize;

/// What a measurement should have been, and how far off it is.
pub struct TrueMaps {
    pub maps: Maps,
    pub errors: MeasurementErrors,
}

impl TrueMaps {
    /// At the measurement's electrodes, reference and times, aligned on the R peak. PR and QT are
    /// those of a train of beats at its heart rate, and TQ is zero, as it is in a measurement.
    pub fn of(measured: &Maps, recipe: &Recipe, case: &Case, conductor: Conductor) -> Result<Self> {
        let channels =
            recipe.setting.channels_at(&measured.electrodes, conductor, measured.reference)?;
        let field = LeadField::new(recipe.shape.clone(), channels)?;
        let heart = recipe.heart();
        let interval = match measured.clock {
            Clock::RPeak { interval } => interval,
            _ => 1.0,
        };
        let beat = heart.beat_in_train(case, interval).without_offset();
        let mut unharmed = Case { zones: Vec::new(), ..case.clone() };
        unharmed.causes.lesions.clear();
        let unharmed = heart.beat_in_train(&unharmed, interval);
        let aligned = from_r_peak(&field, &beat, &measured.sampling)?;
        let maps = Maps {
            sampling: measured.sampling,
            clock: measured.clock,
            ..field.apply(&beat, &aligned)?
        };
        let qrs = qrs_of(&unharmed, &field.apply(&unharmed, &aligned)?);
        let errors = MeasurementErrors::of(measured, &maps, qrs);
        Ok(Self { maps, errors })
    }
}

/// The samples of a beat's QRS complex in its own maps. A volume heart is never silent around it,
/// so there it lasts from the first upstroke to the last.
pub(super) fn qrs_of(beat: &Beat, maps: &Maps) -> Range<usize> {
    if beat.is_of_volume() { beat.qrs(&maps.sampling) } else { waves::qrs(maps) }
}

/// Times that count from the R peak of lead II, on the beat's own clock.
pub(crate) fn from_r_peak(field: &LeadField, beat: &Beat, sampling: &Sampling) -> Result<Sampling> {
    let (start, end) = beat.span().unwrap_or_default();
    let finely =
        Sampling { start, rate: 4000.0, samples: ((end - start).min(2.0) * 4000.0) as usize + 1 };
    Ok(Sampling {
        start: sampling.start + waves::r_time(&field.apply(beat, &finely)?),
        ..*sampling
    })
}

/// How far a measurement is from the truth.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct MeasurementErrors {
    /// ‖measured − true‖/‖true‖ over all electrodes and the samples of the true QRS complex.
    pub qrs_error_percent: f64,
    /// Over all electrodes and the 40 ms after it.
    pub early_st_rms_uv: f64,
    /// The largest of those errors.
    pub early_st_max_uv: f64,
}

impl MeasurementErrors {
    /// `qrs` is that of the beat with no zone or lesion, whose late potentials so count as early ST.
    pub(crate) fn of(measured: &Maps, truth: &Maps, qrs: Range<usize>) -> Self {
        let electrodes = truth.electrodes.count();
        let early_st = qrs.end
            ..(qrs.end + (0.04 * truth.sampling.rate).round() as usize).min(truth.sampling.samples);
        let part = |samples: Range<usize>| {
            [measured, truth].map(|maps| {
                &maps.potentials.as_slice()[samples.start * electrodes..samples.end * electrodes]
            })
        };
        let [a, b] = part(qrs);
        let [st_a, st_b] = part(early_st);
        let errors: Vec<f32> = st_a.iter().zip(st_b).map(|(a, b)| 1e6 * (a - b)).collect();
        Self {
            qrs_error_percent: 100.0 * relative_error(a, b),
            early_st_rms_uv: norm(&errors) / (errors.len() as f64).sqrt(),
            early_st_max_uv: peak(errors),
        }
    }
}
