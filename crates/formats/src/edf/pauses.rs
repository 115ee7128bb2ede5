//! The pauses of a discontinuous recording, which are handed out as missing samples.

use std::collections::VecDeque;

use cardiofield_base::error::rounded;
use cardiofield_base::words::counted;
use cardiofield_base::{Error, Result};

use crate::signals::{Channel, check_missing};

/// How many missing samples a block has, over all channels.
const BLOCK_SAMPLES: f64 = 65_536.0;

#[derive(Debug)]
struct Pause {
    /// The record that follows it.
    record: u64,
    /// How much later than without any pause that record begins, s.
    delay: f64,
}

#[derive(Debug, Default)]
pub(super) struct Pauses {
    waiting: VecDeque<Pause>,
    /// How much of them has been handed out, s.
    pub passed: f64,
}

impl Pauses {
    fn total(&self) -> f64 {
        self.waiting.back().map_or(0.0, |pause| pause.delay)
    }

    /// Takes each record's delay in turn. A step within `tolerance` is rounding.
    pub fn note(&mut self, record: u64, delay: f64, tolerance: f64) -> Result<()> {
        let step = delay - self.total();
        if step < -tolerance {
            let message =
                format!("the recording jumps back by {} s at record {record}", rounded(-step));
            return Err(Error::input(message).help("split it into continuous files"));
        }
        if step > tolerance {
            self.waiting.push_back(Pause { record, delay });
        }
        Ok(())
    }

    /// Once all are noted: what to tell of them, unless they are too long.
    pub fn summary(&self, channels: &[Channel]) -> Result<Option<String>> {
        check_missing(self.total(), channels)?;
        let pauses = counted(self.waiting.len(), "pause");
        let seconds = rounded(self.total());
        Ok(self
            .waiting
            .front()
            .map(|_| format!("{pauses} of {seconds} s in all, read as missing samples")))
    }

    /// The record that follows the next pause.
    pub fn next_record(&self) -> Option<u64> {
        Some(self.waiting.front()?.record)
    }

    /// The next part of the next pause, for each channel. Rounding does not add up over the parts.
    pub fn take(&mut self, channels: &[Channel]) -> Vec<Vec<f64>> {
        let from = self.passed;
        let rate: f64 = channels.iter().map(|channel| channel.rate_hz).sum();
        self.passed += BLOCK_SAMPLES / rate;
        if let Some(pause) = self.waiting.pop_front_if(|pause| pause.delay <= self.passed) {
            self.passed = pause.delay;
        }
        let missing = |channel: &Channel| {
            let [first, end] = [from, self.passed].map(|time| (time * channel.rate_hz).round());
            vec![f64::NAN; (end - first) as usize]
        };
        channels.iter().map(missing).collect()
    }
}
