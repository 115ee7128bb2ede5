//! Part of any file, in a form that other programs read.

use std::fmt;
use std::path::Path;

use cardiofield_formats::{check_output, extension, is_recording, ledger};
use serde::Serialize;

use crate::export::{Instants, Part, SavedArray, SavedHeart, SavedLabels, SavedSurface};
use crate::recording::{self, Excerpt, Spectra};
use crate::{Array, Dataset, Error, Estimate, Monitor, Result, Selection};

/// Which values of a part to write.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The case and conductor.
    pub selection: Selection,
    /// One column to keep, by its label or index.
    pub channel: Option<String>,
    /// For a `.vtk` file; by default the R peak.
    pub instants: Option<Instants>,
}

/// What [`export()`] wrote.
#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Exported {
    /// An `.npy`, `.csv` or `.mat` file.
    Array(SavedArray),
    /// One `.vtk` file, or a series.
    Surface(SavedSurface),
    /// A population's labels.
    Labels(SavedLabels),
    /// A `.vtu` file of a body's ventricles.
    Heart(SavedHeart),
}

impl fmt::Display for Exported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Array(saved) => saved.fmt(f),
            Self::Surface(saved) => saved.fmt(f),
            Self::Labels(saved) => saved.fmt(f),
            Self::Heart(saved) => saved.fmt(f),
        }
    }
}

/// Writes part of a bank, measurement, recipe, estimate or recording as NPY, CSV, MAT, VTK or VTU.
pub fn export(
    file: impl AsRef<Path>,
    part: Part,
    options: &ExportOptions,
    output: impl AsRef<Path>,
    monitor: &Monitor,
) -> Result<Exported> {
    ledger::kept(|| write(file.as_ref(), part, options, output.as_ref(), monitor))
}

fn warn_unused(file: &Path, part: Part, options: &ExportOptions, is_vtk: bool, monitor: &Monitor) {
    let [case, conductor] = options.selection.flags();
    if is_recording(file) || Estimate::is_at(file) {
        return monitor.warn_unused(&[case, conductor], "on a recording or an estimate");
    }
    // A .vtk file takes its R peak from the conductor's maps.
    let is_at_r_peak = is_vtk && options.instants.is_none() && !part.is_bare_surface();
    if conductor.is_some() && !part.depends_on_conductor() && !is_at_r_peak {
        monitor.warn([format!("--conductor has no effect, as `{part}` is the same in each")]);
    }
    if part == Part::Labels && options.instants.is_some() {
        monitor.warn(["--time-ms and --every-ms have no effect on the labels"]);
    }
}

/// Opens the file, and warns if the case that is chosen makes no difference to the part.
fn dataset_for(
    file: &Path,
    part: Part,
    options: &ExportOptions,
    monitor: &Monitor,
) -> Result<Dataset> {
    let dataset = Dataset::open(file, monitor)?;
    if options.selection.case.is_some() && dataset.shares(part) {
        monitor.warn([format!("--case has no effect, as `{part}` is the same in each")]);
    }
    Ok(dataset)
}

fn write(
    file: &Path,
    part: Part,
    options: &ExportOptions,
    output: &Path,
    monitor: &Monitor,
) -> Result<Exported> {
    check_output(output, &formats(part), [file])?;
    let is_vtk = extension(output) == "vtk";
    warn_unused(file, part, options, is_vtk, monitor);
    if part == Part::Labels {
        return labels(file, options, output, monitor).map(Exported::Labels);
    }
    if is_vtk {
        return surface(file, part, options, output, monitor).map(Exported::Surface);
    }
    if options.instants.is_some() {
        return Err(Error::usage(
            "--time-ms and --every-ms are only for .vtk files",
            "leave them out to write all samples",
        ));
    }
    if part == Part::Heart {
        return heart(file, options, output, monitor).map(Exported::Heart);
    }
    array(file, part, options, monitor)?.save(output).map(Exported::Array)
}

fn formats(part: Part) -> Vec<&'static str> {
    match part {
        Part::Labels => vec!["csv"],
        Part::Heart => vec!["vtu"],
        _ => Array::FORMATS.into_iter().chain(part.has_surface().then_some("vtk")).collect(),
    }
}

fn labels(
    file: &Path,
    options: &ExportOptions,
    output: &Path,
    monitor: &Monitor,
) -> Result<SavedLabels> {
    if options.selection.case.is_some() || options.channel.is_some() {
        return Err(Error::usage(
            "the labels are one table of all cases",
            "leave out --case and --channel",
        ));
    }
    Dataset::open(file, monitor)?.labels(None)?.save(output)
}

fn surface(
    file: &Path,
    part: Part,
    options: &ExportOptions,
    output: &Path,
    monitor: &Monitor,
) -> Result<SavedSurface> {
    if options.channel.is_some() {
        return Err(Error::usage("a .vtk file holds a whole surface", "leave --channel out"));
    }
    if Estimate::is_at(file) {
        return Err(not_in_an_estimate());
    }
    let instants = options.instants.unwrap_or_default();
    let dataset = match part.is_bare_surface() {
        true => dataset_for(file, part, options, monitor)?,
        false => Dataset::open(file, monitor)?,
    };
    dataset.save_surface(part, &options.selection, instants, output)
}

fn heart(
    file: &Path,
    options: &ExportOptions,
    output: &Path,
    monitor: &Monitor,
) -> Result<SavedHeart> {
    if options.channel.is_some() {
        return Err(Error::usage("a .vtu file holds the whole heart", "leave --channel out"));
    }
    if Estimate::is_at(file) {
        return Err(not_in_an_estimate());
    }
    Dataset::open(file, monitor)?.save_heart(options.selection.case.as_deref(), output)
}

fn array(file: &Path, part: Part, options: &ExportOptions, monitor: &Monitor) -> Result<Array> {
    let channel = options.channel.as_deref();
    let whole = match part {
        Part::Signal => {
            return Ok(
                Excerpt::read(&mut recording::open_file(file)?, channel, monitor)?.into_array()
            );
        }
        Part::Spectrum => {
            return Ok(
                Spectra::read(&mut recording::open_file(file)?, channel, monitor)?.into_array()
            );
        }
        _ if Estimate::is_at(file) => of_estimate(Estimate::open(file)?, part)?,
        _ => dataset_for(file, part, options, monitor)?.array(part, &options.selection)?,
    };
    match channel {
        Some(channel) => whole.channel(channel),
        None => Ok(whole),
    }
}

fn of_estimate(estimate: Estimate, part: Part) -> Result<Array> {
    match part {
        Part::Moments => Ok(estimate.into_array()),
        Part::Activation => estimate.activation_array(),
        Part::Recovery => estimate.recovery_array(),
        Part::Cells => estimate.sources_array(),
        _ => Err(not_in_an_estimate()),
    }
}

fn not_in_an_estimate() -> Error {
    Error::usage(
        "an estimate does not hold that",
        "give --what moments, activation, recovery or cells, and end the name in .npy, .csv or .mat",
    )
}
