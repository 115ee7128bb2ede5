//! What is done to one channel of one sweep: checks, smoothing, baseline and resampling.

use std::f64::consts::TAU;
use std::ops::Range;

use cardiofield_base::matrix::{mean, quantile};
use cardiofield_base::waves::cubic;

use super::Interpolation;
use super::report::Fault;

/// About 1.5 ms in samples: wider than a spike, and much narrower than an R wave.
fn stride(rate: f64) -> usize {
    (1.5e-3 * rate).ceil() as usize
}

/// Each sample as the median of five around it, a stride apart.
pub(super) fn without_spikes(volts: &[f32], rate: f64) -> Vec<f32> {
    let step = stride(rate);
    let mut calm = volts.to_vec();
    for (calm, near) in calm.iter_mut().skip(2 * step).zip(volts.windows(4 * step + 1)) {
        let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(|place| near[place * step]);
        let low = a.min(b).max(d.min(e));
        let high = a.max(b).min(d.max(e));
        // The product keeps a NaN, which min and max would drop.
        *calm = c.min(low.max(high)).max(low.min(high)) + 0.0 * c;
    }
    calm
}

pub(super) fn level(volts: &[f32]) -> f64 {
    mean(volts.iter().copied().map(f64::from))
}

pub(super) fn span(volts: &[f32]) -> f32 {
    let (least, most) = volts
        .iter()
        .fold((f32::MAX, f32::MIN), |(least, most), &volts| (least.min(volts), most.max(volts)));
    most - least
}

/// The standard deviation of white noise whose second differences have the same upper quartile.
pub(super) fn noise(volts: &[f32], rate: f64) -> f64 {
    let step = stride(rate);
    let bends = volts
        .windows(2 * step + 1)
        .step_by(step)
        .map(|near| f64::from(near[0] - 2.0 * near[step] + near[2 * step]).abs());
    quantile(bends, 0.75) / (1.15 * 6f64.sqrt())
}

/// Replaces spikes by the median around them, and says whether there were any.
pub(super) fn remove_spikes(volts: &mut [f32], rate: f64) -> bool {
    let calm = without_spikes(volts, rate);
    let limit = (0.2 * span(&calm)).max(150e-6).max(8.0 * noise(volts, rate) as f32);
    let mut found = false;
    for (volts, calm) in volts.iter_mut().zip(calm) {
        if (*volts - calm).abs() > limit {
            *volts = calm;
            found = true;
        }
    }
    found
}

pub(super) fn judge(volts: &[f32], rate: f64, clipped: bool, usual_noise: f64) -> Option<Fault> {
    if !volts.iter().all(|volts| volts.is_finite()) {
        Some(Fault::Missing)
    } else if clipped {
        Some(Fault::Clipped)
    } else if span(volts) == 0.0 {
        Some(Fault::Flat)
    } else if noise(volts, rate) > (3.5 * usual_noise).max(25e-6) {
        Some(Fault::Noisy)
    } else {
        remove_spikes(&mut volts.to_vec(), rate).then_some(Fault::Spike)
    }
}

/// The least-squares parabola through 11 samples (Savitzky and Golay).
pub(super) fn smooth(volts: &mut [f32]) {
    const WEIGHTS: [f32; 11] = [-36.0, 9.0, 44.0, 69.0, 84.0, 89.0, 84.0, 69.0, 44.0, 9.0, -36.0];
    let smoothed: Vec<f32> = volts
        .windows(11)
        .map(|near| {
            near.iter().zip(WEIGHTS).map(|(volts, weight)| volts * weight).sum::<f32>() / 429.0
        })
        .collect();
    for (volts, smoothed) in volts.iter_mut().skip(5).zip(smoothed) {
        *volts = smoothed;
    }
}

/// A first-order high-pass gave y = x − ω∫y, so adding ω∫y gives x back. The unknown start of the
/// integral is one more offset and tilt.
pub(super) fn undo_high_pass(volts: &mut [f32], hz: f64, rate: f64) {
    let leak = (TAU * hz / rate) as f32;
    let mut integral = 0.0;
    for volts in volts {
        integral += leak * *volts;
        *volts += integral - leak * *volts / 2.0;
    }
}

/// Subtracts the line, or parabola, through the mean of each stretch of samples.
pub(super) fn remove_baseline(volts: &mut [f32], stretches: &[Range<usize>]) {
    let middle = |stretch: &Range<usize>| (stretch.start + stretch.end - 1) as f64 / 2.0;
    let places: Vec<f64> = stretches.iter().map(middle).collect();
    let mut differences: Vec<f64> =
        stretches.iter().map(|stretch| level(&volts[stretch.clone()])).collect();
    // Newton's divided differences.
    for order in 1..places.len() {
        for at in (order..places.len()).rev() {
            differences[at] =
                (differences[at] - differences[at - 1]) / (places[at] - places[at - order]);
        }
    }
    for (at, volts) in volts.iter_mut().enumerate() {
        *volts -= places
            .iter()
            .zip(&differences)
            .rev()
            .fold(0.0, |sum, (place, difference)| difference + (at as f64 - place) * sum)
            as f32;
    }
}

/// The value at a position between samples. Beyond the ends, it is the end's.
#[inline]
pub(super) fn value_at(volts: &[f32], position: f64, interpolation: Interpolation) -> f32 {
    let position = position.clamp(1.0, (volts.len() - 3) as f64);
    let index = position as usize;
    let share = (position - position as usize as f64) as f32;
    let near = [volts[index - 1], volts[index], volts[index + 1], volts[index + 2]];
    match interpolation {
        Interpolation::Linear => near[1] + share * (near[2] - near[1]),
        Interpolation::Cubic => cubic(near, share),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use cardiofield_base::random::Stream;

    #[test]
    fn a_parabola_passes_smoothing_and_is_removed_as_baseline() {
        let parabola: Vec<f32> =
            (0..60).map(|at| 1.0 + 0.1 * at as f32 - 0.002 * (at * at) as f32).collect();
        let mut volts = parabola.clone();
        smooth(&mut volts);
        assert!(volts.iter().zip(&parabola).all(|(a, b)| (a - b).abs() < 1e-5));
        remove_baseline(&mut volts, &[0..1, 20..21, 59..60]);
        assert!(span(&volts) < 1e-5 && volts[30].abs() < 1e-5);
    }

    #[test]
    fn white_noise_is_measured_and_is_no_spike() {
        let mut chance = Stream::new(1, "test", 0);
        let mut volts: Vec<f32> = (0..20_000).map(|_| 1e-4 * chance.normal() as f32).collect();
        assert!((noise(&volts, 500.0) / 1e-4 - 1.0).abs() < 0.03);
        assert_eq!(judge(&volts, 500.0, false, 1e-4), None);
        volts[777] = 2e-3;
        assert_eq!(judge(&volts, 500.0, false, 1e-4), Some(Fault::Spike));
    }
}
