//! `cardiofield plot`

use std::path::PathBuf;

use super::Console;
use super::flags::{Chosen, Paired, one_of};
use crate::Result;
use crate::plot::{self, Picture, PlotOptions};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A bank, a measurement, an estimate, a recording, or a recipe to compute from [default: the published recipe]
    file: Option<PathBuf>,
    #[command(flatten)]
    chosen: Chosen,
    /// What to draw [default: map; for a recording, signal; for an estimate, heart]
    #[arg(long, value_parser = one_of::<Picture>())]
    what: Option<Picture>,
    /// The instant of a map [default: the R peak], those of a strip with commas between, or a signal's FROM,TO
    #[arg(long, value_name = "MS", value_delimiter = ',', allow_hyphen_values = true)]
    time_ms: Vec<f64>,
    #[command(flatten)]
    paired: Paired,
    /// For raw and processed: the CK-2's plane, or otherwise a page of 19 electrodes, from 0
    #[arg(long, value_name = "N", default_value = "0")]
    plane: usize,
    /// For signal and spectrum: the channel [default: the ECG; for spectrum, all]
    #[arg(long, value_name = "LABEL|INDEX")]
    channel: Option<String>,
    /// For raw and processed: the electrodes of a simultaneous recording, as in `acquire`
    #[arg(long, value_name = "FILE.csv")]
    layout: Option<PathBuf>,
    /// A PNG's resolution
    #[arg(long, default_value = "200", value_parser = clap::value_parser!(u32).range(24..=600))]
    dpi: u32,
    /// The file to write: .png or .svg
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub(super) fn run(mut flags: Flags, console: &Console) -> Result<()> {
    let monitor = &console.monitor;
    let options = PlotOptions {
        picture: flags.what,
        selection: flags.chosen.into(),
        times_ms: flags.time_ms,
        true_sources: flags.paired.true_sources(monitor)?,
        pairing: flags.paired.resolve(monitor)?,
        plane: flags.plane,
        channel: flags.channel,
        layout: flags.layout,
    };
    console.print(&plot::save(flags.file.as_deref(), &options, &flags.output, flags.dpi, monitor)?)
}
