//! A beat as event times, from which every cell's moment follows at any instant.

use std::ops::Range;

use cardiofield_base::{Matrix, Sampling};
use rayon::prelude::*;

use crate::geometry::Shape;

/// 3x² − 2x³, held at 0 below 0 and at 1 above 1.
pub(super) fn smooth_step(x: f64) -> f64 {
    let x = x.clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}

/// One face of the wall during one firing. Its values are f32, as a bank stores them, so that the
/// stored truth is exactly what made the maps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Face {
    /// The middle of the upstroke, s.
    pub on: f32,
    /// The middle of the downstroke, s.
    pub off: f32,
    /// On the plateau, A·m; in a volume heart, V.
    pub moment: f32,
}

impl Face {
    pub(super) fn new(on: f64, off: f64, moment: f64) -> Self {
        Self { on: on as f32, off: off as f32, moment: moment as f32 }
    }

    fn moment_at(&self, time: f64, rise: f64, fall: f64) -> f64 {
        let step = |middle: f32, width| smooth_step((time - f64::from(middle)) / width + 0.5);
        f64::from(self.moment) * (step(self.on, rise) - step(self.off, fall))
    }
}

/// One action potential of one cell. The cell's moment is the inner face's minus the outer's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Firing {
    pub cell: u32,
    pub inner: Face,
    pub outer: Face,
}

/// How long the steps of an action potential take, s.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Waveform {
    /// Cells below this index are atrial.
    pub atrial_cells: usize,
    /// Whether they fall as the ventricles do, rather than as quickly as they rise.
    pub slow_atria: bool,
    pub upstroke: f64,
    pub downstroke: f64,
}

impl Waveform {
    pub fn is_atrial(&self, cell: u32) -> bool {
        (cell as usize) < self.atrial_cells
    }

    pub(crate) fn falls_quickly(&self, cell: u32) -> bool {
        self.is_atrial(cell) && !self.slow_atria
    }

    fn fall(&self, cell: u32) -> f64 {
        if self.falls_quickly(cell) { self.upstroke } else { self.downstroke }
    }

    pub fn moment(&self, Firing { cell, inner, outer }: &Firing, time: f64) -> f64 {
        let fall = self.fall(*cell);
        inner.moment_at(time, self.upstroke, fall) - outer.moment_at(time, self.upstroke, fall)
    }

    /// The two stretches of time outside which a firing's moment is zero.
    fn active_spans(&self, Firing { cell, inner, outer }: &Firing) -> [Range<f64>; 2] {
        let span = |a: f32, b: f32, width: f64| {
            f64::from(a.min(b)) - width / 2.0..f64::from(a.max(b)) + width / 2.0
        };
        let up = span(inner.on, outer.on, self.upstroke);
        let down = span(inner.off, outer.off, self.fall(*cell));
        // Equal faces cancel on the plateau.
        [if inner.moment == outer.moment { up } else { up.start..down.end }, down]
    }

    fn active_samples(&self, firing: &Firing, sampling: &Sampling) -> [Range<usize>; 2] {
        self.active_spans(firing).map(|span| sampling.between(span.start, span.end))
    }

    /// Adds a firing's moment, spread over an area, to each sample.
    fn add_density(&self, firing: &Firing, area: f64, sampling: &Sampling, densities: &mut [f64]) {
        let [up, down] = self.active_samples(firing, sampling);
        for sample in up.clone().chain(down.start.max(up.end)..down.end) {
            densities[sample] += self.moment(firing, sampling.time_s(sample)) / area;
        }
    }
}

/// Everything that the heart's cells did, as event times.
#[derive(Debug, Clone, PartialEq)]
pub struct Beat {
    #[doc(hidden)]
    pub waveform: Waveform,
    /// A cell's own firings are in order of time.
    #[doc(hidden)]
    pub firings: Vec<Firing>,
    /// In order, the cells that never fired but have firings: those of a scar on a closed surface,
    /// which carry the potential of the muscle around it.
    #[doc(hidden)]
    pub passive: Vec<u32>,
    #[doc(hidden)]
    pub zone: Vec<u16>,
    #[doc(hidden)]
    pub severity: Vec<f32>,
    /// Of a volume heart, each cell's resting potential above the healthy one, V. Otherwise empty.
    #[doc(hidden)]
    pub rest: Vec<f32>,
    /// Of a volume heart, the share of each cell's muscle that is not scar. Otherwise empty.
    #[doc(hidden)]
    pub living: Vec<f32>,
}

impl Beat {
    #[doc(hidden)]
    pub fn cells(&self) -> usize {
        self.zone.len()
    }

    /// For each cell, the number from 1 of the zone that it lies in, or 0.
    pub fn zones(&self) -> &[u16] {
        &self.zone
    }

