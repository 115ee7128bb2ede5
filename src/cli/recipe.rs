//! `cardiofield recipe`

use super::Console;
use super::flags::one_of;
use crate::Result;
use crate::tasks::Template;

#[derive(clap::Args)]
pub(super) struct Flags {
    /// What to print
    #[arg(default_value = "starter", value_parser = one_of::<Template>())]
    which: Template,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    console.print_as(flags.which.text(), &flags.which)
}
