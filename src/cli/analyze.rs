//! `cardiofield analyze`

use std::path::PathBuf;

use super::Console;
use super::observed::Observed;
use crate::analysis::Integral;
use crate::tasks::{Analyzed, analyze};
use crate::{Result, check_output};

#[derive(clap::Args)]
pub(super) struct Flags {
    #[command(flatten)]
    observed: Observed,
    /// The CK-2's surface integral, or a fit of multipoles through the lead field
    #[arg(long, default_value = "multipole", value_parser = ["surface", "multipole"])]
    method: String,
    /// The multipoles' highest degree [default: up to 8, by the number of electrodes]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..=16))]
    degree: Option<u8>,
    /// Add the quadrupole's six components to the table
    #[arg(long)]
    quadrupole: bool,
    /// A table as .csv, .npy or .mat, or a picture as .png or .svg
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let monitor = &console.monitor;
    check_output(&flags.output, Analyzed::FORMATS, flags.observed.inputs())?;
    let method = Integral::named(&flags.method, flags.degree.map(Into::into), monitor)?;
    let input = flags.observed.input(monitor)?;
    let analyzed = analyze(input, &flags.observed.resolve(monitor)?, method, monitor)?;
    console.print(&analyzed.save(&flags.output, flags.quadrupole, monitor)?)
}
