//! When samples were taken.

use std::ops::Range;

use crate::error::rounded;
use crate::{Error, Result};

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
    /// So many samples at this rate, of which the first is at `start_s`.
    pub fn new(start_s: f64, rate_hz: f64, samples: usize) -> Result<Self> {
        if !(start_s.is_finite() && rate_hz.is_finite() && rate_hz > 0.0 && samples > 0) {
            let message = format!("cannot take {samples} samples at {rate_hz} Hz from {start_s} s");
            return Err(Error::input(message)
                .help("give a finite start, a rate above 0 and at least one sample"));
        }
        Ok(Self { start: start_s, rate: rate_hz, samples })
    }

    /// The time of the first sample, s.
    pub fn start_s(&self) -> f64 {
        self.start
    }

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

    /// The time of each sample, s.
    pub fn times(&self) -> impl ExactSizeIterator<Item = f64> + Clone {
        (0..self.samples).map(|sample| self.time_s(sample))
    }

    #[doc(hidden)]
    pub fn end(&self) -> f64 {
        self.time_s(self.samples - 1)
    }

    /// The sample nearest to a time that a user gave.
    #[doc(hidden)]
    pub fn sample_at_ms(&self, time_ms: f64) -> Result<usize> {
        let sample = self.position(time_ms / 1e3).round();
        if (0.0..self.samples as f64).contains(&sample) {
            return Ok(sample as usize);
        }
        let [first, last] = [self.start, self.end()].map(|time| rounded(1e3 * time));
        Err(Error::input(format!("there is no sample at {time_ms} ms"))
            .help(format!("give a --time-ms from {first} to {last}")))
    }

    /// A time in samples from the first.
    #[doc(hidden)]
    pub fn position(&self, time: f64) -> f64 {
        (time - self.start) * self.rate
    }

    /// The samples from just after `from` to just before `to`.
    #[doc(hidden)]
    #[inline]
    pub fn between(&self, from: f64, to: f64) -> Range<usize> {
        let count_up_to = |position: f64| ((position + 1.0) as usize).min(self.samples);
        let first = count_up_to(self.position(from));
        first..count_up_to(self.position(to) - 1e-9).max(first)
    }
}

/// What time zero means.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Clock {
    /// The start of a recipe's time window.
    Recipe,
    /// The R peak of lead II, in a train of beats.
    RPeak {
        /// The time from one beat to the next, s.
        interval: f64,
    },
}

impl Clock {
    /// For a measurement at this heart rate; if that is not known, at 60 a minute.
    #[doc(hidden)]
    pub fn of_heart_rate(beats_a_minute: Option<f64>) -> Self {
        Self::RPeak { interval: beats_a_minute.map_or(1.0, |rate| 60.0 / rate) }
    }

    /// Times that begin before zero are taken to count from the R peak.
    #[doc(hidden)]
    pub fn guessed(sampling: &Sampling) -> Self {
        if sampling.start < 0.0 { Self::of_heart_rate(None) } else { Self::Recipe }
    }

    /// The name used in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Recipe => "recipe",
            Self::RPeak { .. } => "r-peak",
        }
    }
}
