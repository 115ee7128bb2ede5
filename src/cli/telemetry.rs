//! `cardiofield telemetry`

use std::path::PathBuf;

use super::interrupt::{self, Response};
use super::listening::Listening;
use super::{Console, flags};
use crate::Result;
use crate::telemetry::{TelemetryJob, TelemetryOptions};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A recording, or fieldtrip://HOST:PORT. Its channels in mmHg are the pressures
    source: PathBuf,
    #[command(flatten)]
    listening: Listening,
    /// Report at most this many windows of 20 s for each phase [default: all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    windows: Option<u32>,
    /// A marker pulse stays beyond this for 60 ms
    #[arg(long, value_name = "MV", default_value = "3", value_parser = flags::within(1e-3, 1e6))]
    marker_mv: f64,
    /// The beats as .csv, or the trend as .png or .svg. It may be repeated
    #[arg(short, long, value_name = "OUT")]
    output: Vec<PathBuf>,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let mut options = TelemetryOptions::default();
    options.listen = flags.listening.options();
    options.windows = flags.windows;
    options.marker_mv = flags.marker_mv;
    let job = TelemetryJob::open(&flags.source, &options, &flags.output)?;
    interrupt::respond_by(Response::of_listening(&flags.source, options.listen.duration_s));
    console.print(&job.run(&console.monitor)?)
}
