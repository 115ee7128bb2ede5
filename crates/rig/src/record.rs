//! A run as a file, with its truth beside it.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::error::rounded;
use cardiofield_base::words::{counted, lossy};
use cardiofield_base::{Error, Monitor, Result};
use cardiofield_formats::atomic::{Draft, name_for_interrupted};
use cardiofield_formats::{check_output, edf, extension};
use cardiofield_measure::Device;
use serde::Serialize;

use crate::{Rig, RigTruth};

pub const FORMATS: [&str; 2] = ["edf", "bdf"];

/// What a run holds, and so which analysis it is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// Potentials on the body, to be averaged into maps.
    Maps,
    /// The test signal.
    SelfTest,
    /// An ECG and blood pressures.
    Telemetry,
}

/// A run that was written.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Recorded {
    /// The recording.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
    /// The file with its truth.
    #[serde(rename = "truth", serialize_with = "lossy")]
    pub truth_path: PathBuf,
    /// How many it has.
    pub channels: usize,
    /// Less than the whole run, if that was stopped.
    pub duration_s: f64,
    /// How many it has.
    pub beats: usize,
    /// Those at the converter's limits, over all channels.
    pub clipped_samples: usize,
    /// Which analysis it is for.
    #[serde(skip)]
    pub purpose: Purpose,
    /// What the file at `truth_path` holds.
    #[serde(skip)]
    pub truth: RigTruth,
}

impl fmt::Display for Recorded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = rounded(self.duration_s);
        writeln!(f, "Wrote {}: {} channels, {seconds} s", self.path.display(), self.channels)?;
        let beats = counted(self.beats, "beat");
        let faults = counted(self.truth.faults.len(), "injected fault");
        write!(f, "Wrote {}: {beats} and {faults}", self.truth_path.display())
    }
}

impl Rig {
    /// Writes the run as `.edf`, or as `.bdf` for more than 16 bits, and its truth beside it as
    /// `.truth.json`. If the monitor is stopped, the run ends there with a warning, and is kept
    /// under another name, such as `raw.interrupted.edf`, so that no whole recording is lost to it.
    pub fn record(mut self, output: impl AsRef<Path>, monitor: &Monitor) -> Result<Recorded> {
        let output = output.as_ref();
        self.check_fits(output, monitor)?;
        let mut file = edf::Writer::create(output, self.channels(), self.record_seconds())?;
        let clipped_samples = self.run_into(&mut file, monitor)?;
        let truth = self.truth();
        let truth_beside = |path: &Path| path.with_extension("truth.json");
        let mut output = output.to_owned();
        if monitor.is_stopped() {
            output = name_for_interrupted(&output, |name| truth_beside(name).exists());
            file.redirect(&output);
        }
        let truth_path = truth_beside(&output);
        let draft = Draft::create(&truth_path)?.fill(|out| {
            serde_json::to_writer_pretty(&mut *out, &truth)?;
            writeln!(out)
        })?;
        file.finish()?;
        draft.publish()?;
        // In telemetry, a dropout holds the least count too.
        if clipped_samples > 0 && self.purpose() != Purpose::Telemetry {
            let samples = counted(clipped_samples, "sample");
            monitor.warn([format!("{samples} clipped; OVERRANGE events mark where")]);
        }
        Ok(Recorded {
            path: output,
            truth_path,
            channels: self.channels().len(),
            duration_s: truth.duration_s,
            beats: truth.beats_s.len(),
            clipped_samples,
            purpose: self.purpose(),
            truth,
        })
    }

    fn purpose(&self) -> Purpose {
        if self.transmitter.is_some() {
            Purpose::Telemetry
        } else if self.scene.waveforms.is_some() {
            Purpose::Maps
        } else {
            Purpose::SelfTest
        }
    }

    fn check_fits(&self, output: &Path, monitor: &Monitor) -> Result<()> {
        check_output(output, &FORMATS, [])?;
        if self.records.start > 0 {
            return Err(Error::input("part of this run has been read already")
                .help("record with a new rig; the same seed gives the same run"));
        }
        let bits = self.keys.converter.bits;
        if bits > 16 && extension(output) == "edf" {
            let message = format!("EDF holds 16 bits, and this converter has {bits}");
            return Err(Error::usage(message, "end the name in .bdf"));
        }
        let channels = self.channels().len();
        if channels > edf::MAX_CHANNELS {
            let message =
                format!("EDF holds {} channels, and this rig has {channels}", edf::MAX_CHANNELS);
            return Err(Error::input(message).help("use fewer electrodes"));
        }
        if channels >= edf::USUAL_MAX_SIGNALS {
            monitor.warn([format!(
                "pyedflib opens at most {} signals, and with the annotations this file has {}",
                edf::USUAL_MAX_SIGNALS,
                channels + 1
            )]);
        }
        Ok(())
    }

    /// Returns how many samples clipped.
    fn run_into(&mut self, file: &mut edf::Writer, monitor: &Monitor) -> Result<usize> {
        let total = self.duration_s();
        let whole = total.ceil() as usize;
        let mut clipped = 0;
        while let Some(block) = self.read()? {
            for (channel, counts) in self.channels().iter().zip(&block.counts) {
                clipped += counts.iter().filter(|&&count| channel.clips(count)).count();
            }
            file.push(block)?;
            let seconds = self.seconds_read();
            monitor.advance(if seconds < total { seconds as usize } else { whole }, whole);
            if monitor.is_stopped() {
                let left = rounded(total - seconds);
                monitor.warn([format!("interrupted: the last {left} s of the run are missing")]);
                break;
            }
        }
        Ok(clipped)
    }
}
