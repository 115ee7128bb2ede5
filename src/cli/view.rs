//! `cardiofield view`

use std::path::PathBuf;

use super::Console;
use super::flags::{self, Chosen};
use super::interrupt::{self, Response};
use super::montage::Montage;
use crate::Result;
use crate::view::{ViewOptions, Viewer};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A bank, a recipe, a measurement, an estimate, a recording, or fieldtrip://HOST:PORT [default: the published recipe]
    file: Option<PathBuf>,
    #[command(flatten)]
    chosen: Chosen,
    /// For a measurement or an estimate: the bank or recipe whose --case it should equal
    #[arg(long, value_name = "FILE", requires = "file")]
    truth: Option<PathBuf>,
    /// The anatomy in which the dipole of measured maps is fitted [default: the truth's, or else the published one]
    #[arg(long, value_name = "RECIPE")]
    recipe: Option<PathBuf>,
    /// Where to listen; port 0 picks a free one [default: 127.0.0.1:8972, or a free port]
    #[arg(long, value_name = "HOST:PORT")]
    listen: Option<String>,
    /// How many times faster than real time a recording is played
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = flags::within(1e-3, 1e9))]
    speed: f64,
    #[command(flatten, next_help_heading = "Simultaneous recordings")]
    montage: Montage,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let options = ViewOptions {
        case: flags.chosen.case,
        conductor: flags.chosen.conductor,
        truth: flags.truth,
        recipe: flags.recipe,
        listen: flags.listen,
        speed: flags.speed,
        acquire: flags.montage.options()?,
        layout: flags.montage.layout,
    };
    let viewer = Viewer::open(flags.file.as_deref(), &options, &console.monitor)?;
    interrupt::respond_by(Response::Quit);
    let page = viewer.page();
    console.print_as(format_args!("{page} Stop with Ctrl-C."), page)?;
    viewer.serve(&console.monitor)
}
