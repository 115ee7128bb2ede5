//! What is reported of each 20 s of a phase.

use std::ops::Range;

use cardiofield_base::matrix::mean;
use serde::Serialize;

use super::{Beat, Phase, Pressure};
use crate::rhythm::Beats;

const SECONDS: f64 = 20.0;

/// The heart rate and the pressures during 20 s of a phase.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Window {
    /// The phase's name.
    pub phase: String,
    /// From the record's first sample.
    pub start_s: f64,
    /// A phase's last window may be shorter than 20 s.
    pub end_s: f64,
    /// How many R peaks it holds.
    pub beats: usize,
    /// Those of their onsets that were found.
    pub onsets_s: Vec<f64>,
    /// How many intervals lie between the onsets of neighbouring beats.
    pub intervals: usize,
    /// Those near their mean, without the shortest and the longest.
    pub regular_intervals_ms: Vec<f64>,
    /// How near: 10, 20 or 50. `None` with fewer than three intervals.
    pub tolerance_percent: Option<f64>,
    /// From the regular intervals.
    pub heart_rate_bpm: Option<f64>,
    /// For each pressure channel, the means over the beats.
    pub pressures_mmhg: Vec<Option<Pressure>>,
}

#[derive(Debug, PartialEq)]
struct Regular {
    intervals: Vec<f64>,
    tolerance_percent: f64,
}

/// The shortest and longest are dropped and the rest averaged. Those within 10 % of that mean are
/// regular; or within 20 %, and then 50 %, if that drops over two thirds.
fn regular(intervals: &[f64]) -> Option<Regular> {
    let mut order: Vec<usize> = (0..intervals.len()).collect();
    order.sort_by(|&a, &b| intervals[a].total_cmp(&intervals[b]));
    let rest = order.get_mut(1..intervals.len().checked_sub(1)?).filter(|rest| !rest.is_empty())?;
    rest.sort_unstable();
    let rest: Vec<f64> = rest.iter().map(|&at| intervals[at]).collect();
    let usual = mean(rest.iter().copied());
    let within = |percent: f64| {
        let near = rest.iter().filter(|&ms| (ms - usual).abs() <= percent / 100.0 * usual);
        Regular { intervals: near.copied().collect(), tolerance_percent: percent }
    };
    let mut strict = [10.0, 20.0].into_iter().map(within);
    Some(strict.find(|kept| 3 * kept.intervals.len() >= rest.len()).unwrap_or_else(|| within(50.0)))
}

/// One channel's means over the beats that have a pressure there.
fn mean_pressure(beats: &[Beat], channel: usize) -> Option<Pressure> {
    let average = |part: fn(Pressure) -> f64| {
        mean(beats.iter().filter_map(|beat| beat.pressures_mmhg[channel]).map(part))
    };
    let means = Pressure {
        systolic: average(|beat| beat.systolic),
        diastolic: average(|beat| beat.diastolic),
        mean: average(|beat| beat.mean),
    };
    (!means.mean.is_nan()).then_some(means)
}

impl Window {
    /// The first `most` windows of a phase. The last may be shorter, but is at least 5 s.
    pub(super) fn of_phase(
        phase: &Phase,
        beats: &[Beat],
        rhythm: &Beats,
        most: usize,
    ) -> Vec<Self> {
        let starts = (0..most)
            .map(|index| phase.start_s + index as f64 * SECONDS)
            .take_while(|&start| start == phase.start_s || start + 5.0 <= phase.end_s);
        starts
            .map(|start| Self::new(phase, start..phase.end_s.min(start + SECONDS), beats, rhythm))
            .collect()
    }

    fn new(phase: &Phase, span: Range<f64>, all: &[Beat], rhythm: &Beats) -> Self {
        let [first, end] =
            [span.start, span.end].map(|time| all.partition_point(|beat| beat.r_s < time));
        let beats = &all[first..end];
        let interval = |pair: &[Beat]| {
            Some(1e3 * (pair[1].onset_s? - pair[0].onset_s?))
                .filter(|_| !rhythm.has_gap(pair[0].r_s, pair[1].r_s))
                .filter(|_| !rhythm.has_noise(pair[0].r_s, pair[1].r_s))
        };
        let intervals: Vec<f64> = beats.windows(2).filter_map(interval).collect();
        let regular = regular(&intervals);
        let tolerance_percent = regular.as_ref().map(|regular| regular.tolerance_percent);
        let regular = regular.map_or_else(Vec::new, |regular| regular.intervals);
        Self {
            phase: phase.name.clone(),
            start_s: span.start,
            end_s: span.end,
            beats: beats.len(),
            onsets_s: beats.iter().filter_map(|beat| beat.onset_s).collect(),
            intervals: intervals.len(),
            tolerance_percent,
            heart_rate_bpm: (!regular.is_empty()).then(|| 60_000.0 / mean(regular.iter().copied())),
            regular_intervals_ms: regular,
            pressures_mmhg: (0..all.first().map_or(0, |beat| beat.pressures_mmhg.len()))
                .map(|channel| mean_pressure(beats, channel))
                .collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tolerance_widens_only_when_it_must() {
        assert_eq!(
            regular(&[800.0, 400.0, 820.0, 1500.0, 780.0, 1000.0]),
            Some(Regular { intervals: vec![800.0, 820.0, 780.0], tolerance_percent: 10.0 })
        );
        assert_eq!(
            regular(&[1.0, 850.0, 1150.0, 850.0, 1150.0, 9e3]).unwrap().tolerance_percent,
            20.0
        );
        assert_eq!(
            regular(&[1.0, 600.0, 1400.0, 600.0, 1400.0, 9e3]),
            Some(Regular {
                intervals: vec![600.0, 1400.0, 600.0, 1400.0],
                tolerance_percent: 50.0
            })
        );
        assert_eq!(regular(&[800.0, 810.0]), None);
    }
}
