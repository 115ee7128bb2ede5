//! `cardiofield invert`

use std::path::PathBuf;

use super::Console;
use super::flags::{self, one_of};
use super::observed::Observed;
use crate::solvers::{Lambda, Method};
use crate::tasks::{InvertOptions, Inverted, invert_to_files};
use crate::{Model, Result, Source, Table, check_output};

#[derive(clap::Args)]
pub(super) struct Flags {
    #[command(flatten)]
    observed: Observed,
    /// The solver
    #[arg(long, value_name = "NAME", value_parser = one_of::<Method>())]
    method: Method,
    /// auto, l-curve, gcv, creso, discrepancy, or a number; tsvd keeps the singular values from λ up [default: auto]
    #[arg(long, value_name = "RULE|VALUE")]
    lambda: Option<Lambda>,
    /// For --lambda discrepancy: the noise's RMS [default: estimated from the maps]
    #[arg(long, value_name = "UV", value_parser = flags::within(0.0, 1e12))]
    noise_uv: Option<f64>,
    /// Your own lead field as .npy, [source, electrode], in place of the recipe's
    #[arg(long, value_name = "A.npy", conflicts_with_all = ["sources", "assume_conductor"])]
    transfer: Option<PathBuf>,
    /// With --transfer: put it and the maps against their own mean, as their references differ
    #[arg(long, requires = "transfer")]
    rereference: bool,
    /// What a linear method solves for, or what the rows of --transfer are [default: double-layer]
    #[arg(long, value_name = "KIND", value_parser = one_of::<Source>())]
    source: Option<Source>,
    /// How many sources cover a spherical heart [default: its cells, or 1000 if they are over 5000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(12..=i64::from(Model::MAX_SOURCES)))]
    sources: Option<u32>,
    /// The estimate: .h5, which `score` reads, or its values as .npy, .csv or .mat. With {case} in the name, every case is solved
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let monitor = &console.monitor;
    check_output(&flags.output, Inverted::FORMATS, flags.observed.inputs())?;
    let input = flags.observed.input(monitor)?;
    let options = InvertOptions {
        observing: flags.observed.resolve(monitor)?,
        method: flags.method,
        lambda: flags.lambda,
        noise_uv: flags.noise_uv,
        transfer: flags.transfer.map(Table::open).transpose()?,
        rereference: flags.rereference,
        source: flags.source,
        sources: flags.sources.map(|count| count as usize),
    };
    console.print(&invert_to_files(input, options, &flags.output, monitor)?)
}
