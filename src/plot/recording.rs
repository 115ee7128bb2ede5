//! The pictures of a recording's file, chosen as on the command line.

use std::path::{Path, PathBuf};

use cardiofield_figure::Figure;
use cardiofield_measure::rhythm::usual_ecg;

use super::traces::{self, Stage, no_such_plane};
use crate::recording::{Excerpt, Inspection, Spectra, Sweeps};
use crate::{AcquireOptions, Device, Error, Monitor, Replay, Result};

/// What to draw of a recording.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RecordingPicture {
    /// The sweeps of one plane, channel by channel.
    Sweeps(Stage),
    /// Some seconds of one channel, with the events.
    Signal,
    /// The channels' power spectra.
    Spectrum,
}

/// Which part of a recording to draw.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct TraceOptions {
    /// For sweeps: the CK-2's plane, or otherwise a page of 19 electrodes, from 0.
    pub plane: usize,
    /// For sweeps: the electrodes of a simultaneous recording, as a CSV layout.
    pub layout: Option<PathBuf>,
    /// A label or an index. By default a signal is of the ECG that `rhythm` would take, and
    /// spectra are of all channels like the first.
    pub channel: Option<String>,
    /// For a signal: where it begins; 0 by default.
    pub from_ms: Option<f64>,
    /// For a signal: where it ends; 10 s later by default.
    pub to_ms: Option<f64>,
}

/// A picture of a file has the file's name above it.
pub(crate) fn title_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Draws an EDF, BDF or WFDB recording. The monitor is warned of options that do not apply.
pub fn recording(
    path: impl AsRef<Path>,
    picture: RecordingPicture,
    options: &TraceOptions,
    monitor: &Monitor,
) -> Result<Figure> {
    let path = path.as_ref();
    let title = title_of(path);
    options.warn_unused(picture, monitor);
    Ok(match picture {
        RecordingPicture::Sweeps(stage) => {
            traces::sweeps(&inspect(path, options, monitor)?, stage, &title)
        }
        RecordingPicture::Signal => traces::signal(&excerpt(path, options, monitor)?, &title),
        RecordingPicture::Spectrum => {
            let channel = options.channel.as_deref();
            traces::spectra(&Spectra::read(&mut Replay::open(path)?, channel, monitor)?, &title)
        }
    })
}

impl TraceOptions {
    fn warn_unused(&self, picture: RecordingPicture, monitor: &Monitor) {
        let of_sweeps = matches!(picture, RecordingPicture::Sweeps(_));
        let has_span = self.from_ms.or(self.to_ms).is_some();
        let unused = [
            (!of_sweeps && self.plane > 0).then_some("--plane"),
            (!of_sweeps && self.layout.is_some()).then_some("--layout"),
            (of_sweeps && self.channel.is_some()).then_some("--channel"),
            (picture != RecordingPicture::Signal && has_span).then_some("--time-ms"),
        ];
        monitor.warn_unused(&unused, "on this picture");
    }
}

fn inspect(path: &Path, wanted: &TraceOptions, monitor: &Monitor) -> Result<Inspection> {
    let mut options = AcquireOptions::default();
    if let Some(layout) = &wanted.layout {
        monitor.warn(options.load_layout(layout)?);
    }
    let read = |options: &AcquireOptions| {
        Inspection::read(&mut Replay::open(path)?, options, wanted.plane, monitor)
    };
    let inspection = match read(&options) {
        Ok(inspection) => inspection,
        // When nothing passes, seeing the sweeps matters most.
        Err(error) => {
            options.keep = vec![Sweeps::ALL];
            let Ok(everything) = read(&options) else { return Err(error) };
            monitor.warn([error.message()]);
            everything
        }
    };
    inspection.ok_or_else(|| no_such_plane(wanted.plane).in_file(path))
}

fn excerpt(path: &Path, options: &TraceOptions, monitor: &Monitor) -> Result<Excerpt> {
    let from = options.from_ms.map_or(0.0, |time| time / 1e3);
    let span = from..options.to_ms.map_or(from + 10.0, |time| time / 1e3);
    if span.is_empty() || from < 0.0 {
        return Err(Error::input("--time-ms is not a span of the recording")
            .help("give FROM,TO, from 0 upwards"));
    }
    let mut replay = Replay::open(path)?;
    let label = options.channel.clone().unwrap_or_else(|| {
        let channels = replay.channels();
        channels[usual_ecg(channels, monitor)].label.clone()
    });
    Excerpt::read_span(&mut replay, Some(&label), span, monitor)
}