    /// Whether a cell's firings are not its own.
    #[doc(hidden)]
    pub fn is_passive(&self, cell: u32) -> bool {
        self.passive.binary_search(&cell).is_ok()
    }

    /// Whether it has a field even at rest.
    #[doc(hidden)]
    pub fn has_offset(&self) -> bool {
        self.rest.iter().any(|&rest| rest != 0.0)
    }

    /// When each cell first fired, s; NaN if it never did.
    pub fn activation_s(&self) -> Vec<f32> {
        let mut times = vec![f32::NAN; self.cells()];
        for firing in self.firings.iter().rev().filter(|firing| !self.is_passive(firing.cell)) {
            times[firing.cell as usize] = firing.inner.on;
        }
        times
    }

    /// Each cell's moment along its outward normal, A·m, as [time, cell]. For a `[body]` it is
    /// the transmembrane potential above the healthy rest, V.
    pub fn moments(&self, sampling: &Sampling) -> Matrix {
        let mut moments = Matrix::zeros(sampling.samples, self.cells());
        let rows = moments.as_mut_slice().par_chunks_mut(self.cells());
        rows.enumerate().for_each(|(sample, row)| self.add_moments(sampling.time_s(sample), row));
        moments
    }

    #[doc(hidden)]
    pub fn add_moments(&self, time: f64, moments: &mut [f32]) {
        for (moment, rest) in moments.iter_mut().zip(&self.rest) {
            *moment += rest;
        }
        for firing in &self.firings {
            moments[firing.cell as usize] += self.waveform.moment(firing, time) as f32;
        }
    }

    /// The mean moment per unit area of each group of cells, as [group, time].
    #[doc(hidden)]
    pub fn densities(
        &self,
        shape: &Shape,
        groups: &[Vec<usize>],
        sampling: &Sampling,
    ) -> Matrix<f64> {
        let by_cell = self.by_cell();
        let mut means = Matrix::zeros(groups.len(), sampling.samples);
        let rows = means.as_mut_slice().par_chunks_mut(sampling.samples);
        rows.zip(groups).for_each(|(row, cells)| {
            let area: f64 = cells.iter().map(|&cell| shape.area(cell)).sum();
            for firing in cells.iter().flat_map(|&cell| &by_cell[cell]) {
                self.waveform.add_density(firing, area, sampling, row);
            }
        });
        means
    }

    #[doc(hidden)]
    pub fn by_cell(&self) -> Vec<Vec<Firing>> {
        let mut firings = vec![Vec::new(); self.cells()];
        for firing in &self.firings {
            firings[firing.cell as usize].push(*firing);
        }
        firings
    }

    /// The samples from the ventricles' first upstroke to their last.
    #[doc(hidden)]
    pub fn qrs(&self, sampling: &Sampling) -> Range<usize> {
        let ventricles = self.firings.iter().filter(|firing| !self.waveform.is_atrial(firing.cell));
        let times = ventricles.flat_map(|firing| [firing.inner.on, firing.outer.on]).map(f64::from);
        let [first, last] = times
            .fold([f64::MAX, f64::MIN], |[first, last], time| [first.min(time), last.max(time)]);
        sampling.between(first - self.waveform.upstroke / 2.0, last + self.waveform.upstroke / 2.0)
    }

    /// For each sample, whether any cell has a moment.
    pub(crate) fn activity(&self, sampling: &Sampling) -> Vec<bool> {
        let mut changes = vec![0i32; sampling.samples + 1];
        changes[0] = self.has_offset().into();
        for firing in &self.firings {
            for samples in self.waveform.active_samples(firing, sampling) {
                changes[samples.start] += 1;
                changes[samples.end] -= 1;
            }
        }
        let running = changes[..sampling.samples].iter().scan(0, |count, change| {
            *count += change;
            Some(*count > 0)
        });
        running.collect()
    }

    /// From the first moment to the last, s.
    #[doc(hidden)]
    pub fn span(&self) -> Option<(f64, f64)> {
        let spans = self.firings.iter().map(|firing| self.waveform.active_spans(firing));
        let spans = spans.map(|[up, down]| up.start..down.end);
        let whole = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))?;
        Some((whole.start, whole.end))
    }

    /// The firings that only this beat has, and those that only `other` has.
    #[doc(hidden)]
    pub fn difference<'a>(&'a self, other: &'a Beat) -> [Vec<&'a Firing>; 2] {
        [self.firings_not_in(other), other.firings_not_in(self)]
    }

    /// Only first firings are matched, which is where zones leave most cells unchanged.
    fn firings_not_in(&self, other: &Beat) -> Vec<&Firing> {
        let mut first = vec![None; other.cells()];
        for firing in other.firings.iter().rev() {
            first[firing.cell as usize] = Some(firing);
        }
        let unmatched = |firing: &&Firing| first[firing.cell as usize].take() != Some(*firing);
        self.firings.iter().filter(unmatched).collect()
    }
}
