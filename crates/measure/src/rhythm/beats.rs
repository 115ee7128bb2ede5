//! Beats, and the intervals between them.

use std::ops::RangeInclusive;

use cardiofield_base::{Error, Result};
use serde::Serialize;

pub const USUAL_BOUNDS_MS: RangeInclusive<f64> = 200.0..=3000.0;

/// The shortest interval to keep. One that was left as it is shrinks with a fast heart's pace.
pub fn shortest_ms(given: f64, pace: f64) -> f64 {
    if given == *USUAL_BOUNDS_MS.start() { given / pace } else { given }
}

/// When the heart beat, and when there was no signal to tell.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Beats {
    /// The start and end of each stretch without signal, in order.
    pub gaps_s: Vec<[f64; 2]>,
    /// The same of each stretch that was taken for noise, and so holds no beat.
    pub noise_s: Vec<[f64; 2]>,
    /// The R peaks, in order.
    #[serde(rename = "beats_s")]
    pub times_s: Vec<f64>,
    /// For labelled beats, whether each is normal; otherwise empty.
    #[serde(skip)]
    pub normal: Vec<bool>,
}

/// From one beat to the next.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Interval {
    /// When it ends.
    pub time_s: f64,
    /// How long it is.
    pub ms: f64,
    /// Why it is left out, if it is.
    pub dropped: Option<Dropped>,
}

/// Why an interval is left out of the measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dropped {
    /// There was no signal for some of it.
    Gap,
    /// It is too short or too long.
    OutOfBounds,
    /// One of its beats is not labelled normal.
    NotNormal,
    /// Some of it was only noise.
    Noise,
}

impl Dropped {
    /// In a few words.
    pub fn reason(self) -> &'static str {
        match self {
            Self::Gap => "gap",
            Self::OutOfBounds => "out of bounds",
            Self::NotNormal => "not normal",
            Self::Noise => "noise",
        }
    }
}

/// One bar of a histogram of intervals. In JSON it is a list of the two fields.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Bin {
    /// Its lower edge.
    pub from_ms: f64,
    /// How many intervals it holds.
    pub count: usize,
}

impl Serialize for Bin {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        (self.from_ms, self.count).serialize(to)
    }
}

impl Beats {
    /// Beats at these times, with no labels and no gaps.
    pub fn at(times_s: Vec<f64>) -> Self {
        Self { times_s, ..Self::default() }
    }

    pub(super) fn check(&self) -> Result<()> {
        if !self.times_s.iter().all(|time| time.is_finite()) || !self.times_s.is_sorted() {
            return Err(Error::input("the beats' times are not finite and in order")
                .help("give them in seconds, the earliest first"));
        }
        Ok(())
    }

    pub(crate) fn has_gap(&self, from: f64, to: f64) -> bool {
        overlaps(&self.gaps_s, from, to)
    }

    pub(crate) fn has_noise(&self, from: f64, to: f64) -> bool {
        overlaps(&self.noise_s, from, to)
    }

    #[doc(hidden)]
    pub fn intervals(&self, bounds_ms: &RangeInclusive<f64>, normal_only: bool) -> Vec<Interval> {
        let mut intervals = Vec::with_capacity(self.times_s.len());
        for (at, pair) in self.times_s.windows(2).enumerate() {
            // Rounding to the nanosecond keeps equal intervals equal.
            let ms = (1e9 * (pair[1] - pair[0])).round() / 1e6;
            let dropped = if self.has_gap(pair[0], pair[1]) {
                Some(Dropped::Gap)
            } else if self.has_noise(pair[0], pair[1]) {
                Some(Dropped::Noise)
            } else if !bounds_ms.contains(&ms) {
                Some(Dropped::OutOfBounds)
            } else if normal_only && self.normal.get(at..at + 2) != Some(&[true; 2]) {
                Some(Dropped::NotNormal)
            } else {
                None
            };
            intervals.push(Interval { time_s: pair[1], ms, dropped });
        }
        intervals
    }
}

/// `spans` are in order.
fn overlaps(spans: &[[f64; 2]], from: f64, to: f64) -> bool {
    spans.get(spans.partition_point(|span| span[1] <= from)).is_some_and(|span| span[0] < to)
}

/// Each interval with the next. Those on the two sides of a dropped one never pair.
pub fn pairs(intervals: &[Interval]) -> Vec<[f64; 2]> {
    intervals
        .windows(2)
        .filter(|pair| pair.iter().all(|interval| interval.dropped.is_none()))
        .map(|pair| [pair[0].ms, pair[1].ms])
        .collect()
}

pub fn kept(intervals: &[Interval]) -> impl Iterator<Item = &Interval> + Clone {
    intervals.iter().filter(|interval| interval.dropped.is_none())
}

pub(super) fn histogram(intervals: &[Interval], width_ms: f64) -> Vec<Bin> {
    let places = || kept(intervals).map(|interval| (interval.ms / width_ms) as usize);
    let Some((first, last)) = places().min().zip(places().max()) else { return Vec::new() };
    let mut bins: Vec<Bin> =
        (first..=last).map(|place| Bin { from_ms: place as f64 * width_ms, count: 0 }).collect();
    for place in places() {
        bins[place - first].count += 1;
    }
    bins
}
