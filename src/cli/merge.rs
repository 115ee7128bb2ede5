//! `cardiofield merge`

use std::path::PathBuf;

use super::Console;
use crate::{Bank, Result};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// What `bank --shard` wrote, in any order, or their folder
    #[arg(required = true, value_name = "PART.h5")]
    parts: Vec<PathBuf>,
    /// The whole bank
    #[arg(short, long, value_name = "BANK.h5")]
    output: PathBuf,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let outline = Bank::merge(&flags.parts, &flags.output, console.counting("cases"))?.outline();
    console.print_as(format_args!("Wrote {}\n{outline}", flags.output.display()), &outline)
}
