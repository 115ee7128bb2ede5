//! Which picture to draw, and of what.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::choices;
use cardiofield_base::words::lossy;
use cardiofield_formats::{check_output, extension, is_recording};
use serde::Serialize;

use super::{Figure, RecordingPicture, Stage, TraceOptions};
use crate::analysis::Pairing;
use crate::{Dataset, Error, Estimate, Monitor, Result, Selection, Table, Truth};

/// The resolution of a PNG, unless another is asked for.
pub const USUAL_DPI: u32 = 200;

choices! {
    /// What can be drawn.
    Picture, "picture" {
        /// The unrolled isopotential map at one instant; of an estimate, its sources
        Map = "map",
        /// The same on the torso, from the front and the back
        Body = "body",
        /// Maps through the beat
        Strip = "strip",
        /// The 12 leads on ECG paper, over those of the healthy case
        Ecg = "ecg",
        /// Activation times and zones on the heart
        Heart = "heart",
        /// δ and k under the ECG, between cases or conductors
        Compare = "compare",
        /// The cells for which the body's boundary matters most
        Boundary = "boundary",
        /// One plane of a recording: its sweeps as they were recorded
        Raw = "raw",
        /// The same after processing; or one plane of a measurement
        Processed = "processed",
        /// Ten seconds of one channel of a recording, with its events
        Signal = "signal",
        /// The power spectra of a recording's channels
        Spectrum = "spectrum",
    }
}

impl Picture {
    fn of_recording(self) -> Option<RecordingPicture> {
        match self {
            Self::Raw => Some(RecordingPicture::Sweeps(Stage::Raw)),
            Self::Processed => Some(RecordingPicture::Sweeps(Stage::Processed)),
            Self::Signal => Some(RecordingPicture::Signal),
            Self::Spectrum => Some(RecordingPicture::Spectrum),
            _ => None,
        }
    }

    pub(super) fn check_times(self, times: &[f64]) -> Result<()> {
        let most = match self {
            Self::Signal => 2,
            Self::Map | Self::Body => 1,
            Self::Strip => 48,
            _ => 0,
        };
        if times.len() > most {
            return Err(Error::usage(
                "--time-ms has too many times for this picture",
                "give one for a map, two for a signal, up to 48 for a strip, and none otherwise",
            ));
        }
        Ok(())
    }
}

/// What a picture shows.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct PlotOptions {
    /// By default a map, or for a recording its signal, or for an estimate its heart.
    pub picture: Option<Picture>,
    /// The case and conductor.
    pub selection: Selection,
    /// The instant of a map, those of a strip, or the start and end of a signal.
    pub times_ms: Vec<f64>,
    /// What the ECG or a comparison is drawn against.
    pub pairing: Pairing,
    /// For an estimate: its truth as [time, source], if that is not the pairing's.
    pub true_sources: Option<Table>,
    /// For sweeps: the CK-2's plane, or otherwise a page of 19 electrodes, from 0.
    pub plane: usize,
    /// For a signal or spectrum: the channel's label or index.
    pub channel: Option<String>,
    /// For sweeps: the electrodes of a simultaneous recording.
    pub layout: Option<PathBuf>,
}

impl PlotOptions {
    /// The flags that are given, of those that choose what a case is held against.
    fn of_pairing(&self) -> [Option<&'static str>; 4] {
        let Pairing { between, against, truth, silence_percent, .. } = &self.pairing;
        let is_usual = *silence_percent == Pairing::default().silence_percent;
        [
            against.as_ref().map(|_| "--against"),
            truth.as_ref().map(|_| "--truth"),
            between.map(|_| "--between"),
            (!is_usual).then_some("--silence-percent"),
        ]
    }

