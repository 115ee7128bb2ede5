//! Step 1: each channel's gain, from the amplitude histogram of the 1 mV pulses.

use std::ops::Range;

use cardiofield_base::matrix::{mean, median, quantile};

use super::history::History;
use super::montage::Montage;
use crate::device::ck2::PULSE;

/// Each row's gain as a multiple of the nominal one; NaN where the pulses are clipped or missing.
pub(super) fn gains(history: &History, montage: &Montage, frames: Range<usize>) -> Vec<f64> {
    let gain = |row| {
        let volts = history.volts(row, frames.clone());
        if history.clips(row, &volts) || row.minus.is_some() {
            return f64::NAN;
        }
        let Level { volts: height, spread } =
            pulse_height(&volts, (4e-3 * montage.rate).ceil() as usize);
        // With no noise to dither it, a coarse converter cannot tell a gain within half a step.
        let indistinct = spread == 0.0 && (height - PULSE).abs() <= history.step(row);
        if indistinct { 1.0 } else { height / PULSE }
    };
    montage.rows.iter().map(gain).collect()
}

struct Level {
    volts: f64,
    spread: f64,
}

/// The histogram has a low and a high hump. Returns the distance between their means, and their
/// width. Samples within `guard` of an edge belong to neither, and nor do outliers such as spikes.
fn pulse_height(volts: &[f32], guard: usize) -> Level {
    let all = || volts.iter().map(|&volts| f64::from(volts));
    let divide = (quantile(all(), 0.2) + quantile(all(), 0.8)) / 2.0;
    let hump = |high: bool| {
        let level = volts
            .windows(2 * guard + 1)
            .filter(|near| near.iter().all(|&volts| (f64::from(volts) > divide) == high));
        let values: Vec<f64> = level.map(|near| near[guard].into()).collect();
        let [low, high] = [0.05, 0.95].map(|share| quantile(values.iter().copied(), share));
        let spread = high - low;
        let usual = low - spread..=high + spread;
        Level { volts: mean(values.into_iter().filter(|volts| usual.contains(volts))), spread }
    };
    let low = hump(false);
    let high = hump(true);
    Level { volts: high.volts - low.volts, spread: low.spread + high.spread }
}

/// Gains do not change during a run, so each row takes the median of all its calibrations.
pub(super) fn pooled(calibrations: &[Vec<f64>], row: usize) -> Option<f64> {
    Some(median(calibrations.iter().map(|gains| gains[row]))).filter(|gain| gain.is_finite())
}
