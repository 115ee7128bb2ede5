//! What is reported of each 20 s of a phase.

use cardiofield_base::matrix::mean;
use serde::Serialize;

use super::{Beat, Phase, Pressure};
use crate::rhythm::Beats;

const SECONDS: f64 = 20.0;

#[derive(Debug, Serialize)]
pub struct Window {
    pub phase: String,
    pub start_s: f64,
    pub end_s: f64,
    pub beats: usize,
    pub onsets_s: Vec<f64>,
    /// How many intervals lie between the onsets of neighbouring beats.
    pub intervals: usize,
    pub regular_intervals_ms: Vec<f64>,
    /// The rule's last step; `None` with fewer than three intervals.
    pub tolerance_percent: Option<f64>,
    pub heart_rate_bpm: Option<f64>,
    /// For each pressure channel, the means over the beats.
    pub pressures_mmhg: Vec<Option<Pressure>>,
}

/// The shortest and longest are dropped and the rest averaged. Those within 10 % of that mean are
/// regular; or within 20 %, and then 50 %, if that drops over two thirds.
fn regular(intervals: &[f64]) -> Option<(Vec<f64>, f64)> {
    let mut order: Vec<usize> = (0..intervals.len()).collect();
    order.sort_by(|&a, &b| intervals[a].total_cmp(&intervals[b]));
    let rest = order.get_mut(1..intervals.len().checked_sub(1)?).filter(|rest| !rest.is_empty())?;
    rest.sort_unstable();
    let usual = mean(rest.iter().map(|&at| intervals[at]));
    let within = |percent: f64| {
        (
            rest.iter()
                .map(|&at| intervals[at])
                .filter(|ms| (ms - usual).abs() <= percent / 100.0 * usual)
                .collect::<Vec<_>>(),
            percent,
        )
    };
    [10.0, 20.0]
        .map(within)
        .into_iter()
        .find(|(kept, _)| 3 * kept.len() >= rest.len())
        .or(Some(within(50.0)))
}

impl Window {
    /// The first `most` windows of a phase. The last may be shorter, but is at least 5 s.
    pub fn of_phase(phase: &Phase, beats: &[Beat], rhythm: &Beats, most: usize) -> Vec<Self> {
        let starts = (0..most)
            .map(|index| phase.start_s + index as f64 * SECONDS)
            .take_while(|&start| start == phase.start_s || start + 5.0 <= phase.end_s);
        starts
            .map(|start| Self::new(phase, [start, phase.end_s.min(start + SECONDS)], beats, rhythm))
            .collect()
    }

    fn new(phase: &Phase, span @ [start_s, end_s]: [f64; 2], all: &[Beat], rhythm: &Beats) -> Self {
        let [first, end] = span.map(|time| all.partition_point(|beat| beat.r_s < time));
        let beats = &all[first..end];
        let interval = |pair: &[Beat]| {
            Some(1e3 * (pair[1].onset_s? - pair[0].onset_s?))
                .filter(|_| !rhythm.has_gap(pair[0].r_s, pair[1].r_s))
        };
        let intervals: Vec<f64> = beats.windows(2).filter_map(interval).collect();
        let (regular, tolerance_percent) = regular(&intervals).unzip();
        let regular: Vec<f64> = regular.unwrap_or_default();
        let pressure = |channel: usize| {
            let average = |part: fn(Pressure) -> f64| {
                mean(beats.iter().filter_map(|beat| beat.pressures_mmhg[channel]).map(part))
            };
            Some(Pressure {
                systolic: average(|beat| beat.systolic),
                diastolic: average(|beat| beat.diastolic),
                mean: average(|beat| beat.mean),
            })
            .filter(|means| !means.mean.is_nan())
        };
        Self {
            phase: phase.name.clone(),
            start_s,
            end_s,
            beats: beats.len(),
            onsets_s: beats.iter().filter_map(|beat| beat.onset_s).collect(),
            intervals: intervals.len(),
            tolerance_percent,
            heart_rate_bpm: (!regular.is_empty()).then(|| 60_000.0 / mean(regular.iter().copied())),
            regular_intervals_ms: regular,
            pressures_mmhg: (0..all.first().map_or(0, |beat| beat.pressures_mmhg.len()))
                .map(pressure)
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
            Some((vec![800.0, 820.0, 780.0], 10.0))
        );
        assert_eq!(regular(&[1.0, 850.0, 1150.0, 850.0, 1150.0, 9e3]).unwrap().1, 20.0);
        assert_eq!(
            regular(&[1.0, 600.0, 1400.0, 600.0, 1400.0, 9e3]),
            Some((vec![600.0, 1400.0, 600.0, 1400.0], 50.0))
        );
        assert_eq!(regular(&[800.0, 810.0]), None);
    }
}
