//! Where the QRS complex lies in one beat's leads, and values between samples.

use std::ops::Range;

use crate::geometry::leads::LEAD_II;
use crate::matrix::position_of_max;
use crate::{Maps, Matrix};

/// The norm of the leads that are known. A measurement may lack some.
fn size(leads: impl Iterator<Item = f32>) -> f64 {
    leads.filter(|lead| !lead.is_nan()).map(|lead| f64::from(lead).powi(2)).sum::<f64>().sqrt()
}

/// That norm at each sample.
pub fn sizes(maps: &Maps) -> Vec<f64> {
    maps.ecg.rows().map(|row| size(row.iter().copied())).collect()
}

/// The samples of the QRS complex: those around the steepest change, for as long as the leads
/// stay above 1 % of their peak.
pub fn qrs(maps: &Maps) -> Range<usize> {
    let sizes = sizes(maps);
    let steepest = position_of_max(changes(maps));
    let floor = 0.01 * sizes.iter().copied().fold(0.0, f64::max);
    let before = sizes[..steepest].iter().rev().take_while(|&&size| size > floor).count();
    let after = sizes[steepest + 1..].iter().take_while(|&&size| size > floor).count();
    steepest - before..steepest + after + 1
}

/// The same for measured leads, whose ST segment need not be silent: the samples within 120 ms of
/// the steepest change, from the first to the last at which the leads move at a tenth of its speed.
pub fn brisk(leads: &Matrix, rate: f64) -> Range<usize> {
    let lag = (0.002 * rate).ceil() as usize;
    let reach = (0.12 * rate) as usize;
    let pairs = leads.rows().zip(leads.rows().skip(2 * lag));
    let speeds: Vec<f64> = pairs.map(|(a, b)| size(a.iter().zip(b).map(|(a, b)| a - b))).collect();
    let steepest = position_of_max(speeds.iter().copied());
    // A pause of 12 ms ends it, so that the P wave stays out.
    let is_brisk = |at: &usize| speeds[*at] > 0.1 * speeds[steepest];
    let near: Vec<usize> = (steepest.saturating_sub(reach)..(steepest + reach).min(speeds.len()))
        .filter(is_brisk)
        .collect();
    let run = near.chunk_by(|a, b| b - a <= 6 * lag).find(|run| run.contains(&steepest));
    run.map_or(0..0, |run| run[0] + lag..run[run.len() - 1] + lag + 1)
}

/// An earlier hump of a notched complex is its peak if it has this share of the highest one's height.
/// The two are often so alike that noise would choose between them.
pub const AS_HIGH: f32 = 0.9;

/// Where a complex is farthest from zero; or the top of an earlier hump with `share` of that height.
pub fn crest(complex: &[f32], share: f32) -> usize {
    const NOTCH: f32 = 0.75;
    let highest = position_of_max(complex.iter().map(|volts| f64::from(volts.abs())));
    let heights = || complex.iter().map(|volts| volts / complex[highest]);
    let Some(first) = heights().position(|height| height >= share) else { return highest };
    first
        + position_of_max(heights().skip(first).take_while(|&height| height > NOTCH).map(f64::from))
}

/// The sample of lead II's [`crest`], within 100 ms of the steepest change.
pub fn r_peak(maps: &Maps) -> usize {
    let qrs = qrs(maps);
    let steepest = position_of_max(changes(maps));
    let reach = (0.1 * maps.sampling.rate) as usize;
    let near = qrs.start.max(steepest.saturating_sub(reach))..qrs.end.min(steepest + reach + 1);
    near.start + crest(&maps.ecg.column(LEAD_II)[near], AS_HIGH)
}

/// The time of that peak, between samples.
pub fn r_time(maps: &Maps) -> f64 {
    let position = vertex(&maps.ecg.column(LEAD_II), r_peak(maps), maps.sampling.rate);
    maps.sampling.start + position / maps.sampling.rate
}

/// Where a peak near the sample `near` lies, in samples: the vertex of the least-squares parabola
/// over 3 ms to either side.
pub fn vertex(values: &[f32], near: usize, rate: f64) -> f64 {
    let reach = ((3e-3 * rate).round() as usize).max(1);
    let Some(window) = near.checked_sub(reach).and_then(|first| values.get(first..=near + reach))
    else {
        return near as f64;
    };
    let points = || {
        window
            .iter()
            .enumerate()
            .map(|(index, &value)| (index as f64 - reach as f64, f64::from(value)))
    };
    // Over a symmetric window, x and x² − mean(x²) are orthogonal.
    let mean_square = (reach * (reach + 1)) as f64 / 3.0;
    let fit = |shape: &dyn Fn(f64) -> f64| {
        points().map(|(x, y)| shape(x) * y).sum::<f64>()
            / points().map(|(x, _)| shape(x).powi(2)).sum::<f64>()
    };
    let offset = -fit(&|x| x) / (2.0 * fit(&|x| x * x - mean_square));
    near as f64 + if offset.abs() <= reach as f64 { offset } else { 0.0 }
}

/// Lagrange's cubic through four evenly spaced values, the share `x` of the way from the second to the third.
#[inline]
pub fn cubic([a, b, c, d]: [f32; 4], x: f32) -> f32 {
    let bend = (a + c) / 2.0 - b;
    let twist = (d - a) / 6.0 + (b - c) / 2.0;
    b + x * (c - b - bend - twist + x * (bend + x * twist))
}

/// How far the leads move from each sample to the next.
pub fn changes(maps: &Maps) -> impl Iterator<Item = f64> {
    maps.ecg
        .rows()
        .zip(maps.ecg.rows().skip(1))
        .map(|(a, b)| size(a.iter().zip(b).map(|(a, b)| a - b)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_two_like_humps_the_first_is_the_crest() {
        for sign in [1.0, -1.0] {
            let of = |volts: [f32; 6]| crest(&volts.map(|volts| sign * volts), AS_HIGH);
            assert_eq!(of([0.0, 0.95, 0.97, 0.5, 1.0, 0.0]), 2);
            assert_eq!(of([0.0, 0.8, 0.85, 0.5, 1.0, 0.0]), 4);
            assert_eq!(of([0.0, 0.95, 0.97, 0.9, 1.0, 0.0]), 4);
            assert_eq!(of([0.0, -0.95, -0.97, 0.5, 1.0, 0.0]), 4);
        }
    }

    #[test]
    fn polynomials_are_recovered_exactly() {
        let polynomial = |x: f32| 2.0 - x + 0.5 * x * x - 0.3 * x * x * x;
        assert!(
            (cubic([-1.0, 0.0, 1.0, 2.0].map(polynomial), 0.37) - polynomial(0.37)).abs() < 1e-6
        );
        let peak: Vec<f32> = (0..40).map(|x| 5.0 - (x as f32 - 17.3).powi(2)).collect();
        assert!([300.0, 2000.0].iter().all(|&rate| (vertex(&peak, 17, rate) - 17.3).abs() < 1e-5));
    }
}
