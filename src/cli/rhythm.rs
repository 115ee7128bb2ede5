//! `cardiofield rhythm`

use std::path::PathBuf;

use super::interrupt::{self, Response};
use super::listening::Listening;
use super::{Console, flags};
use crate::Result;
use crate::rhythm::{RhythmFiles, RhythmJob, RhythmOptions};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A recording, fieldtrip://HOST:PORT, WFDB annotations (.atr), or intervals one a line (.txt, .csv)
    source: PathBuf,
    #[command(flatten)]
    listening: Listening,
    /// Drop intervals shorter than this
    #[arg(long, value_name = "MS", default_value = "200", value_parser = flags::within(0.0, 1e5))]
    min_rr_ms: f64,
    /// Drop intervals longer than this
    #[arg(long, value_name = "MS", default_value = "3000", value_parser = flags::within(0.0, 1e5))]
    max_rr_ms: f64,
    /// For labelled beats: keep only intervals between two normal ones
    #[arg(long)]
    normal_only: bool,
    /// Score the beats against WFDB annotations, or the .truth.json of `rig record`
    #[arg(long, value_name = "FILE", visible_alias = "truth")]
    reference: Option<PathBuf>,
    /// Leave this much at the start unscored; EC57 leaves 300
    #[arg(long, value_name = "S", default_value = "0", requires = "reference", value_parser = flags::within(0.0, 1e9))]
    skip_s: f64,
    /// The width of the histogram's bins
    #[arg(long, value_name = "MS", default_value = "8", value_parser = flags::within(0.5, 1000.0))]
    bin_ms: f64,
    /// Where the picture's strip of signal begins
    #[arg(long, value_name = "S", default_value = "0", value_parser = flags::within(0.0, 1e9))]
    strip_s: f64,
    /// The beats as .csv, or a picture as .png or .svg. It may be repeated
    #[arg(short, long, value_name = "OUT")]
    output: Vec<PathBuf>,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let mut options = RhythmOptions::default();
    options.listen = flags.listening.options();
    options.min_rr_ms = flags.min_rr_ms;
    options.max_rr_ms = flags.max_rr_ms;
    options.normal_only = flags.normal_only;
    options.bin_ms = flags.bin_ms;
    options.strip_s = flags.strip_s;
    let files =
        RhythmFiles { reference: flags.reference, skip_s: flags.skip_s, outputs: flags.output };
    let job = RhythmJob::open(&flags.source, &options, &files, &console.monitor)?;
    interrupt::respond_by(Response::of_listening(&flags.source, options.listen.duration_s));
    console.print(&job.run(&console.monitor)?)
}
