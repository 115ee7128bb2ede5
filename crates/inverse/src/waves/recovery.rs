//! When each source recovers, from the T wave.

use cardiofield_base::Matrix;
use cardiofield_base::matrix::mean;
use rayon::prelude::*;

use super::frames::Frames;
use super::steps::{Steps, step};
use super::{Beat, Strength};
use crate::phases::{TWave, level};

/// How long the downstroke may take to either side of its middle, s.
const REACHES: [f64; 2] = [0.06, 0.09];
/// Recovery may follow activation, or run against it as in a healthy heart, by these factors.
const SLOPES: [f64; 6] = [-0.6, -0.3, 0.1, 0.4, 0.7, 1.0];
/// The lining may recover this much later than the rest, s.
const LINING_LAGS: [f64; 3] = [0.0, 0.015, 0.03];
/// Its mean may be this far from the peak of T, s.
const SHIFTS: [f64; 4] = [-0.04, -0.025, -0.01, 0.005];

pub(crate) struct Recovery {
    /// The middle of each downstroke, s.
    pub times: Vec<f64>,
    pub reach: f64,
}

impl Recovery {
    /// `None` without a T wave.
    pub(super) fn fit(beat: &Beat, activation: &[f64], strength: Strength) -> Option<Self> {
        let wave = beat.phases.t_wave.as_ref()?;
        let span = wave.span.start as f64..wave.span.end as f64;
        let frames = Frames::new(beat.layer, &without_st(beat, wave)?, &beat.sampling, span)?;
        let usual = mean(activation.iter().copied());
        let peak = beat.sampling.time_s(wave.peak);
        let start = |slope: f64, lag: f64, shift: f64| {
            let time = |(time, &is_lining): (&f64, &bool)| {
                frames.frames(
                    peak + shift + slope * (time - usual) + lag * (f64::from(is_lining) - 0.5),
                )
            };
            activation.iter().zip(&beat.layer.routes.lining).map(time).collect()
        };
        let all = REACHES.map(|reach| {
            Steps::new(beat.layer, &frames, -strength.gain, strength.ratio, reach / frames.step)
        });
        let with_slope = |(steps, slope): (_, f64)| {
            let at =
                move |lag| SHIFTS.map(|shift| (steps, Steps::at(steps, start(slope, lag, shift))));
            LINING_LAGS.into_iter().flat_map(at)
        };
        let pairs: Vec<_> =
            all.iter().flat_map(|steps| SLOPES.map(|slope| (steps, slope))).collect();
        let starts: Vec<_> = pairs.into_par_iter().flat_map_iter(with_slope).collect();
        let (steps, best) = starts.into_iter().min_by(|a, b| a.1.cost.total_cmp(&b.1.cost))?;
        let reach = steps.reach * frames.step;
        let fitted = steps.refined(&best.times).times;
        let after = |(time, on): (f64, &f64)| frames.seconds(time).max(on + reach);
        Some(Self { times: fitted.into_iter().zip(activation).map(after).collect(), reach })
    }
}

/// An even plateau gives no ST shift, so the maps' own is taken out, and fades with the T wave.
fn without_st(beat: &Beat, wave: &TWave) -> Option<Matrix<f64>> {
    let shift = level(&beat.maps, beat.phases.early_st()?);
    let [samples, electrodes] = beat.maps.shape();
    let reach = REACHES[0] * beat.sampling.rate;
    Some(Matrix::from_fn(samples, electrodes, |sample, electrode| {
        let left = step((wave.peak as f64 - sample as f64) / reach);
        beat.maps.row(sample)[electrode] - left * shift[electrode]
    }))
}
