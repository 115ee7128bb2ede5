//! `cardiofield export`

use std::path::PathBuf;

use super::Console;
use super::flags::{self, Chosen, one_of};
use crate::Result;
use crate::export::{Instants, Part};
use crate::tasks::{ExportOptions, export};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A bank, a measurement, an estimate, a recipe to compute from, or a recording
    file: PathBuf,
    #[command(flatten)]
    chosen: Chosen,
    /// What to write
    #[arg(long, value_parser = one_of::<Part>())]
    what: Part,
    /// Keep only this column
    #[arg(long, value_name = "LABEL|INDEX")]
    channel: Option<String>,
    /// For VTK: the instant to write [default: the R peak]
    #[arg(long, value_name = "MS", allow_negative_numbers = true)]
    time_ms: Option<f64>,
    /// For VTK: write a series of files this far apart, for an animation
    #[arg(long, value_name = "MS", conflicts_with = "time_ms", value_parser = flags::within(1e-3, 1e9))]
    every_ms: Option<f64>,
    /// The file to write: .npy, .csv, .mat or .vtk; for the heart, .vtu
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let options = ExportOptions {
        selection: flags.chosen.into(),
        channel: flags.channel,
        instants: flags.time_ms.map(Instants::AtMs).or(flags.every_ms.map(Instants::EveryMs)),
    };
    console.print(&export(&flags.file, flags.what, &options, &flags.output, &console.monitor)?)
}
