//! From a named source to a telemetry study and its files.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_measure::device::is_live;
use serde::Serialize;

use super::{Telemetry, TelemetryOptions};
use crate::rhythm::outputs;
use crate::{Device, Monitor, Result, plot};

/// What `cardiofield telemetry` does, checked and ready to run.
pub struct TelemetryJob {
    source: PathBuf,
    device: Box<dyn Device + Send>,
    options: TelemetryOptions,
    outputs: Vec<PathBuf>,
}

/// A study, with where it came from and went. As JSON it is the study alone.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct TelemetryReport {
    /// As it was named.
    #[serde(skip)]
    pub source: PathBuf,
    /// What was found.
    #[serde(flatten)]
    pub telemetry: Telemetry,
    /// The files that were written.
    #[serde(skip)]
    pub outputs: Vec<PathBuf>,
}

impl fmt::Display for TelemetryReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.source.display(), self.telemetry)?;
        outputs::list(&self.outputs, f)
    }
}

impl TelemetryJob {
    /// The source is a recording or `fieldtrip://HOST:PORT`. Each output is the beats as `.csv`, or
    /// the trend as `.png` or `.svg`.
    pub fn open(
        source: impl AsRef<Path>,
        options: &TelemetryOptions,
        outputs: &[PathBuf],
    ) -> Result<Self> {
        let source = source.as_ref();
        outputs::check(outputs, &[source])?;
        options.check()?;
        let device = options.listen.open(source)?;
        Ok(Self {
            source: source.into(),
            device,
            options: options.clone(),
            outputs: outputs.into(),
        })
    }

    /// Analyses and writes. While it follows a live stream, it renews the files every 2 s. If the
    /// monitor is stopped, the signal ends there; but part of a file is not written.
    pub fn run(self, monitor: &Monitor) -> Result<TelemetryReport> {
        let Self { source, mut device, options, outputs } = self;
        let title = plot::title_of(&source);
        let write = |study: &Telemetry| {
            outputs::write(&outputs, |path| study.write_csv(path), || plot::trend(study, &title))
        };
        let telemetry = match is_live(&source) {
            true => Telemetry::follow(&mut *device, &options, monitor, write)?,
            false => Telemetry::of_device(&mut *device, &options, monitor)?,
        };
        if !is_live(&source) && !outputs.is_empty() {
            monitor.heed()?;
        }
        write(&telemetry)?;
        Ok(TelemetryReport { source, telemetry, outputs })
    }
}
