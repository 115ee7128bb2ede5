//! `cardiofield score`

use std::path::PathBuf;

use super::Console;
use crate::Result;
use crate::tasks::{Input, Scored, score_with};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// What `invert` wrote, or an .npy of [time, source] on the truth's cells
    estimate: PathBuf,
    /// The bank or recipe that made the maps, or the true sources as .npy or .mat
    #[arg(long, value_name = "BANK.h5")]
    truth: PathBuf,
    /// The case's name
    #[arg(long, value_name = "NAME")]
    case: Option<String>,
    /// For a truth in a .mat file with several: the variable, such as `ts` or `runs(2)`
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let truth = Input::open_variable(&flags.truth, flags.variable.as_deref(), &console.monitor)?;
    console.print(&score_with(
        Scored::File(flags.estimate),
        truth,
        flags.case.as_deref(),
        &console.monitor,
    )?)
}
