//! An amplifier that saturates within the converter's range leaves a wave with a flat top.

use std::ops::Range;

use crate::matrix::{Spread, median, peak, position_of_max};

/// The top is held against the wave's width at this share of its height below it.
const SHOULDER: f64 = 0.2;
/// A top is flat within this share of the height, and within so many deviations of the noise.
const FLATNESS: f64 = 0.002;
const DEVIATIONS: f64 = 5.0;
/// The other electrodes must meanwhile change by this share of their largest excursion.
const MOVEMENT: f64 = 0.2;

/// The samples around `top` that are not below `level`.
fn run_above(values: &[f64], top: usize, level: f64) -> Range<usize> {
    let is_above = |value: &&f64| **value >= level;
    top - values[..top].iter().rev().take_while(is_above).count()
        ..top + values[top..].iter().take_while(is_above).count()
}

fn flat_top(values: &[f64], noise: impl Fn() -> f64) -> Option<Range<usize>> {
    let Spread { max, min, mean } = Spread::of(values.iter().copied());
    let height = max - mean;
    let top = position_of_max(values.iter().copied());
    let wave = run_above(values, top, max - SHOULDER * height);
    let is_whole = wave.start > 0 && wave.end < values.len();
    // Most waves are told from a flat one before the noise has to be measured.
    let could_be = 2 * run_above(values, top, max - 0.15 * SHOULDER * height).len() > wave.len();
    if !is_whole || !could_be || height < 0.25 * (max - min) {
        return None;
    }
    let within = |blur: f64| {
        let depth = FLATNESS * height + blur;
        let flat = run_above(values, top, max - depth);
        // The flattest natural top is two humps that merge, whose width grows as a fourth root.
        let natural = 0.1 + 1.4 * (depth / (SHOULDER * height)).powf(0.25);
        (natural < 1.0 && flat.len() >= 3 && (flat.len() - 1) as f64 > natural * wave.len() as f64)
            .then_some(flat)
    };
    // Noise that came before the clipping is cut off too.
    let step = least_step(values);
    within(step.max(DEVIATIONS * noise())).or_else(|| within(step))
}

/// The converter's, if there was one.
fn least_step(values: &[f64]) -> f64 {
    let steps = values.array_windows().map(|[a, b]| (a - b).abs());
    steps.filter(|&step| step > 0.0).fold(f64::INFINITY, f64::min)
}

/// From the median second difference, as for white noise.
fn noise(values: &[f64]) -> f64 {
    let bends = values.array_windows().map(|[a, b, c]| (a - 2.0 * b + c).abs());
    median(bends) / (0.6745 * 6f64.sqrt())
}

/// Whether the highest or lowest wave of an electrode is cut off. A raised ST segment is flat too, but
/// then all others are still. `others` gives some of them.
pub fn is_clipped(values: &[f64], others: impl Fn() -> Vec<Vec<f64>>) -> bool {
    let is_cut = |sign: f64| {
        let turned: Vec<f64> = values.iter().map(|value| sign * value).collect();
        flat_top(&turned, || noise(values)).is_some_and(|flat| moves(&others(), flat))
    };
    values.len() >= 20
        && values.iter().all(|value| value.is_finite())
        && (is_cut(1.0) || is_cut(-1.0))
}

fn moves(courses: &[Vec<f64>], during: Range<usize>) -> bool {
    let farthest = |samples: Range<usize>| {
        let change = |at: usize| {
            let squares = courses.iter().map(|own| (own[at] - own[samples.start]).powi(2));
            squares.filter(|square| square.is_finite()).sum::<f64>().sqrt()
        };
        peak(samples.clone().map(change))
    };
    courses.first().is_some_and(|first| farthest(during) > MOVEMENT * farthest(0..first.len()))
}
