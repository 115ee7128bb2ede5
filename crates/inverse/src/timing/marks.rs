//! What each source's own course says of its time, and two sources' courses of their delay.

use std::f64::consts::TAU;
use std::ops::Range;

use cardiofield_base::Matrix;
use cardiofield_base::matrix::{Spread, dot, norm, peak, position_of_max};

use crate::phases::slopes;

/// A stroke that takes this many of the smoothing's deviations has an ordinary weight.
const ORDINARY_WIDTH: f64 = 3.5;
/// Neighbours are sought within this many deviations of each other.
const LONGEST_DELAY: f64 = 7.0;

/// In samples from the window's first.
pub(super) struct Marks {
    pub steepest: Vec<f64>,
    /// How far each is to be trusted; about 1 for a smeared stroke of the usual size.
    pub weights: Vec<f64>,
    /// By how much less each needs its neighbours than a smeared stroke does.
    pub sharpness: Vec<f64>,
    /// Each source's squared slope where it has the right sign, at unit size, as [source, sample].
    strokes: Matrix<f64>,
    longest_delay: usize,
}

pub(super) struct Delay {
    pub samples: f64,
    /// Of the two strokes, from 0 to 1.
    pub likeness: f64,
}

/// Where the parabola through the greatest value and its neighbours peaks.
fn top(values: &[f64]) -> f64 {
    let at = position_of_max(values.iter().copied());
    let Some(&[a, b, c]) = at.checked_sub(1).and_then(|first| values.get(first..at + 2)) else {
        return at as f64;
    };
    at as f64 + (a - c) / (2.0 * (a - 2.0 * b + c)).min(-f64::MIN_POSITIVE)
}

impl Marks {
    /// `None` if the window is too short, or nothing in it moves that way.
    pub fn of(
        values: &Matrix<f64>,
        window: Range<usize>,
        sign: f64,
        deviation: f64,
    ) -> Option<Self> {
        let deviation = deviation.max(0.5);
        let mut strokes = slopes(values, window.clone(), deviation).transposed();
        let mut steepest = Vec::new();
        let mut heights = Vec::new();
        let mut sharpness = Vec::new();
        for source in 0..values.shape()[1] {
            let stroke = strokes.row_mut(source);
            for slope in stroke.iter_mut() {
                *slope = (sign * *slope).max(0.0);
            }
            let height = peak(stroke.iter().copied());
            let Spread { min, max, .. } =
                Spread::of(window.clone().map(|at| values.row(at)[source]));
            steepest.push(top(stroke));
            heights.push(height);
            sharpness.push(sharpness_of((max - min) / height / deviation));
            to_unit_squares(stroke, height);
        }
        let usual = heights.iter().sum::<f64>() / heights.len() as f64;
        let weights =
            heights.iter().zip(&sharpness).map(|(height, sharp)| height / usual * sharp).collect();
        let longest_delay = ((LONGEST_DELAY * deviation) as usize).min(window.len() / 2);
        (window.len() >= 3 && usual > 0.0).then_some(Self {
            steepest,
            weights,
            sharpness,
            strokes,
            longest_delay,
        })
    }

    /// By how much `later` follows `earlier`, from the peak of their cross-correlation.
    pub fn delay(&self, [earlier, later]: [usize; 2]) -> Delay {
        let [a, b] = [earlier, later].map(|source| self.strokes.row(source));
        let overlap = |a: &[f64], b: &[f64], lag: usize| dot(&a[..a.len() - lag], &b[lag..]);
        let before = (1..=self.longest_delay).rev().map(|lag| overlap(b, a, lag));
        let after = (0..=self.longest_delay).map(|lag| overlap(a, b, lag));
        let likenesses: Vec<f64> = before.chain(after).collect();
        Delay { samples: top(&likenesses) - self.longest_delay as f64, likeness: peak(likenesses) }
    }
}

/// A true upstroke needs no help from its neighbours, so that a real line of block stays one.
/// `width` is the stroke's, in deviations of the smoothing, which alone makes it √(2π).
fn sharpness_of(width: f64) -> f64 {
    let own = (width * width - TAU).max(0.25);
    if width.is_finite() { (ORDINARY_WIDTH.powi(2) / own).powi(4).clamp(1.0, 1e3) } else { 1.0 }
}

fn to_unit_squares(stroke: &mut [f64], height: f64) {
    if height > 0.0 {
        for slope in stroke.iter_mut() {
            *slope = (*slope / height).powi(2);
        }
        let size = norm(stroke);
        for square in stroke {
            *square /= size;
        }
    }
}
