//! The rig, acquisition and rhythm.

use std::path::PathBuf;

use cardiofield::AcquireOptions;
use cardiofield::recording::{AcquireJob, RecordJob, RigOptions};
use cardiofield::rhythm::{RhythmFiles, RhythmJob, RhythmOptions};
use pyo3::prelude::*;

use crate::dataset::Dataset;
use crate::json;
use crate::keywords::Keywords;
use crate::waiting::wait_for;

#[pyfunction]
pub(crate) fn record(
    py: Python<'_>,
    body: &Dataset,
    output: PathBuf,
    given: Keywords<'_>,
) -> PyResult<String> {
    let body = body.inner.clone();
    let mut options = RigOptions::default();
    options.case = given.get("case")?;
    options.rig = given.path("rig")?;
    options.seed = given.get("seed")?;
    options.duration_s = given.get("duration_s")?;
    options.self_test = given.flag("self_test")?;
    wait_for(py, given.threads()?, move |monitor| {
        Ok(json(&RecordJob::open(&body, output, &options, monitor)?.run(monitor)?))
    })
}

fn acquire_options(given: &Keywords<'_>) -> PyResult<AcquireOptions> {
    let mut options = AcquireOptions::default();
    options.duration_s = given.get("duration_s")?;
    options.sync_channel = given.get("sync_channel")?;
    options.unit = given.get("unit")?;
    options.reference = given.get("reference")?;
    options.reject = given.list("reject")?;
    options.keep = given.list("keep")?;
    options.bad_electrodes = given.list("bad_electrode")?;
    options.smooth = given.flag("smooth")?;
    given.set("mains", &mut options.mains)?;
    given.set("interpolation", &mut options.interpolation)?;
    options.rate = given.get("rate_hz")?;
    if let Some(millimetres) = given.get::<f64>("torso_height_mm")? {
        options.torso_height = millimetres / 1e3;
    }
    options.calibrate = !given.flag("no_calibration")?;
    options.compensate_delays = !given.flag("no_delay_compensation")?;
    options.pr_baseline = !given.flag("no_pr_baseline")?;
    Ok(options)
}

#[pyfunction]
pub(crate) fn acquire(
    py: Python<'_>,
    source: PathBuf,
    output: PathBuf,
    given: Keywords<'_>,
) -> PyResult<()> {
    let mut options = acquire_options(&given)?;
    let layout = given.path("layout")?;
    let replace = given.flag("force")?;
    wait_for(py, given.threads()?, move |monitor| {
        if let Some(layout) = layout {
            monitor.warn(options.load_layout(layout)?);
        }
        AcquireJob::open(source, output, replace, &options)?.run(monitor).map(drop)
    })
}

fn rhythm_options(given: &Keywords<'_>) -> PyResult<RhythmOptions> {
    let mut options = RhythmOptions::default();
    options.listen.channel = given.get("channel")?;
    given.set("detector", &mut options.listen.detector)?;
    options.listen.threshold = given.get("threshold")?;
    given.set("refractory_ms", &mut options.listen.refractory_ms)?;
    options.listen.duration_s = given.get("duration_s")?;
    given.set("min_rr_ms", &mut options.min_rr_ms)?;
    given.set("max_rr_ms", &mut options.max_rr_ms)?;
    options.normal_only = given.flag("normal_only")?;
    given.set("bin_ms", &mut options.bin_ms)?;
    given.set("strip_s", &mut options.strip_s)?;
    Ok(options)
}

#[pyfunction]
pub(crate) fn rhythm(py: Python<'_>, source: PathBuf, given: Keywords<'_>) -> PyResult<String> {
    let options = rhythm_options(&given)?;
    let mut files = RhythmFiles::default();
    files.reference = given.path("reference")?;
    given.set("skip_s", &mut files.skip_s)?;
    files.outputs = given.paths("output")?;
    wait_for(py, given.threads()?, move |monitor| {
        Ok(json(&RhythmJob::open(source, &options, &files, monitor)?.run(monitor)?))
    })
}
