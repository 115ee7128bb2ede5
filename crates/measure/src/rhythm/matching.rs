//! Detections against reference beats, by the rule of ANSI/AAMI EC57.

use cardiofield_base::matrix::{mean, peak};
use serde::Serialize;

use super::Beats;

const WINDOW: f64 = 0.15;

#[derive(Debug, Serialize)]
pub struct Matching {
    pub true_positives: usize,
    pub false_negatives: usize,
    pub false_positives: usize,
    /// Reference beats in or just beside a gap, which no detection matches. They are not charged.
    pub in_gaps: usize,
    pub sensitivity: f64,
    pub positive_predictivity: f64,
    pub f1: f64,
    /// Over the intervals whose two beats are both matched.
    pub interval_error_rms_ms: f64,
    pub interval_error_max_ms: f64,
}

impl Matching {
    /// One to one, the nearest pairs first. Only what lies within `span` is scored.
    pub fn of(found: &Beats, reference: &[f64], span: std::ops::Range<f64>) -> Self {
        let near = |(at, &time): (usize, &f64)| {
            let within = found.times.partition_point(|other| time - other > WINDOW + 1e-9)
                ..found.times.partition_point(|other| other - time <= WINDOW + 1e-9);
            within.map(move |other| ((found.times[other] - time).abs(), at, other))
        };
        let mut pairs: Vec<(f64, usize, usize)> =
            reference.iter().enumerate().flat_map(near).collect();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut offsets = vec![None; reference.len()];
        let mut used = vec![false; found.times.len()];
        for (_, at, other) in pairs {
            if offsets[at].is_none() && !std::mem::replace(&mut used[other], true) {
                offsets[at] = Some(found.times[other] - reference[at]);
            }
        }
        let scored: Vec<(f64, Option<f64>)> = reference
            .iter()
            .copied()
            .zip(offsets)
            .filter(|(time, _)| span.contains(time))
            .collect();
        let (hidden, missed): (Vec<&f64>, Vec<&f64>) = scored
            .iter()
            .filter(|(_, offset)| offset.is_none())
            .map(|(time, _)| time)
            .partition(|&&time: &&f64| found.has_gap(time - WINDOW, time + WINDOW));
        let hits = scored.len() - hidden.len() - missed.len();
        let misses = missed.len();
        let false_positives = found
            .times
            .iter()
            .zip(&used)
            .filter(|(time, used)| span.contains(time) && !**used)
            .count();
        let errors: Vec<f64> =
            scored.windows(2).filter_map(|pair| Some(1e3 * (pair[1].1? - pair[0].1?))).collect();
        Self {
            true_positives: hits,
            false_negatives: misses,
            false_positives,
            in_gaps: hidden.len(),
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
            times: vec![0.9, 1.02, 2.15, 3.151],
            gaps: vec![[3.9, 4.5]],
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
