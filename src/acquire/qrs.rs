//! Finds QRS complexes in lead II.

use super::clean;

/// The sample at the middle of each complex. NaN marks samples to pass over.
///
/// The slope is taken over 20 ms, which hides the mains, and its size summed over 80 ms. A complex
/// is the greatest such sum within 200 ms, if it is over half that of a typical large one.
pub(super) fn complexes(volts: &[f32], rate: f64) -> Vec<usize> {
    let samples = |seconds: f64| (seconds * rate).round() as usize;
    let (half_slope, half_sum, refractory) = (samples(0.01), samples(0.04), samples(0.2));
    let calm = clean::without_spikes(volts, rate);
    let slope = |at: usize| {
        Some(calm.get(at + half_slope)? - calm[at.checked_sub(half_slope)?])
            .filter(|slope| slope.is_finite())
    };
    let totals = (0..calm.len()).scan(0.0, |total, at| {
        *total += f64::from(slope(at).unwrap_or(0.0).abs());
        Some(*total)
    });
    let totals: Vec<f64> = totals.collect();
    let sums: Vec<f64> = (0..totals.len())
        .map(|at| {
            totals[(at + half_sum).min(totals.len() - 1)] - totals[at.saturating_sub(half_sum)]
        })
        .collect();

    let is_peak = |&at: &usize| {
        let (mut before, mut after) = (
            sums[at.saturating_sub(refractory)..at].iter().rev(),
            sums[at + 1..].iter().take(refractory),
        );
        sums[at] > 0.0
            && after.clone().take(1).all(|&sum| sum <= sums[at])
            && before.all(|&sum| sum < sums[at])
            && after.all(|&sum| sum <= sums[at])
    };
    let peaks: Vec<usize> = (0..sums.len()).filter(is_peak).collect();
    let mut heights: Vec<f64> = peaks.iter().map(|&at| sums[at]).collect();
    heights.sort_by(|a, b| b.total_cmp(a));
    // Even at 30 a minute there are this many beats, so a few artefacts do not set the level.
    let surely_beats =
        (volts.iter().filter(|volts| volts.is_finite()).count() / samples(2.4)).max(1);
    let typical = heights.get(surely_beats - 1).or(heights.first()).copied().unwrap_or(0.0);
    let tall: Vec<usize> = peaks.into_iter().filter(|&at| sums[at] > 0.5 * typical).collect();

    // The T wave of a paced beat is as steep as its complex, but far less sharply bent.
    let bend = |at: usize| {
        let near = at.saturating_sub(2 * half_sum)..at + 2 * half_sum;
        let third = |at: usize| {
            Some(
                slope(at + 2 * half_slope)? - 2.0 * slope(at)?
                    + slope(at.checked_sub(2 * half_slope)?)?,
            )
        };
        near.filter_map(third).map(f32::abs).sum::<f32>()
    };
    let follows_sharper = |at: usize| {
        let near = tall.iter().filter(|&&other| other.abs_diff(at) < samples(0.75));
        near.into_iter().any(|&other| bend(at) < 0.4 * bend(other))
    };
    tall.iter().copied().filter(|&at| !follows_sharper(at)).collect()
}
