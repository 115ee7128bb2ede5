//! Turns a channel's counts into values in which every missing, flat or masked stretch is NaN.

use std::ops::Range;

use crate::Channel;

/// A constant stretch this long is no signal: even at 30 beats a minute the heart is silent for less.
const FLAT_SECONDS: f64 = 1.5;
/// At the converter's limit, it is already longer than a clipped R wave.
const STUCK_SECONDS: f64 = 0.12;

pub(crate) struct GapFinder {
    pub channel: Channel,
    /// The latest count, and how many of it in a row are held back.
    run: (f64, usize),
    /// Whether that run has been found to be a gap.
    flat: bool,
    /// How many samples have been given out.
    pub given: usize,
    masks: Vec<Range<usize>>,
    gaps: Vec<Range<usize>>,
}

impl GapFinder {
    pub fn new(channel: &Channel) -> Self {
        Self {
            channel: channel.clone(),
            run: (f64::NAN, 0),
            flat: false,
            given: 0,
            masks: Vec::new(),
            gaps: Vec::new(),
        }
    }

    /// Leaves out a span of seconds, as far as its samples have not been given out.
    pub fn mask(&mut self, span: Range<f64>) {
        self.masks.push(
            (span.start * self.channel.rate_hz) as usize
                ..(span.end * self.channel.rate_hz).ceil() as usize,
        );
    }

    /// Gives out what is known so far; with `ended`, all.
    pub fn push(&mut self, counts: &[f64], ended: bool) -> Vec<f32> {
        let (mut values, (mut latest, mut held)) =
            (Vec::with_capacity(counts.len() + self.run.1), self.run);
        let [flat, stuck] =
            [FLAT_SECONDS, STUCK_SECONDS].map(|seconds| (seconds * self.channel.rate_hz) as usize);
        values.resize(held, self.channel.value(latest) as f32);
        for &count in counts {
            let same = count == latest;
            (latest, held, self.flat) = (count, if same { held + 1 } else { 1 }, self.flat && same);
            values.push(if count.is_finite() {
                self.channel.value(count) as f32
            } else {
                f32::NAN
            });
            if self.flat || held >= stuck && (held >= flat || self.channel.clips(count)) {
                let first = values.len() - held;
                values[first..].fill(f32::NAN);
                (held, self.flat) = (0, true);
            }
        }
        self.run = (latest, if ended { 0 } else { held });
        values.truncate(values.len() - self.run.1);
        let (first, end) = (self.given, self.given + values.len());
        self.masks.iter().filter(|mask| !mask.is_empty()).for_each(|mask| {
            values[mask.start.clamp(first, end) - first..mask.end.clamp(first, end) - first]
                .fill(f32::NAN)
        });
        self.masks.retain(|mask| mask.end > end);
        for at in (first..end).zip(&values).filter(|(_, value)| value.is_nan()).map(|(at, _)| at) {
            match self.gaps.last_mut() {
                Some(gap) if gap.end == at => gap.end += 1,
                _ => self.gaps.push(at..at + 1),
            }
        }
        self.given = end;
        values
    }

    pub fn seconds(&self) -> f64 {
        self.given as f64 / self.channel.rate_hz
    }

    /// Their starts and ends in seconds.
    pub fn gaps(&self) -> Vec<[f64; 2]> {
        self.gaps
            .iter()
            .map(|gap| [gap.start, gap.end].map(|sample| sample as f64 / self.channel.rate_hz))
            .collect()
    }
}
