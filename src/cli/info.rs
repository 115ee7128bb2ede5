//! `cardiofield info`

use std::path::PathBuf;

use super::Console;
use crate::tasks::{Info, info};
use crate::{Bank, Result};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A bank, a measurement, an estimate, or a recording (EDF, BDF or WFDB)
    file: PathBuf,
    /// Print the resolved recipe that made it
    #[arg(long)]
    recipe: bool,
}

#[derive(serde::Serialize)]
struct Resolved {
    recipe: String,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let info = info(&flags.file, &console.monitor)?;
    if flags.recipe && matches!(info, Info::Bank(_)) {
        let resolved = Resolved { recipe: Bank::open(&flags.file)?.recipe_toml()? };
        return console.print_as(&resolved.recipe, &resolved);
    }
    console
        .monitor
        .warn(flags.recipe.then_some("--recipe has no effect, as only a bank holds one"));
    console.print(&info)
}
