//! Respiratory and slow waves of the rhythmogram, after Vlasov and Shulman.

use std::ops::RangeInclusive;

use cardiofield_base::matrix::{Spread, mean};
use serde::Serialize;

use super::Interval;

/// A turn smaller than the intervals' precision is none, ms.
const PRECISION: f64 = 2.0;
/// A wave of up to this many intervals is respiratory.
const RESPIRATORY: usize = 7;

/// Means over the waves of one kind; NaN if there are none.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct WaveMeans {
    /// How many waves there are.
    pub count: usize,
    /// A wave's length in intervals.
    pub intervals: f64,
    /// The same in time.
    pub period_s: f64,
    /// From the least interval to the greatest.
    pub height_ms: f64,
}

/// The waves in which the intervals lengthen and shorten.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Waves {
    /// Those of up to 7 intervals.
    pub respiratory: WaveMeans,
    /// The longer ones, which carry those.
    pub slow: WaveMeans,
    /// The largest rise between neighbouring intervals, averaged over the respiratory waves.
    pub a_ms: f64,
    /// The largest fall, likewise.
    pub b_ms: f64,
}

fn is_respiratory(wave: &RangeInclusive<usize>) -> bool {
    wave.end() - wave.start() <= RESPIRATORY
}

/// Each whole wave, from one trough to the next with both included.
fn between_troughs(lengths: &[f64]) -> Vec<RangeInclusive<usize>> {
    // The first trough counts only once the rhythm has been seen to fall to it.
    let mut troughs = Vec::new();
    let mut extreme = 0;
    let mut falling = false;
    for (at, length) in lengths.iter().enumerate() {
        let onward = if falling { lengths[extreme] - length } else { length - lengths[extreme] };
        if onward < -PRECISION {
            troughs.extend(falling.then_some(extreme));
            falling = !falling;
        }
        extreme = if (-PRECISION..=0.0).contains(&onward) { extreme } else { at };
    }
    troughs.windows(2).map(|pair| pair[0]..=pair[1]).collect()
}

impl WaveMeans {
    fn of(waves: &[Vec<f64>]) -> Self {
        let average = |measure: fn(&[f64]) -> f64| mean(waves.iter().map(|wave| measure(wave)));
        Self {
            count: waves.len(),
            intervals: average(|wave| (wave.len() - 1) as f64),
            period_s: average(|wave| wave[1..].iter().sum::<f64>() / 1e3),
            height_ms: average(|wave| {
                let Spread { min, max, .. } = Spread::of(wave.iter().copied());
                max - min
            }),
        }
    }
}

impl Waves {
    /// Slow waves carry respiratory ones, so they are sought once each of those is levelled to its mean.
    pub(super) fn of(intervals: &[Interval]) -> Self {
        let mut respiratory = Vec::new();
        let mut slow = Vec::new();
        for run in intervals.split(|interval| interval.dropped.is_some()) {
            let lengths: Vec<f64> = run.iter().map(|interval| interval.ms).collect();
            let mut levelled = lengths.clone();
            for wave in between_troughs(&lengths).into_iter().filter(is_respiratory) {
                let own = *wave.start()..*wave.end();
                levelled[own.clone()].fill(mean(lengths[own].iter().copied()));
                respiratory.push(lengths[wave].to_vec());
            }
            for wave in between_troughs(&levelled) {
                if !is_respiratory(&wave) {
                    slow.push(levelled[wave].to_vec());
                }
            }
        }
        let steepest = |sign: f64| {
            mean(respiratory.iter().map(|wave| {
                wave.windows(2).map(|pair| sign * (pair[1] - pair[0])).fold(0.0, f64::max)
            }))
        };
        Self {
            a_ms: steepest(1.0),
            b_ms: steepest(-1.0),
            respiratory: WaveMeans::of(&respiratory),
            slow: WaveMeans::of(&slow),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn breaths_are_found_on_a_slow_wave() {
        let slow = |breath: usize| [0.0, 4.0, 8.0, 12.0, 8.0, 4.0][breath % 6];
        let interval = |at: usize| Interval {
            time_s: 0.0,
            ms: [800.0, 850.0, 860.0, 830.0][at % 4] + slow(at / 4),
            dropped: None,
        };
        let waves = Waves::of(&(0..2400).map(interval).collect::<Vec<_>>());
        assert_eq!((waves.respiratory.intervals, waves.a_ms), (4.0, 50.0));
        assert!(
            (waves.b_ms - 32.0).abs() < 0.1
                && (waves.slow.intervals - 24.0).abs() < 0.2
                && (waves.slow.height_ms - 12.0).abs() < 1.0,
            "{waves:?}"
        );
    }
}
