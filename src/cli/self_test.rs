//! `cardiofield self-test`

use std::path::PathBuf;

use super::Console;
use crate::Result;
use crate::recording::SelfTest;

#[derive(clap::Args)]
pub(super) struct Flags {
    /// What `rig record --self-test` wrote, or fieldtrip://HOST:PORT of `rig serve --self-test`
    source: PathBuf,
}

pub(super) fn run(Flags { source }: Flags, console: &Console) -> Result<()> {
    console.print(&SelfTest::of_source(source, &console.monitor)?)
}
