//! Beats, and the structure of their rhythm.
//!
//! [`Rhythm::of_device`] finds the beats in any [`Device`](crate::Device), and
//! [`Rhythm::of_beats`] takes them as given. A [`RhythmJob`] does all that `cardiofield rhythm` does.
//!
//! ```
//! use cardiofield::rhythm::{Beats, Rhythm, RhythmOptions};
//!
//! let beats = Beats::at(vec![0.0, 0.75, 1.5, 2.25]);
//! let rhythm = Rhythm::of_beats(beats, &RhythmOptions::default())?;
//! assert_eq!(rhythm.measures.heart_rate_bpm, Some(80.0));
//! # Ok::<(), cardiofield::Error>(())
//! ```

mod job;
pub(crate) mod outputs;

pub use cardiofield_measure::detect::{DetectorKind, Stretch};
pub use cardiofield_measure::rhythm::{
    Beats, Bin, Cluster, Detection, Dropped, Ellipse, Interval, ListenOptions, Matching, Measures,
    Rhythm, RhythmOptions, Scatter, Strip, WaveMeans, Waves,
};
pub use job::{RhythmFiles, RhythmJob, RhythmReport};
