//! Whether the electrodes are at baseline where lead II is. They are not on a delta wave that lies
//! across that lead.

use std::ops::Range;

use cardiofield_base::matrix::{mean, median};

use super::clean::{level, remove_baseline, span};

/// The share of the electrodes that must repeat their sign, where chance gives half.
const AGREEMENT: f64 = 0.8;
/// Of their span. Less than this does less harm than the wander that PR removes.
const LEAST_OFFSET: f64 = 0.03;

/// One electrode in one sweep, V.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    /// Of PR, from the line through the cycle's ends.
    offset: f64,
    span: f64,
}

impl Reading {
    pub fn of(mut volts: Vec<f32>, [first, pr, last]: [Range<usize>; 3]) -> Self {
        remove_baseline(&mut volts, &[first, last]);
        Self { offset: level(&volts[pr]), span: span(&volts).into() }
    }
}

/// Each pair is one electrode in two sweeps. A wave repeats in both, and wander does not.
pub(super) fn is_on_a_wave(pairs: &[[Reading; 2]]) -> bool {
    let products = || pairs.iter().map(|[a, b]| a.offset * b.offset);
    let agreement = mean(products().map(|product| f64::from(product > 0.0)));
    let span = median(pairs.iter().map(|[reading, _]| reading.span));
    agreement > AGREEMENT && median(products()) > (LEAST_OFFSET * span).powi(2)
}
