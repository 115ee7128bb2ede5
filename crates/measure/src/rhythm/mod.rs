//! The structure of a rhythm: beats, their intervals, and what is measured from those.
//! docs/rhythm.md gives the definitions.

mod beats;
mod following;
mod listener;
pub mod lists;
mod matching;
mod measures;
mod options;
mod scatter;
mod summary;
mod waves;

use std::path::Path;

use cardiofield_base::Result;
use cardiofield_base::error::check_range;
use cardiofield_formats::{atomic, csv_out};
use serde::Serialize;

pub use crate::ecg::{ecg_channel, usual_ecg};
pub use beats::{Beats, Bin, Dropped, Interval, USUAL_BOUNDS_MS, kept, pairs, shortest_ms};
pub(crate) use following::Following;
pub use following::{Detection, Strip};
pub use listener::Listener;
pub use matching::Matching;
pub use measures::Measures;
pub use options::{ListenOptions, RhythmOptions};
pub use scatter::{Cluster, Ellipse, Scatter};
pub use summary::SummaryLine;
pub use waves::{WaveMeans, Waves};

/// Beats, and all that is measured from them.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Rhythm {
    /// How the beats were found; `None` if they were given.
    #[serde(flatten)]
    pub detection: Option<Detection>,
    /// The standard measures of heart-rate variability.
    #[serde(flatten)]
    pub measures: Measures,
    /// Each interval against the next.
    #[serde(flatten)]
    pub scatter: Scatter,
    /// What [`Self::score_against`] found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub score: Option<Matching>,
    /// One for each beat but the first. JSON has only the number that are kept.
    #[serde(serialize_with = "count_kept")]
    pub intervals: Vec<Interval>,
    /// Respiratory and slow waves.
    pub waves: Waves,
    /// Of the kept intervals, from the least to the greatest.
    pub histogram: Vec<Bin>,
    /// The width of its bins.
    #[serde(skip)]
    pub bin_ms: f64,
    /// The beats and the gaps.
    #[serde(flatten)]
    pub beats: Beats,
}

fn count_kept<S: serde::Serializer>(intervals: &[Interval], to: S) -> Result<S::Ok, S::Error> {
    kept(intervals).count().serialize(to)
}

impl Rhythm {
    /// Measures beats that are already known. The options for listening play no part.
    pub fn of_beats(beats: Beats, options: &RhythmOptions) -> Result<Self> {
        options.check()?;
        options.check_labels(Some(&beats))?;
        beats.check()?;
        Ok(Self::new(beats, None, options))
    }

    fn new(beats: Beats, detection: Option<Detection>, options: &RhythmOptions) -> Self {
        let pace = detection.as_ref().map_or(1.0, |found| found.pace);
        let bounds_ms = shortest_ms(options.min_rr_ms, pace)..=options.max_rr_ms;
        let intervals = beats.intervals(&bounds_ms, options.normal_only);
        Self {
            detection,
            measures: Measures::of(&intervals),
            scatter: Scatter::of(&pairs(&intervals)),
            score: None,
            waves: Waves::of(&intervals),
            histogram: beats::histogram(&intervals, options.bin_ms),
            bin_ms: options.bin_ms,
            intervals,
            beats,
        }
    }

    /// A warning, if the bounds drop so many intervals that the rest mislead.
    #[doc(hidden)]
    pub fn doubt_of_bounds(&self) -> Option<String> {
        let outside =
            self.intervals.iter().filter(|own| own.dropped == Some(Dropped::OutOfBounds)).count();
        let all = self.intervals.len();
        (4 * outside > all).then(|| {
            format!("{outside} of {all} intervals are dropped by --min-rr-ms or --max-rr-ms")
        })
    }

    /// Holds the beats against the true ones, by the rule of ANSI/AAMI EC57, and keeps the result
    /// as its `score`. The first `skip_s` seconds are not scored; the standard leaves 300.
    pub fn score_against(&mut self, reference: &Beats, skip_s: f64) -> Result<&Matching> {
        check_range("skip_s", skip_s, 0.0..=1e9)?;
        reference.check()?;
        self.beats.check()?;
        let end = self.detection.as_ref().map_or(f64::INFINITY, |found| found.duration_s);
        Ok(self.score.insert(Matching::of(&self.beats, &reference.times_s, skip_s..end)))
    }

    /// Writes a row for each beat: its time, the interval before it, and why that is dropped.
    pub fn write_csv(&self, path: impl AsRef<Path>) -> Result<()> {
        let before = [None].into_iter().chain(self.intervals.iter().map(Some));
        atomic::write(path.as_ref(), |out| {
            let mut csv = csv_out::Writer::new(out, &["time_s", "rr_ms", "dropped"])?;
            for (time, interval) in self.beats.times_s.iter().zip(before) {
                let dropped = interval.and_then(|interval| interval.dropped);
                let known =
                    interval.filter(|_| !matches!(dropped, Some(Dropped::Gap | Dropped::Noise)));
                csv.number((1e6 * time).round() / 1e6)?;
                csv.number(known.map_or(f64::NAN, |known| (1e3 * known.ms).round() / 1e3))?;
                csv.text(dropped.map_or("", Dropped::reason))?;
                csv.end_row()?;
            }
            csv.finish()
        })
    }
}
