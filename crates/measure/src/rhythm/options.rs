//! What the user may decide.

use std::path::Path;

use cardiofield_base::error::check_range;
use cardiofield_base::{Error, Monitor, Result};

use super::{Beats, USUAL_BOUNDS_MS, ecg_channel};
use crate::checks::DURATIONS_S;
use crate::detect::{DetectorKind, Settings};
use crate::device::{self, Device};

/// How to find the beats in a device's signals.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ListenOptions {
    /// The ECG's label or index. By default it is lead II, or else the first that is named as an ECG.
    /// Of a list of intervals it is the column, and of annotations their channel.
    pub channel: Option<String>,
    /// The adaptive one by default.
    pub detector: DetectorKind,
    /// For the other two detectors: the threshold, as a share of the first 5 s's largest value.
    /// From 0.01 to 10, and 2/3 by default.
    pub threshold: Option<f64>,
    /// No beat follows another sooner. From 50 to 2000, and 200 by default.
    pub refractory_ms: f64,
    /// Stop after this much of the signal.
    pub duration_s: Option<f64>,
}

impl Default for ListenOptions {
    fn default() -> Self {
        Self {
            channel: None,
            detector: DetectorKind::Adaptive,
            threshold: None,
            refractory_ms: 200.0,
            duration_s: None,
        }
    }
}

impl ListenOptions {
    pub(crate) fn check(&self) -> Result<()> {
        check_range("threshold", self.threshold, 0.01..=10.0)?;
        check_range("refractory_ms", self.refractory_ms, 50.0..=2000.0)?;
        check_range("duration_s", self.duration_s, DURATIONS_S)
    }

    pub(crate) fn settings(&self) -> Result<Settings> {
        self.check()?;
        if self.threshold.is_some() && self.detector == DetectorKind::Adaptive {
            return Err(Error::usage(
                "the adaptive detector sets its own threshold",
                "add --detector amplitude or --detector slope",
            ));
        }
        Ok(Settings {
            kind: self.detector,
            share: self.threshold.unwrap_or(Settings::default().share),
            refractory: self.refractory_ms / 1e3,
        })
    }

    /// Opens a recording or a stream, if it can be listened to in this way.
    #[doc(hidden)]
    pub fn open(&self, source: &Path) -> Result<Box<dyn Device + Send>> {
        self.settings()?;
        let device = device::open(source)?;
        ecg_channel(device.channels(), self.channel.as_deref(), &Monitor::silent())
            .map_err(|error| error.in_file(source))?;
        Ok(device)
    }
}

/// How to measure a rhythm.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RhythmOptions {
    /// How to find the beats, if they are not given.
    pub listen: ListenOptions,
    /// Shorter intervals are dropped. 200 by default.
    pub min_rr_ms: f64,
    /// Longer ones are dropped. Up to 100,000, and 3000 by default.
    pub max_rr_ms: f64,
    /// For labelled beats: whether to keep only the intervals between two normal ones.
    pub normal_only: bool,
    /// The width of the histogram's bins. From 0.5 to 1000, and 8 by default.
    pub bin_ms: f64,
    /// Where the 10 s of signal begin that are kept for a picture.
    pub strip_s: f64,
}

impl Default for RhythmOptions {
    fn default() -> Self {
        Self {
            listen: ListenOptions::default(),
            min_rr_ms: *USUAL_BOUNDS_MS.start(),
            max_rr_ms: *USUAL_BOUNDS_MS.end(),
            normal_only: false,
            bin_ms: 8.0,
            strip_s: 0.0,
        }
    }
}

impl RhythmOptions {
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        self.listen.check()?;
        check_range("min_rr_ms", self.min_rr_ms, 0.0..=1e5)?;
        check_range("max_rr_ms", self.max_rr_ms, 0.0..=1e5)?;
        check_range("bin_ms", self.bin_ms, 0.5..=1000.0)?;
        check_range("strip_s", self.strip_s, 0.0..=1e9)?;
        if self.min_rr_ms >= self.max_rr_ms {
            return Err(Error::usage("--min-rr-ms is not below --max-rr-ms", "lower it"));
        }
        Ok(())
    }

    /// `given` is `None` for beats that a detector is to find, which have no labels.
    #[doc(hidden)]
    pub fn check_labels(&self, given: Option<&Beats>) -> Result<()> {
        if self.normal_only && given.is_none_or(|beats| beats.normal.len() < beats.times_s.len()) {
            return Err(Error::usage(
                "--normal-only needs labelled beats",
                "give WFDB annotations or the rig's truth as the source",
            ));
        }
        Ok(())
    }
}
