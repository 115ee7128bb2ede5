//! One beat of every channel, cut from the stream.

use std::ops::Range;

use cardiofield_base::Matrix;
use cardiofield_base::flaws::is_clipped;

use super::history::History;
use super::montage::Montage;
use super::report::Fault;

/// How far a sweep reaches before and after its R peak, s.
pub(super) const REACH: [f64; 2] = [0.39, 0.59];

/// A sweep's plane, and its number there.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SweepId {
    pub plane: usize,
    pub sweep: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Sweep {
    pub id: SweepId,
    /// Of its first frame, from the start of the stream.
    pub start_s: f64,
    /// Volts as [row, frame]; no rows if it has no beat.
    pub volts: Matrix,
    pub clipped: Vec<bool>,
    pub fault: Option<Fault>,
}

/// A stretch of frames in which no sweep is to be trusted.
pub(super) struct Spoilt {
    pub frames: Range<usize>,
    pub fault: Fault,
}

/// The frames of those that are calibrations.
pub(super) fn calibrations(spoilt: &[Spoilt]) -> impl Iterator<Item = &Range<usize>> {
    spoilt.iter().filter(|spoilt| spoilt.fault == Fault::Calibration).map(|spoilt| &spoilt.frames)
}

impl Sweep {
    /// The frames around a QRS complex, unless they would begin before the stream.
    pub fn frames(complex: usize, rate: f64) -> Option<Range<usize>> {
        let [before, after] = REACH.map(|seconds| (seconds * rate).round() as usize);
        Some(complex.checked_sub(before)?..complex + after)
    }

    pub fn cut(
        history: &History,
        montage: &Montage,
        id: SweepId,
        frames: Range<usize>,
        spoilt: &[Spoilt],
    ) -> Self {
        let mut volts = Vec::with_capacity(montage.rows.len() * frames.len());
        let mut clipped = Vec::new();
        for row in &montage.rows {
            let own = history.volts(row, frames.clone());
            clipped.push(history.clips(row, &own));
            volts.extend(own);
        }
        let volts = Matrix::from_vec(montage.rows.len(), frames.len(), volts);
        let overlap = spoilt
            .iter()
            .find(|spoilt| spoilt.frames.start < frames.end && frames.start < spoilt.frames.end)
            .map(|spoilt| spoilt.fault);
        let fault = if volts.row(montage.sync()).iter().all(|volts| volts.is_finite()) {
            overlap
        } else {
            Some(Fault::Missing)
        };
        Self { id, start_s: frames.start as f64 / montage.rate, volts, clipped, fault }
    }

    /// Whether a row's amplifier saturated, within the converter's range.
    pub fn is_topped(&self, row: usize) -> bool {
        let wide = |row: &[f32]| row.iter().map(|&volts| f64::from(volts)).collect::<Vec<_>>();
        let others =
            || self.volts.rows().step_by(self.clipped.len().div_ceil(16)).map(wide).collect();
        is_clipped(&wide(self.volts.row(row)), others)
    }

    pub fn without_beat(id: SweepId, start_s: f64) -> Self {
        Self {
            id,
            start_s,
            volts: Matrix::default(),
            clipped: Vec::new(),
            fault: Some(Fault::NoBeat),
        }
    }
}
