//! Tells what a file is, and opens it as the subject of a page.

use std::path::Path;

use cardiofield_bank::Dataset;
use cardiofield_inverse::Estimate;
use cardiofield_measure::checks::check_channels;
use cardiofield_measure::device::is_live;
use cardiofield_measure::rhythm::ecg_channel;

use super::ViewOptions;
use super::desk::{Desk, Setup};
use super::findings::{Findings, TrueCase};
use super::library::Library;
use super::subject::Subject;
use crate::{Conductor, Device, Error, Monitor, Recipe, Replay, Result, recording};

pub(super) fn file(
    file: Option<&Path>,
    options: &ViewOptions,
    monitor: &Monitor,
) -> Result<Subject> {
    let case = options.case.as_deref();
    let conductor = options.conductor.as_deref();
    let other = options
        .truth
        .as_deref()
        .map(|path| Dataset::open(path, monitor)?.narrowed(case))
        .transpose()?;
    let truth = match &other {
        Some(dataset) => Some(TrueCase {
            dataset,
            name: dataset.case(case)?,
            conductor: conductor.map_or(Ok(Conductor::Bounded), str::parse)?,
        }),
        None => None,
    };
    if let Some(path) = file.filter(|path| Estimate::is_at(path)) {
        let findings = Findings::of_estimate(Estimate::open(path)?, truth);
        let findings = findings.map_err(|error| error.in_file(path))?;
        monitor.warn_unused(&options.unused(Shown::Estimate), "on an estimate");
        return Ok(Subject::Findings(findings));
    }
    if let Some(path) = file.filter(|path| is_live(path) || Replay::recognises(path)) {
        let mut setup = setup(options, monitor)?;
        let device = recording::open(path)?;
        if is_live(path) {
            let speed = setup.speed.take().filter(|&speed| speed != 1.0);
            monitor.warn_unused(&[speed.map(|_| "--speed")], "on a live stream");
        }
        return desk(device, setup, monitor).map_err(|error| error.in_file(path));
    }
    let dataset = match file {
        Some(path) => Dataset::open_unverified(path, monitor)?,
        None => Recipe::published().into(),
    };
    if dataset.is_measurement() {
        let assumed = assumed(options, other.as_ref(), monitor)?;
        monitor.warn_unused(&options.unused(Shown::Measurement), "on a measurement");
        return Ok(Subject::Findings(Findings::of_measurement(&dataset, &assumed, truth)?));
    }
    refuse_truth(options)?;
    monitor.warn_unused(&options.unused(Shown::Cases), "on a bank or a recipe");
    Ok(Subject::Library(Box::new(Library::new(dataset, case, conductor)?)))
}

pub(super) fn device(
    device: Box<dyn Device + Send>,
    options: &ViewOptions,
    monitor: &Monitor,
) -> Result<Subject> {
    desk(device, setup(options, monitor)?, monitor)
}

#[derive(Clone, Copy, PartialEq)]
enum Shown {
    Cases,
    Measurement,
    Estimate,
    Signals,
}

impl ViewOptions {
    /// The flags that are given, but mean nothing for what is shown.
    fn unused(&self, shown: Shown) -> Vec<Option<&'static str>> {
        let mut unused = Vec::new();
        if shown != Shown::Cases && self.truth.is_none() {
            unused.push(self.case.is_some().then_some("--case"));
            unused.push(self.conductor.is_some().then_some("--conductor"));
        }
        if matches!(shown, Shown::Cases | Shown::Estimate) {
            unused.push(self.recipe.is_some().then_some("--recipe"));
        }
        if shown != Shown::Signals {
            unused.extend([
                (self.speed != 1.0).then_some("--speed"),
                self.layout.is_some().then_some("--layout"),
                self.acquire.sync_channel.is_some().then_some("--sync-channel"),
                self.acquire.unit.is_some().then_some("--unit"),
                self.acquire.reference.is_some().then_some("--reference"),
            ]);
        }
        unused
    }
}

fn refuse_truth(options: &ViewOptions) -> Result<()> {
    if options.truth.is_some() {
        return Err(Error::usage(
            "--truth is for a measurement or an estimate",
            "leave it out; the page compares a bank's cases",
        ));
    }
    Ok(())
}

/// The anatomy in which the dipole of measured maps is fitted.
fn assumed(options: &ViewOptions, truth: Option<&Dataset>, monitor: &Monitor) -> Result<Recipe> {
    match (&options.recipe, truth) {
        (Some(path), _) => Dataset::open(path, monitor)?.recipe(),
        (None, Some(truth)) => truth.recipe(),
        (None, None) => Ok(Recipe::published()),
    }
}

fn setup(options: &ViewOptions, monitor: &Monitor) -> Result<Setup> {
    refuse_truth(options)?;
    monitor.warn_unused(&options.unused(Shown::Signals), "on a recording or a stream");
    let assumed = assumed(options, None, monitor)?;
    let mut acquire = options.acquire.clone();
    if let Some(layout) = &options.layout {
        monitor.warn(acquire.load_layout(layout)?);
    }
    Ok(Setup { speed: Some(options.speed), options: acquire, assumed })
}

fn desk(device: Box<dyn Device + Send>, setup: Setup, monitor: &Monitor) -> Result<Subject> {
    check_channels(device.channels())?;
    let wanted = setup.options.sync_channel.as_deref();
    // The traces are worth seeing even if no channel will do as an ECG.
    let ecg = match ecg_channel(device.channels(), wanted, monitor) {
        Err(error) if wanted.is_some() => return Err(error),
        found => found.ok(),
    };
    Ok(Subject::Desk(Desk::start(device, ecg, setup)))
}
