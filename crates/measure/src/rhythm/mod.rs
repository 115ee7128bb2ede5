//! The structure of a rhythm: beats, their intervals, and what is measured from those.
//! docs/rhythm.md gives the definitions.

mod listener;
pub mod lists;
mod matching;
mod measures;
mod scatter;
mod waves;

use std::ops::RangeInclusive;

pub use listener::{Listener, ecg_channel};
pub use matching::Matching;
pub use measures::Measures;
pub use scatter::Scatter;
pub use waves::Waves;

/// Beats in seconds, in order, and the stretches in which there was no signal.
#[derive(Debug, Clone, Default)]
pub struct Beats {
    pub times: Vec<f64>,
    pub gaps: Vec<[f64; 2]>,
    /// For labelled beats, whether each is normal.
    pub normal: Vec<bool>,
}

/// From one beat to the next.
#[derive(Debug, Clone, Copy)]
pub struct Interval {
    /// When it ends.
    pub time: f64,
    pub ms: f64,
    /// Why it is left out, if it is.
    pub dropped: Option<&'static str>,
}

pub const USUAL_BOUNDS_MS: RangeInclusive<f64> = 200.0..=3000.0;
pub const GAP: &str = "gap";

impl Beats {
    pub fn has_gap(&self, from: f64, to: f64) -> bool {
        self.gaps
            .get(self.gaps.partition_point(|gap| gap[1] <= from))
            .is_some_and(|gap| gap[0] < to)
    }

    pub fn intervals(&self, bounds_ms: &RangeInclusive<f64>, normal_only: bool) -> Vec<Interval> {
        let interval = |(at, pair): (usize, &[f64])| {
            // Rounding to the nanosecond keeps equal intervals equal.
            let ms = (1e9 * (pair[1] - pair[0])).round() / 1e6;
            let reasons = [
                (self.has_gap(pair[0], pair[1]), GAP),
                (!bounds_ms.contains(&ms), "out of bounds"),
                (normal_only && self.normal.get(at..at + 2) != Some(&[true; 2]), "not normal"),
            ];
            Interval {
                time: pair[1],
                ms,
                dropped: reasons.into_iter().find(|(holds, _)| *holds).map(|(_, reason)| reason),
            }
        };
        self.times.windows(2).enumerate().map(interval).collect()
    }
}

/// Each interval with the next. Those on the two sides of a dropped one never pair.
pub fn pairs(intervals: &[Interval]) -> Vec<[f64; 2]> {
    intervals
        .windows(2)
        .filter(|pair| pair.iter().all(|interval| interval.dropped.is_none()))
        .map(|pair| [pair[0].ms, pair[1].ms])
        .collect()
}

pub fn kept(intervals: &[Interval]) -> impl Iterator<Item = &Interval> + Clone {
    intervals.iter().filter(|interval| interval.dropped.is_none())
}

/// Each bin's lower edge and count, from the least interval to the greatest.
pub fn histogram(intervals: &[Interval], width_ms: f64) -> Vec<(f64, usize)> {
    let bins = || kept(intervals).map(|interval| (interval.ms / width_ms) as usize);
    let Some((first, last)) = bins().min().zip(bins().max()) else { return Vec::new() };
    let mut counts: Vec<(f64, usize)> =
        (first..=last).map(|bin| (bin as f64 * width_ms, 0)).collect();
    for bin in bins() {
        counts[bin - first].1 += 1;
    }
    counts
}