    fn of_cases(&self) -> Vec<Option<&'static str>> {
        [&self.selection.flags()[..], &self.of_pairing()].concat()
    }

    fn of_signals(&self) -> [Option<&'static str>; 3] {
        [
            (self.plane > 0).then_some("--plane"),
            self.channel.as_ref().map(|_| "--channel"),
            self.layout.as_ref().map(|_| "--layout"),
        ]
    }

    fn warn_unused(&self, picture: Picture, dataset: &Dataset, monitor: &Monitor) {
        let [case, conductor] = self.selection.flags();
        let [against, truth, between, silence] = self.of_pairing();
        let [plane, channel, layout] = self.of_signals();
        let mut unused = vec![channel, layout, plane.filter(|_| picture != Picture::Processed)];
        match picture {
            Picture::Compare => self.pairing.warn_unused(dataset, &self.selection, monitor),
            Picture::Ecg => unused.extend([between, silence]),
            _ => unused.extend([against, truth, between, silence]),
        }
        let is_of_anatomy = picture == Picture::Boundary && dataset.members().is_none();
        unused.push(case.filter(|_| is_of_anatomy));
        unused.push(conductor.filter(|_| matches!(picture, Picture::Heart | Picture::Boundary)));
        monitor.warn_unused(&unused, "on this picture");
    }
}

/// Draws a bank, measurement, recipe, estimate or recording; with no file, the published recipe.
pub fn file(file: Option<&Path>, options: &PlotOptions, monitor: &Monitor) -> Result<Figure> {
    let recording = file.filter(|path| is_recording(path));
    let usual = if recording.is_some() { Picture::Signal } else { Picture::Map };
    let picture = options.picture.unwrap_or(usual);
    picture.check_times(&options.times_ms)?;
    if let Some(path) = file.filter(|path| Estimate::is_at(path)) {
        return of_estimate(&Estimate::open(path)?, options, monitor);
    }
    monitor.warn_unused(
        &[options.true_sources.as_ref().map(|_| "a table as --truth")],
        "except on an estimate",
    );
    if let (Some(path), Some(picture)) = (recording, picture.of_recording()) {
        monitor.warn_unused(&options.of_cases(), "on a recording");
        let traces = TraceOptions {
            plane: options.plane,
            layout: options.layout.clone(),
            channel: options.channel.clone(),
            from_ms: options.times_ms.first().copied(),
            to_ms: options.times_ms.get(1).copied(),
        };
        return super::recording(path, picture, &traces, monitor);
    }
    let dataset = Dataset::open_or_published(file, monitor)?;
    let figure = super::dataset(&dataset, options)?;
    options.warn_unused(picture, &dataset, monitor);
    Ok(figure)
}

fn of_estimate(estimate: &Estimate, options: &PlotOptions, monitor: &Monitor) -> Result<Figure> {
    let [case, conductor] = options.selection.flags();
    let [against, _, between, silence] = options.of_pairing();
    let idle =
        [case.filter(|_| options.pairing.truth.is_none()), conductor, against, between, silence];
    monitor.warn_unused(&[&idle[..], &options.of_signals()].concat(), "on an estimate");
    let truth = match (&options.pairing.truth, &options.true_sources) {
        (Some(dataset), _) => {
            Some(Truth::from_dataset(dataset, options.selection.case.as_deref())?)
        }
        (None, Some(table)) => {
            monitor.tell(&table.notices);
            Some(Truth::from_table(table.clone())?)
        }
        (None, None) => None,
    };
    match (options.picture, options.times_ms.first().copied()) {
        (None | Some(Picture::Heart), None) => super::estimate_times(estimate, truth.as_ref()),
        (None | Some(Picture::Map), time_ms) => {
            super::estimate_map(estimate, truth.as_ref(), time_ms)
        }
        _ => Err(Error::usage("an estimate has two pictures", "give --what heart or map")),
    }
}

/// What [`save`] wrote.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SavedPicture {
    /// The file.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
}

impl fmt::Display for SavedPicture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Wrote {}", self.path.display())
    }
}

/// Draws as [`file()`] does, into a `.png` or `.svg` file.
pub fn save(
    input: Option<&Path>,
    options: &PlotOptions,
    output: impl AsRef<Path>,
    dots_per_inch: u32,
    monitor: &Monitor,
) -> Result<SavedPicture> {
    let output = output.as_ref();
    check_output(output, &Figure::FORMATS, input)?;
    let is_scaled = dots_per_inch != USUAL_DPI && extension(output) == "svg";
    monitor.warn_unused(&[is_scaled.then_some("--dpi")], "on an SVG");
    file(input, options, monitor)?.save(output, dots_per_inch)?;
    Ok(SavedPicture { path: output.into() })
}
