//! Detections against reference beats, by the rule of ANSI/AAMI EC57.

use cardiofield_base::matrix::{mean, peak};
use serde::Serialize;

use super::Beats;

const WINDOW: f64 = 0.15;

/// Beats that were found against the true ones. Two match if they are within 150 ms.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Matching {
    /// Reference beats that were found.
    pub true_positives: usize,
    /// Those that were missed.
    pub false_negatives: usize,
    /// Detections that match no reference beat.
    pub false_positives: usize,
    /// Reference beats in or just beside a gap, which no detection matches. They are not charged.
    pub in_gaps: usize,
    /// The share of the reference beats that were found.
    pub sensitivity: f64,
    /// The share of the detections that are beats.
    pub positive_predictivity: f64,
    /// The harmonic mean of those two.
    pub f1: f64,
    /// Over the intervals whose two beats are both matched.
    pub interval_error_rms_ms: f64,
    /// The worst of the same.
    pub interval_error_max_ms: f64,
}

/// A reference beat and a detection that are near enough to match.
struct Pair {
    distance: f64,
    beat: usize,
    detection: usize,
}

/// All of them, the nearest first.
fn near_pairs(found: &[f64], reference: &[f64]) -> Vec<Pair> {
    let mut pairs = Vec::new();
    for (beat, &time) in reference.iter().enumerate() {
        let first = found.partition_point(|other| time - other > WINDOW + 1e-9);
        let end = found.partition_point(|other| other - time <= WINDOW + 1e-9);
        let pair = |at: usize| Pair { distance: (found[at] - time).abs(), beat, detection: at };
        pairs.extend((first..end).map(pair));
    }
    pairs.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    pairs
}

impl Matching {
    /// One to one, the nearest pairs first. Only what lies within `span` is scored.
    pub(super) fn of(found: &Beats, reference: &[f64], span: std::ops::Range<f64>) -> Self {
        let times = &found.times_s;
        let mut offsets = vec![None; reference.len()];
        let mut used = vec![false; times.len()];
        for Pair { beat, detection, .. } in near_pairs(times, reference) {
            if offsets[beat].is_none() && !used[detection] {
                used[detection] = true;
                offsets[beat] = Some(times[detection] - reference[beat]);
            }
        }
        let mut scored = Vec::new();
        let mut hits = 0;
        let mut misses = 0;
        let mut in_gaps = 0;
        for (time, offset) in reference.iter().zip(offsets).filter(|(time, _)| span.contains(time))
        {
            scored.push(offset);
            match offset {
                Some(_) => hits += 1,
                None if found.has_gap(time - WINDOW, time + WINDOW) => in_gaps += 1,
                None => misses += 1,
            }
        }
        let false_positives =
            times.iter().zip(used).filter(|(time, used)| span.contains(time) && !used).count();
        let errors: Vec<f64> =
            scored.windows(2).filter_map(|pair| Some(1e3 * (pair[1]? - pair[0]?))).collect();
        Self {
            true_positives: hits,
            false_negatives: misses,
            false_positives,
            in_gaps,
            sensitivity: hits as f64 / (hits + misses) as f64,
            positive_predictivity: hits as f64 / (hits + false_positives) as f64,
            f1: (2 * hits) as f64 / (2 * hits + misses + false_positives) as f64,
            interval_error_rms_ms: mean(errors.iter().map(|error| error * error)).sqrt(),
            interval_error_max_ms: if errors.is_empty() { f64::NAN } else { peak(errors) },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearer_of_two_is_matched_and_150_ms_is_the_limit() {
        let found = Beats {
            times_s: vec![0.9, 1.02, 2.15, 3.151],
            gaps_s: vec![[3.9, 4.5]],
            ..Beats::default()
        };
        let score = Matching::of(&found, &[1.0, 2.0, 3.0, 4.0], 0.0..9.0);
        assert_eq!(
            [score.true_positives, score.false_negatives, score.false_positives, score.in_gaps],
            [2, 1, 2, 1]
        );
        assert!((score.interval_error_max_ms - 130.0).abs() < 1e-9 && score.f1 == 4.0 / 7.0);
    }
}
