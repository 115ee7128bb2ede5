//! `cardiofield acquire`

use std::path::PathBuf;

use super::console::quoted;
use super::interrupt::{self, Response};
use super::montage::Montage;
use super::{Console, flags};
use crate::recording::{AcquireJob, Interpolation, Mains, Sweeps};
use crate::{AcquireOptions, Result};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// An EDF, BDF or WFDB recording, or fieldtrip://HOST:PORT
    source: PathBuf,
    /// The measurement to write
    #[arg(short, long, value_name = "MEASUREMENT.h5")]
    output: PathBuf,
    /// Replace the output if it exists
    #[arg(long)]
    force: bool,
    /// Stop after this much of the signal
    #[arg(long, value_name = "S", value_parser = flags::within(0.1, 1e9))]
    duration_s: Option<f64>,
    #[command(flatten, next_help_heading = "Simultaneous recordings")]
    montage: Montage,
    #[command(flatten, next_help_heading = "Processing")]
    processing: Processing,
}

#[derive(clap::Args)]
struct Processing {
    /// Leave out these sweeps, counted from 0
    #[arg(long, value_name = "PLANE[:SWEEP]", value_delimiter = ',')]
    reject: Vec<Sweeps>,
    /// Use these sweeps, whatever the checks say
    #[arg(long, value_name = "PLANE[:SWEEP]|all", value_delimiter = ',')]
    keep: Vec<Sweeps>,
    /// Replace these electrodes from their neighbours, as in p3E7, or E7 for every plane
    #[arg(long, value_name = "LABEL", value_delimiter = ',')]
    bad_electrode: Vec<String>,
    /// Smooth by a parabola through 11 samples
    #[arg(long)]
    smooth: bool,
    /// The mains frequency to remove, if it is found
    #[arg(long, default_value = "auto", value_parser = flags::one_of::<Mains>())]
    mains: Mains,
    /// How to interpolate to common instants; the paper's way is linear
    #[arg(long, default_value = "cubic", value_parser = flags::one_of::<Interpolation>())]
    interpolation: Interpolation,
    /// The rate of the maps [default: 2000 for the CK-2, otherwise the recording's]
    #[arg(long, value_name = "HZ", value_parser = flags::within(50.0, 20_000.0))]
    rate_hz: Option<f64>,
    /// Sets the heights at which the 12 leads are read from the maps
    #[arg(long, value_name = "MM", default_value = "500", value_parser = flags::within(5.0, 20_000.0))]
    torso_height_mm: f64,
    /// Trust the nominal gain, and ignore the calibration pulses
    #[arg(long)]
    no_calibration: bool,
    /// Treat all channels as sampled at once
    #[arg(long)]
    no_delay_compensation: bool,
    /// Take the baseline from between the beats alone, and not from the PR segment too
    #[arg(long)]
    no_pr_baseline: bool,
}

impl Processing {
    fn apply(self, options: &mut AcquireOptions) {
        options.reject = self.reject;
        options.keep = self.keep;
        options.bad_electrodes = self.bad_electrode;
        options.smooth = self.smooth;
        options.mains = self.mains;
        options.interpolation = self.interpolation;
        options.rate = self.rate_hz;
        options.torso_height = self.torso_height_mm / 1e3;
        options.calibrate = !self.no_calibration;
        options.compensate_delays = !self.no_delay_compensation;
        options.pr_baseline = !self.no_pr_baseline;
    }
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let mut options = flags.montage.options()?;
    if let Some(layout) = &flags.montage.layout {
        console.monitor.warn(options.load_layout(layout)?);
    }
    options.duration_s = flags.duration_s;
    flags.processing.apply(&mut options);
    let job = AcquireJob::open(&flags.source, &flags.output, flags.force, &options)?;
    interrupt::respond_by(Response::WindUp);
    let acquired = job.run(console.counting("planes"))?;
    let next = format!("plot {} --what strip -o strip.png", quoted(&acquired.path));
    console.print_and_suggest(&acquired, &[next])
}
