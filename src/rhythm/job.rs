//! From a named source to a rhythm, its score and its files.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::error::check_range;
use cardiofield_measure::device::is_live;
use cardiofield_measure::rhythm::lists;
use serde::Serialize;

use super::{Beats, Rhythm, RhythmOptions, outputs};
use crate::{Device, Error, Monitor, Result, plot};

/// What a [`RhythmJob`] reads besides its source, and what it writes.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct RhythmFiles {
    /// True beats to score against, in any form that [`Beats::read`] reads.
    pub reference: Option<PathBuf>,
    /// This much at the start is not scored against them.
    pub skip_s: f64,
    /// The beats as `.csv`, or a picture as `.png` or `.svg`.
    pub outputs: Vec<PathBuf>,
}

enum Input {
    Listed(Beats),
    Signals(Box<dyn Device + Send>),
}

/// What `cardiofield rhythm` does, checked and ready to run.
pub struct RhythmJob {
    source: PathBuf,
    input: Input,
    reference: Option<Beats>,
    options: RhythmOptions,
    files: RhythmFiles,
}

/// A rhythm, with where it came from and went. As JSON it is the rhythm alone.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RhythmReport {
    /// As it was named.
    #[serde(skip)]
    pub source: PathBuf,
    /// With its score, if there was a reference.
    #[serde(flatten)]
    pub rhythm: Rhythm,
    /// The files that were written.
    #[serde(skip)]
    pub outputs: Vec<PathBuf>,
}

impl fmt::Display for RhythmReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.source.display(), self.rhythm)?;
        outputs::list(&self.outputs, f)
    }
}

impl RhythmFiles {
    fn check(&self, source: &Path) -> Result<()> {
        let inputs: Vec<&Path> = self.reference.as_deref().into_iter().chain([source]).collect();
        outputs::check(&self.outputs, &inputs)?;
        check_range("skip_s", self.skip_s, 0.0..=1e9)?;
        if self.skip_s > 0.0 && self.reference.is_none() {
            return Err(Error::usage("skip_s is only for a score", "give a reference too"));
        }
        Ok(())
    }
}

fn warn_of_detector_options(options: &RhythmOptions, monitor: &Monitor) {
    let listen = &options.listen;
    let usual = RhythmOptions::default();
    let given = [
        (listen.detector != usual.listen.detector).then_some("--detector"),
        listen.threshold.is_some().then_some("--threshold"),
        (listen.refractory_ms != usual.listen.refractory_ms).then_some("--refractory-ms"),
        listen.duration_s.is_some().then_some("--duration-s"),
        (options.strip_s != usual.strip_s).then_some("--strip-s"),
    ];
    monitor.warn_unused(&given, "on a list of beats");
}

impl RhythmJob {
    /// The source is a recording, `fieldtrip://HOST:PORT`, or a list that [`Beats::read`] reads.
    /// The monitor is warned of options that do not apply to it.
    pub fn open(
        source: impl AsRef<Path>,
        options: &RhythmOptions,
        files: &RhythmFiles,
        monitor: &Monitor,
    ) -> Result<Self> {
        let source = source.as_ref();
        files.check(source)?;
        options.check()?;
        let reference =
            files.reference.as_ref().map(|path| Beats::read(path, monitor)).transpose()?;
        let input = if lists::recognises(source) {
            let beats = Beats::read_channel(source, options.listen.channel.as_deref(), monitor)?;
            options.check_labels(Some(&beats))?;
            warn_of_detector_options(options, monitor);
            Input::Listed(beats)
        } else {
            options.check_labels(None)?;
            if options.strip_s > 0.0 && !files.outputs.iter().any(|path| outputs::is_picture(path))
            {
                monitor.warn_unused(&[Some("--strip-s")], "without a picture");
            }
            Input::Signals(options.listen.open(source)?)
        };
        Ok(Self {
            source: source.into(),
            input,
            reference,
            options: options.clone(),
            files: files.clone(),
        })
    }

    /// Measures, scores and writes. While it follows a live stream, it renews the files every 2 s.
    /// If the monitor is stopped, the signal ends there; but part of a file is not written.
    pub fn run(self, monitor: &Monitor) -> Result<RhythmReport> {
        let Self { source, input, reference, options, files } = self;
        let title = plot::title_of(&source);
        let write = |rhythm: &Rhythm| {
            outputs::write(
                &files.outputs,
                |path| rhythm.write_csv(path),
                || plot::rhythm(rhythm, &title),
            )
        };
        let mut rhythm = match input {
            Input::Listed(beats) => {
                let rhythm = Rhythm::of_beats(beats, &options)?;
                monitor.warn(rhythm.doubt_of_bounds());
                rhythm
            }
            Input::Signals(mut device) if is_live(&source) => {
                Rhythm::follow(&mut *device, &options, monitor, write)?
            }
            Input::Signals(mut device) => Rhythm::of_device(&mut *device, &options, monitor)?,
        };
        if !is_live(&source) && !files.outputs.is_empty() {
            monitor.heed()?;
        }
        write(&rhythm)?;
        if let Some(reference) = reference {
            rhythm.score_against(&reference, files.skip_s)?;
        }
        Ok(RhythmReport { source, rhythm, outputs: files.outputs })
    }
}
