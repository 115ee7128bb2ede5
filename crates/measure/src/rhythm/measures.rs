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

/// The standard measures of heart-rate variability. One is `None` if the record is too short for it.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Measures {
    /// The mean interval.
    pub mean_rr_ms: Option<f64>,
    /// From that mean.
    pub heart_rate_bpm: Option<f64>,
    /// The intervals' standard deviation.
    pub sdnn_ms: Option<f64>,
    /// The root mean square of the steps from one interval to the next.
    pub rmssd_ms: Option<f64>,
    /// The steps of over 50 ms, as a share of the intervals.
    pub pnn50_percent: Option<f64>,
    /// The scatter's standard deviation across the line of equal intervals.
    pub sd1_ms: Option<f64>,
    /// The same along that line.
    pub sd2_ms: Option<f64>,
    /// The power at low frequencies, from 0.04 to 0.15 Hz.
    pub lf_ms2: Option<f64>,
    /// The power at high frequencies, from 0.15 to 0.4 Hz.
    pub hf_ms2: Option<f64>,
    /// The one over the other.
    pub lf_hf_ratio: Option<f64>,
    /// For each measure that is `None`, by its name here: what it needs.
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
fn powers(stretch: &[&Interval], start: f64, length: f64) -> [f64; 2] {
    const STEP_HZ: f64 = 0.002;
    let window = |interval: &Interval| {
        (PI * (interval.time_s - interval.ms / 2e3 - start) / length).sin().powi(2)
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
        Complex64::cis(TAU * hz * (interval.time_s - interval.ms / 2e3 - start))
    };
    let term = |interval: &&Interval| {
        phasor(BANDS_HZ[0] + STEP_HZ / 2.0, interval)
            * (interval.ms - centre)
            * window(interval)
            * interval.ms
            / 1e3
    };
    let mut terms: Vec<Complex64> = stretch.iter().map(term).collect();
    let turns: Vec<Complex64> = stretch.iter().map(|interval| phasor(STEP_HZ, interval)).collect();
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
    let first = intervals.first().map(|first| first.time_s - first.ms / 1e3)?;
    let last = intervals.last()?.time_s;
    let length = STRETCH[1].min(last - first);
    let steps = (2.0 * (last - first - length) / length).ceil().min(1e6) as usize;
    let stretch = |step: usize| {
        let start = first + (last - first - length) * step as f64 / steps.max(1) as f64;
        let [from, to] = [start, start + length].map(|time| {
            intervals.partition_point(|interval| interval.time_s - interval.ms / 2e3 < time)
        });
        let filled: f64 = intervals[from..to].iter().map(|interval| interval.ms / 1e3).sum();
        (length >= STRETCH[0] && filled >= 0.8 * length)
            .then(|| powers(&intervals[from..to], start, length))
    };
    let all: Vec<[f64; 2]> = (0..=steps).filter_map(stretch).collect();
    (!all.is_empty()).then(|| [0, 1].map(|band| mean(all.iter().map(|powers| powers[band]))))
}

impl Measures {
    #[doc(hidden)]
    pub fn of(intervals: &[Interval]) -> Self {
        let lengths: Vec<f64> = kept(intervals).map(|interval| interval.ms).collect();
        let steps: Vec<f64> = pairs(intervals).iter().map(|[a, b]| b - a).collect();
        let variance = covariance(&lengths, &lengths);
        let across = covariance(&steps, &steps).map(|variance| variance / 2.0);
        let mean_rr_ms = (!lengths.is_empty()).then(|| mean(lengths.iter().copied()));
        let powers = bands(&kept(intervals).collect::<Vec<_>>());
        let of_steps = |value: f64| (!steps.is_empty()).then_some(value);
        let mut unavailable = BTreeMap::new();
        let mut unless = |is_known: bool, names: &[&'static str], why: &'static str| {
            if !is_known {
                unavailable.extend(names.iter().map(|&name| (name, why)));
            }
        };
        unless(mean_rr_ms.is_some(), &["mean_rr_ms", "heart_rate_bpm"], "needs 1 interval");
        unless(variance.is_some(), &["sdnn_ms"], "needs 2 intervals");
        unless(!steps.is_empty(), &["rmssd_ms", "pnn50_percent"], "needs 2 intervals in a row");
        unless(across.is_some(), &["sd1_ms", "sd2_ms"], "needs 3 intervals in a row");
        unless(
            powers.is_some(),
            &["lf_ms2", "hf_ms2"],
            "needs 2 minutes with under a fifth dropped",
        );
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
            unavailable,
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
                times_s: std::iter::successors(Some(0.0), next).take(count).collect(),
                gaps_s: gaps,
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
