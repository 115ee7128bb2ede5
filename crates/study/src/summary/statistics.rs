//! Confidence intervals and paired tests that assume no distribution.

use std::f64::consts::{LN_2, SQRT_2};

use cardiofield_base::matrix::percentile;

/// The chance that an interval misses.
const ALPHA: f64 = 0.05;
/// The normal quantile for it.
const Z: f64 = 1.959_963_984_540_054;
/// With more pairs, the normal approximation is as good.
const MOST_EXACT: usize = 50;

/// A figure with its 95 % interval, whose ends are NaN if there are too few values.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Interval {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

/// Between two of the values themselves, by the binomial distribution of the signs. It needs six.
pub(crate) fn median(values: &[f64]) -> Interval {
    let count = values.len();
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let mut log_chance = -(count as f64) * LN_2;
    let mut tail = 0.0;
    let is_rare = |below: &usize| {
        tail += log_chance.exp();
        log_chance += ((count - below) as f64 / (below + 1) as f64).ln();
        tail <= ALPHA / 2.0
    };
    let rank = (0..count).take_while(is_rare).last();
    Interval {
        value: percentile(sorted.iter().copied(), 0.5),
        low: rank.map_or(f64::NAN, |rank| sorted[rank]),
        high: rank.map_or(f64::NAN, |rank| sorted[count - 1 - rank]),
    }
}

/// Of values that are 0 or 1, with Wilson's interval.
pub(crate) fn share(values: &[f64]) -> Interval {
    let count = values.len() as f64;
    let value = values.iter().sum::<f64>() / count;
    let centre = value + Z * Z / (2.0 * count);
    let reach = Z * (value * (1.0 - value) / count + (Z / (2.0 * count)).powi(2)).sqrt();
    let end = |sum: f64| (sum / (1.0 + Z * Z / count)).clamp(0.0, 1.0);
    Interval { value, low: end(centre - reach), high: end(centre + reach) }
}

/// The two-sided p of Wilcoxon's signed-rank test. Zeros are dropped, and ties share their ranks.
pub(crate) fn signed_rank(differences: &[f64]) -> f64 {
    let mut sorted: Vec<f64> = differences.iter().copied().filter(|&value| value != 0.0).collect();
    sorted.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    // Doubled, they are whole even where they are shared.
    let mut ranks = Vec::new();
    for ties in sorted.chunk_by(|a, b| a.abs() == b.abs()) {
        ranks.extend(std::iter::repeat_n(2 * ranks.len() + ties.len() + 1, ties.len()));
    }
    let total: usize = ranks.iter().sum();
    let positive: usize =
        ranks.iter().zip(&sorted).filter(|pair| *pair.1 > 0.0).map(|pair| pair.0).sum();
    let smaller = positive.min(total - positive);
    if ranks.len() > MOST_EXACT {
        let deviation = ranks.iter().map(|&rank| (rank as f64).powi(2)).sum::<f64>().sqrt() / 2.0;
        return puruspe::erfc((total as f64 / 2.0 - smaller as f64) / (deviation * SQRT_2));
    }
    let mut chances = vec![0.0; smaller + 1];
    chances[0] = 1.0;
    for rank in ranks {
        for sum in (0..=smaller).rev() {
            chances[sum] =
                (chances[sum] + sum.checked_sub(rank).map_or(0.0, |less| chances[less])) / 2.0;
        }
    }
    (2.0 * chances.iter().sum::<f64>()).min(1.0)
}

/// Holm's correction of several tests' p. A NaN is no test.
pub(crate) fn corrected(mut chances: Vec<f64>) -> Vec<f64> {
    let mut order: Vec<usize> = (0..chances.len()).filter(|&at| !chances[at].is_nan()).collect();
    order.sort_by(|&a, &b| chances[a].total_cmp(&chances[b]));
    let mut least = 0.0;
    for (done, &at) in order.iter().enumerate() {
        least = (chances[at] * (order.len() - done) as f64).clamp(least, 1.0);
        chances[at] = least;
    }
    chances
}

#[cfg(test)]
mod tests {
    use cardiofield_base::random::Stream;

    use super::*;

    #[test]
    fn the_medians_interval_holds_the_true_one_19_times_in_20() {
        let mut chance = Stream::new(1, "test", 0);
        for count in [6, 17, 60, 1500] {
            let covers = |_: &usize| {
                let skewed: Vec<f64> = (0..count).map(|_| chance.normal().exp()).collect();
                let Interval { low, high, .. } = median(&skewed);
                (low..=high).contains(&1.0)
            };
            assert!((930..=990).contains(&(0..1000).filter(covers).count()), "{count}");
        }
        assert!(median(&[1.0, 2.0, 3.0, 4.0, 5.0]).low.is_nan());
    }

    #[test]
    fn tests_have_their_textbook_values() {
        assert_eq!(signed_rank(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]), 2.0 / 64.0);
        // Equal sizes make it the sign test.
        assert_eq!(signed_rank(&[1.0, 1.0, 1.0, 1.0, -1.0, 0.0]), 12.0 / 32.0);
        assert_eq!(signed_rank(&[0.0, 0.0]), 1.0);
        assert_eq!(corrected(vec![0.25, 0.125, 0.1875]), [0.375, 0.375, 0.375]);
        let Interval { low, high, .. } = share(&[0.0; 10]);
        assert!(low < 1e-12 && (high - 0.2775).abs() < 1e-4);
    }
}
