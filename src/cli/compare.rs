//! `cardiofield compare`

use std::path::PathBuf;

use super::Console;
use super::flags::{Chosen, Paired, one_of};
use crate::analysis::Per;
use crate::tasks::{CompareOptions, compare_with};
use crate::{Dataset, Result};

#[derive(clap::Args)]
#[command(
    after_help = "With no case, pairing or output, it prints the 2018 paper's Tables 1 and 3 for the whole file."
)]
pub(super) struct Flags {
    /// A bank, a measurement, or a recipe to compute from [default: the published recipe]
    file: Option<PathBuf>,
    #[command(flatten)]
    chosen: Chosen,
    #[command(flatten)]
    paired: Paired,
    /// What the output has a row for [default: time]
    #[arg(long, requires = "output", value_parser = one_of::<Per>())]
    per: Option<Per>,
    /// A file for δ and k in full: .csv, .npy or .mat
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let dataset = Dataset::open_or_published(flags.file.as_deref(), &console.monitor)?;
    let options = CompareOptions {
        selection: flags.chosen.into(),
        pairing: flags.paired.resolve(&console.monitor)?,
        output: flags.output,
        per: flags.per,
    };
    console.print(&compare_with(&dataset, &options, &console.monitor)?)
}
