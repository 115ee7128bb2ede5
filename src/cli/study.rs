//! `cardiofield study`

use std::path::PathBuf;

use super::Console;
use super::interrupt::{self, Response};
use crate::{Result, Study};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// The grid to run, as TOML
    study: PathBuf,
    /// The folder for the table and the report. Runs that it already holds are not done again
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let study = Study::load(&flags.study)?;
    interrupt::respond_by(Response::WindUp);
    console.print(&study.run(&flags.output, console.counting("runs"))?)
}
