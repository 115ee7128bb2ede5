//! Where the QRS complexes of a stream are.
//!
//! Lead II finds them. Where the heart's axis lies across it, its P or T wave can be as steep as its
//! QRS, so the electrodes have the last word.

use std::ops::Range;

use cardiofield_base::matrix::{median, peak, position_of_max};

use super::clean::{level, without_spikes};
use super::history::History;
use super::montage::Montage;
use super::sweep::{Spoilt, calibrations};
use crate::detect;

/// So many electrodes are asked, and with fewer than the least, none.
const WITNESSES: Range<usize> = 4..16;
/// Their speed is found in bins of this length, s.
const BIN: f64 = 0.01;
/// In bins: half a complex, and how far a T wave lies after it and a P wave before it.
const HALF_QRS: usize = 8;
const T_LAG: usize = 38;
const P_LEAD: usize = 26;
/// A wave is no complex if the electrodes move this many times faster nearby.
const OUTRUN: f64 = 1.6;

/// Their frames outside the calibration, counted from the first of `frames`.
pub(super) fn find(
    history: &History,
    montage: &Montage,
    frames: Range<usize>,
    spoilt: &[Spoilt],
) -> Vec<usize> {
    let rate = montage.rate;
    let volts = |row: usize| {
        let mut volts = history.volts(&montage.rows[row], frames.clone());
        for span in calibrations(spoilt) {
            // The margin also hides the jumps as the inputs are switched.
            let margin = (0.03 * rate) as usize;
            let place = |frame: usize| frame.clamp(frames.start, frames.end) - frames.start;
            let first = place(span.start.saturating_sub(margin));
            let end = place(span.end.saturating_add(margin));
            volts[first..end.max(first)].fill(f32::NAN);
        }
        volts
    };
    let lead_ii = without_spikes(&volts(montage.sync()), rate);
    let peaks = detect::peaks(&lead_ii, rate);
    let electrodes = montage.sync();
    if electrodes < WITNESSES.start {
        return peaks;
    }
    let witnesses = (0..electrodes).step_by(electrodes.div_ceil(WITNESSES.end)).map(volts);
    let bin = (BIN * rate).ceil() as usize;
    let speeds = speeds(witnesses, bin);
    let confirmed = |&frame: &usize| {
        faster_near(&speeds, frame / bin).map_or(frame, |at| (at * bin as f64) as usize)
    };
    let mut complexes: Vec<usize> = peaks.iter().map(confirmed).collect();
    complexes.sort_unstable();
    complexes.dedup_by(|later, earlier| *later < *earlier + 2 * HALF_QRS * bin);
    complexes
}

/// At the start of each bin, the median change from the 20 ms before to the 20 ms after. Means of
/// that length hold little hum.
fn speeds(rows: impl Iterator<Item = Vec<f32>>, bin: usize) -> Vec<f64> {
    let levels: Vec<Vec<f64>> =
        rows.map(|row| row.chunks_exact(bin).map(level).collect()).collect();
    let speed = |at: usize| {
        let near = levels.iter().filter_map(|row| row.get(at.wrapping_sub(2)..at + 2));
        let changes = near.map(|near| (near[2] + near[3] - near[0] - near[1]).abs());
        median(changes.filter(|change| change.is_finite())).max(0.0)
    };
    (0..=levels[0].len()).map(speed).collect()
}

/// The middle of a much faster wave around a bin, if there is one.
fn faster_near(speeds: &[f64], at: usize) -> Option<f64> {
    let around = |at: usize, before, after: usize| {
        at.saturating_sub(before)..(at + after + 1).min(speeds.len())
    };
    let own = peak(speeds[around(at, HALF_QRS, HALF_QRS)].to_vec());
    let wide = around(at, T_LAG, P_LEAD);
    let fastest = wide.start + position_of_max(speeds[wide].iter().copied());
    (speeds[fastest] > OUTRUN * own).then(|| {
        let complex = around(fastest, HALF_QRS, HALF_QRS);
        let total: f64 = speeds[complex.clone()].iter().sum();
        complex.map(|bin| bin as f64 * speeds[bin]).sum::<f64>() / total
    })
}
