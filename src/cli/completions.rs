//! `cardiofield completions`

use clap::CommandFactory;

use super::{Arguments, Console};
use crate::Result;

#[derive(clap::Args)]
pub(super) struct Flags {
    /// The shell
    shell: clap_complete::Shell,
}

#[derive(serde::Serialize)]
struct Completions {
    script: String,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(flags.shell, &mut Arguments::command(), "cardiofield", &mut script);
    let completions = Completions { script: String::from_utf8_lossy(&script).into() };
    console.print_as(&completions.script, &completions)
}
