//! Where the QRS complex lies in one beat's 12 leads.

use std::ops::Range;

use crate::Maps;
use crate::geometry::leads::LEAD_II;
use crate::matrix::{norm, position_of_max};

/// The samples of the QRS complex: those around the steepest change, for as long as the leads
/// stay above 1 % of their peak.
pub(crate) fn qrs(maps: &Maps) -> Range<usize> {
    let sizes: Vec<f64> = maps.ecg.rows().map(norm).collect();
    let steepest = position_of_max(changes(maps));
    let floor = 0.01 * sizes.iter().copied().fold(0.0, f64::max);
    let before = sizes[..steepest].iter().rev().take_while(|&&size| size > floor).count();
    let after = sizes[steepest + 1..].iter().take_while(|&&size| size > floor).count();
    steepest - before..steepest + after + 1
}

/// The sample of the QRS complex at which lead II is highest, or lowest if it is mostly negative.
pub(crate) fn r_peak(maps: &Maps) -> usize {
    let qrs = qrs(maps);
    qrs.start + position_of_max(qrs.map(|sample| f64::from(maps.ecg.row(sample)[LEAD_II].abs())))
}

/// How far the leads move from each sample to the next.
pub(crate) fn changes(maps: &Maps) -> impl Iterator<Item = f64> {
    let step = |(a, b): (&[f32], &[f32])| {
        a.iter().zip(b).map(|(a, b)| f64::from(a - b).powi(2)).sum::<f64>().sqrt()
    };
    maps.ecg.rows().zip(maps.ecg.rows().skip(1)).map(step)
}
