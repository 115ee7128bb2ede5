//! When samples were taken.

use std::ops::Range;

/// Evenly spaced instants.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sampling {
    #[doc(hidden)]
    pub start: f64,
    #[doc(hidden)]
    pub rate: f64,
    #[doc(hidden)]
    pub samples: usize,
}

impl Sampling {
    /// Samples per second.
    pub fn rate_hz(&self) -> f64 {
        self.rate
    }

    /// The number of samples.
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// The time of a sample, s.
    pub fn time_s(&self, sample: usize) -> f64 {
        self.start + sample as f64 / self.rate
    }

    #[doc(hidden)]
    pub fn times(&self) -> impl ExactSizeIterator<Item = f64> + Clone {
        (0..self.samples).map(|sample| self.time_s(sample))
    }

    #[doc(hidden)]
    pub fn end(&self) -> f64 {
        self.time_s(self.samples - 1)
    }

    /// A time in samples from the first.
    #[doc(hidden)]
    pub fn position(&self, time: f64) -> f64 {
        (time - self.start) * self.rate
    }

    /// The samples from just after `from` to just before `to`.
    #[doc(hidden)]
    pub fn between(&self, from: f64, to: f64) -> Range<usize> {
        let count_up_to = |position: f64| ((position + 1.0) as usize).min(self.samples);
        let first = count_up_to(self.position(from));
        first..count_up_to(self.position(to) - 1e-9).max(first)
    }
}

/// What time zero means.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Clock {
    /// The start of a recipe's time window.
    Recipe,
    /// The R peak of lead II, in a train of beats this many seconds apart.
    RPeak { interval: f64 },
}
