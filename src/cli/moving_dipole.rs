//! `cardiofield moving-dipole`

use std::path::PathBuf;

use super::Console;
use super::flags::{self, Chosen};
use crate::tasks::moving_dipole;
use crate::{Array, Result, check_output};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A bank, a measurement, a recipe, or a recording with V1 to V6 and Frank's vx, vy and vz
    file: PathBuf,
    #[command(flatten)]
    chosen: Chosen,
    /// The anatomy that gives the lead tensors [default: the bank's own, or else the published one]
    #[arg(long, value_name = "RECIPE")]
    recipe: Option<PathBuf>,
    /// A file for the shift at each sample of QRS: .csv, .npy or .mat
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    if let Some(output) = &flags.output {
        check_output(output, &Array::FORMATS, [flags.file.as_path()])?;
    }
    let recipe = flags::recipe(flags.recipe.as_deref(), &console.monitor)?;
    let found =
        moving_dipole(&flags.file, &flags.chosen.into(), recipe.as_ref(), &console.monitor)?;
    match flags.output {
        Some(output) => console.print(&found.save(output)?),
        None => console.print(&found),
    }
}
