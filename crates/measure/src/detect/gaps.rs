//! Turns a channel's counts into values in which every missing, flat or masked stretch is NaN.

use std::ops::Range;

use cardiofield_formats::signals::Channel;

/// A constant stretch this long is no signal: even at 30 beats a minute the heart is silent for less.
const FLAT_SECONDS: f64 = 1.5;
/// At the converter's limit, it is already longer than a clipped R wave.
const STUCK_SECONDS: f64 = 0.12;

pub struct GapFinder {
    pub channel: Channel,
    /// The latest count, and how many of it in a row are held back.
    latest: f64,
    held: usize,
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
            latest: f64::NAN,
            held: 0,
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
        let mut values = self.without_flat_runs(counts);
        if ended {
            self.held = 0;
        }
        values.truncate(values.len() - self.held);
        let first = self.given;
        let end = self.given + values.len();
        for mask in self.masks.iter().filter(|mask| !mask.is_empty()) {
            values[mask.start.clamp(first, end) - first..mask.end.clamp(first, end) - first]
                .fill(f32::NAN);
        }
        self.masks.retain(|mask| mask.end > end);
        // Without an early exit the search vectorises, and most blocks have no gap.
        if values.iter().fold(false, |any, value| any | value.is_nan()) {
            self.note_gaps(&values);
        }
        self.given = end;
        values
    }

    fn note_gaps(&mut self, values: &[f32]) {
        for (at, _) in (self.given..).zip(values).filter(|(_, value)| value.is_nan()) {
            match self.gaps.last_mut() {
                Some(gap) if gap.end == at => gap.end += 1,
                _ => self.gaps.push(at..at + 1),
            }
        }
    }

    /// The values that were held back and then those of `counts`, with NaN for each long run.
    fn without_flat_runs(&mut self, counts: &[f64]) -> Vec<f32> {
        let mut latest = self.latest;
        let mut held = self.held;
        let mut values = Vec::with_capacity(counts.len() + held);
        let [flat, stuck] =
            [FLAT_SECONDS, STUCK_SECONDS].map(|seconds| (seconds * self.channel.rate_hz) as usize);
        values.resize(held, self.channel.value(latest) as f32);
        let scale = self.channel.scale;
        let offset = self.channel.offset;
        let mut place = held;
        values.extend(counts.iter().map(|&count| {
            if count.is_finite() { (count * scale + offset) as f32 } else { f32::NAN }
        }));
        for piece in counts.chunks((stuck / 2).max(1)) {
            // Mostly no run can grow long enough within a piece, and only its last one matters.
            let last = piece[piece.len() - 1];
            let tail = piece.iter().rev().take_while(|&&count| count == last).count();
            if !self.flat && held + piece.len() < stuck && tail < piece.len() {
                latest = last;
                held = tail.max(1);
                place += piece.len();
                continue;
            }
            for &count in piece {
                let same = count == latest;
                latest = count;
                held = if same { held + 1 } else { 1 };
                self.flat &= same;
                place += 1;
                if self.flat || held >= stuck && (held >= flat || self.channel.clips(count)) {
                    values[place - held..place].fill(f32::NAN);
                    held = 0;
                    self.flat = true;
                }
            }
        }
        self.latest = latest;
        self.held = held;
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(cardiofield_base::seeded!(100))]
        #[test]
        fn exactly_the_long_runs_are_gaps_however_they_arrive(
            runs in prop::collection::vec(
                (0u8..6, prop_oneof![1usize..4, 9usize..15, 145usize..155]),
                1..40,
            ),
            block in 1usize..400,
        ) {
            let counts: Vec<f64> =
                runs.iter().flat_map(|&(count, length)| vec![f64::from(count); length]).collect();
            let channel = Channel::new("a", "mV", 100.0).spanning([0.0, 5.0], [0.0, 5.0]);
            let mut finder = GapFinder::new(&channel);
            let mut values = Vec::new();
            for block in counts.chunks(block) {
                values.extend(finder.push(block, false));
            }
            values.extend(finder.push(&[], true));
            let mut gaps = Vec::new();
            for run in counts.chunk_by(|a, b| a == b) {
                let shortest = if [0.0, 5.0].contains(&run[0]) { 12 } else { 150 };
                gaps.extend(vec![run.len() >= shortest; run.len()]);
            }
            prop_assert_eq!(values.iter().map(|value| value.is_nan()).collect::<Vec<_>>(), gaps);
        }
    }
}
