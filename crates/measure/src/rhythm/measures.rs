//! The standard measures of heart-rate variability.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use cardiofield_base::matrix::mean;
use rustfft::num_complex::Complex64;
use serde::Serialize;

use super::{Interval, kept, pairs};

/// The lower edge of LF, the edge between LF and HF, and the upper edge of HF.
const BANDS_HZ: [f64; 3] = [0.04, 0.15, 0.4];
/// A spectrum is taken over the second of these, and needs the first, s.
const STRETCH: [f64; 2] = [120.0, 300.0];

/// A measure is `None` if the record is too short for it, and `unavailable` then says why.
#[derive(Debug, Default, Serialize)]
pub struct Measures {
    pub mean_rr_ms: Option<f64>,
    pub heart_rate_bpm: Option<f64>,
    pub sdnn_ms: Option<f64>,
    pub rmssd_ms: Option<f64>,
    pub pnn50_percent: Option<f64>,
    pub sd1_ms: Option<f64>,
    pub sd2_ms: Option<f64>,
    pub lf_ms2: Option<f64>,
    pub hf_ms2: Option<f64>,
    pub lf_hf_ratio: Option<f64>,
    pub unavailable: BTreeMap<&'static str, &'static str>,
}

/// With the divisor n − 1.
pub(super) fn covariance(a: &[f64], b: &[f64]) -> Option<f64> {
    let [mean_a, mean_b] = [a, b].map(|values| mean(values.iter().copied()));
    (a.len() > 1).then(|| {
        a.iter().zip(b).map(|(a, b)| (a - mean_a) * (b - mean_b)).sum::<f64>()
            / (a.len() - 1) as f64
    })
}

/// The power in LF and HF of one stretch, in ms². The Fourier integral is summed over the intervals
/// themselves, under a Hann window, so nothing is interpolated and a gap only adds no terms.
fn powers(stretch: &[&Interval], [start, length]: [f64; 2]) -> [f64; 2] {
    const STEP_HZ: f64 = 0.002;
    let window = |interval: &Interval| {
        (PI * (interval.time - interval.ms / 2e3 - start) / length).sin().powi(2)
    };
    let total = |term: &dyn Fn(&Interval) -> f64| {
        stretch
            .iter()
            .map(|interval| term(interval) * window(interval) * interval.ms / 1e3)
            .sum::<f64>()
    };
    let centre = total(&|interval| interval.ms) / total(&|_| 1.0);
    let energy = total(&window);
    let phasor = |hz: f64, interval: &Interval| {
        Complex64::cis(TAU * hz * (interval.time - interval.ms / 2e3 - start))
    };
    let term = |interval: &&Interval| {
        phasor(BANDS_HZ[0] + STEP_HZ / 2.0, interval)
            * (interval.ms - centre)
            * window(interval)
            * interval.ms
            / 1e3
    };
    let (mut terms, turns): (Vec<Complex64>, Vec<Complex64>) =
        stretch.iter().map(|interval| (term(interval), phasor(STEP_HZ, interval))).unzip();
    let mut next_line = |_| {
        let sum: Complex64 = terms.iter().sum();
        for (term, turn) in terms.iter_mut().zip(&turns) {
            *term *= turn;
        }
        2.0 * sum.norm_sqr() * STEP_HZ / energy
    };
    [0, 1].map(|band| {
        (0..((BANDS_HZ[band + 1] - BANDS_HZ[band]) / STEP_HZ).round() as usize)
            .map(&mut next_line)
            .sum()
    })
}

/// The mean over stretches that overlap by at least half, and are at least four fifths filled.
fn bands(intervals: &[&Interval]) -> Option<[f64; 2]> {
    let first = intervals.first().map(|first| first.time - first.ms / 1e3)?;
    let last = intervals.last()?.time;
    let length = STRETCH[1].min(last - first);
    let steps = (2.0 * (last - first - length) / length).ceil().min(1e6) as usize;
    let stretch = |step: usize| {
        let start = first + (last - first - length) * step as f64 / steps.max(1) as f64;
        let [from, to] = [start, start + length].map(|time| {
            intervals.partition_point(|interval| interval.time - interval.ms / 2e3 < time)
        });
        let filled: f64 = intervals[from..to].iter().map(|interval| interval.ms / 1e3).sum();
        (length >= STRETCH[0] && filled >= 0.8 * length)
            .then(|| powers(&intervals[from..to], [start, length]))
    };
    let all: Vec<[f64; 2]> = (0..=steps).filter_map(stretch).collect();
    (!all.is_empty()).then(|| [0, 1].map(|band| mean(all.iter().map(|powers| powers[band]))))
}

impl Measures {
    pub fn of(intervals: &[Interval]) -> Self {
        let lengths: Vec<f64> = kept(intervals).map(|interval| interval.ms).collect();
        let steps: Vec<f64> = pairs(intervals).iter().map(|[a, b]| b - a).collect();
        let (variance, across) = (
            covariance(&lengths, &lengths),
            covariance(&steps, &steps).map(|variance| variance / 2.0),
        );
        let mean_rr_ms = (!lengths.is_empty()).then(|| mean(lengths.iter().copied()));
        let powers = bands(&kept(intervals).collect::<Vec<_>>());
        let of_steps = |value: f64| (!steps.is_empty()).then_some(value);
        let needs = [
            (mean_rr_ms, &["mean_rr_ms", "heart_rate_bpm"][..], "needs 1 interval"),
            (variance, &["sdnn_ms"], "needs 2 intervals"),
            (of_steps(0.0), &["rmssd_ms", "pnn50_percent"], "needs 2 intervals in a row"),
            (across, &["sd1_ms", "sd2_ms"], "needs 3 intervals in a row"),
            (
                powers.map(|[low, _]| low),
                &["lf_ms2", "hf_ms2"],
                "needs 2 minutes with under a fifth dropped",
            ),
        ];
        Self {
            mean_rr_ms,
            heart_rate_bpm: mean_rr_ms.map(|ms| 60_000.0 / ms),
            sdnn_ms: variance.map(f64::sqrt),
            rmssd_ms: of_steps(mean(steps.iter().map(|step| step * step)).sqrt()),
            pnn50_percent: of_steps(
                100.0 * steps.iter().filter(|step| step.abs() > 50.0 + 1e-5).count() as f64
                    / lengths.len() as f64,
            ),
            sd1_ms: across.map(f64::sqrt),
            sd2_ms: variance
                .zip(across)
                .map(|(variance, across)| (2.0 * variance - across).max(0.0).sqrt()),
            lf_ms2: powers.map(|[low, _]| low),
            hf_ms2: powers.map(|[_, high]| high),
            lf_hf_ratio: powers.filter(|[_, high]| *high > 1e-9).map(|[low, high]| low / high),
            unavailable: needs
                .into_iter()
                .filter(|(value, ..)| value.is_none())
                .flat_map(|(_, names, why)| names.iter().map(move |&name| (name, why)))
                .collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rhythm::Beats;

    #[test]
    fn a_sinusoid_has_half_its_squared_amplitude_in_its_band() {
        let next = |time: &f64| {
            Some(time + 0.8 + 0.03 * (TAU * 0.1 * time).sin() + 0.02 * (TAU * 0.27 * time).sin())
        };
        for (count, gaps) in [(160, vec![]), (2000, vec![[700.0, 705.0]])] {
            let beats = Beats {
                times: std::iter::successors(Some(0.0), next).take(count).collect(),
                gaps,
                ..Beats::default()
            };
            let measures = Measures::of(&beats.intervals(&(0.0..=9e3), false));
            assert!(
                (measures.lf_ms2.unwrap() / 450.0 - 1.0).abs() < 0.02
                    && (measures.hf_ms2.unwrap() / 200.0 - 1.0).abs() < 0.03,
                "{measures:?}"
            );
        }
    }
}
