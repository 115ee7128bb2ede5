//! `cardiofield invert`

use std::path::PathBuf;

use super::Console;
use super::flags::{self, one_of};
use super::observed::Observed;
use crate::solvers::{Lambda, Method};
use crate::tasks::{Input, InvertOptions, Inverted, invert_to_files};
use crate::{Model, Result, Source, Sources, Table, check_output};

#[derive(clap::Args)]
pub(super) struct Flags {
    #[command(flatten)]
    observed: Observed,
    /// The solver
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = one_of::<Method>())]
    method: Method,
    /// auto, l-curve, gcv, creso, discrepancy, or a number; tsvd keeps the singular values from λ up [default: auto]
    #[arg(long, value_name = "RULE|VALUE")]
    lambda: Option<Lambda>,
    /// For --lambda discrepancy: the noise's RMS [default: estimated from the maps]
    #[arg(long, value_name = "UV", value_parser = flags::within(0.0, 1e12))]
    noise_uv: Option<f64>,
    /// Your own lead field, in place of the recipe's: .npy as [source, electrode], or FILE.mat[:VARIABLE] as electrodes × sources
    #[arg(long, value_name = "A.npy", conflicts_with_all = ["sources", "assume_conductor"])]
    transfer: Option<PathBuf>,
    /// With --transfer: the heart's surface, with a vertex for each source, in that order
    #[arg(long, value_name = "HEART.ply", requires = "transfer")]
    source_mesh: Option<PathBuf>,
    /// That mesh's unit: m, cm or mm [default: as the file states, or else mm]
    #[arg(long, value_name = "UNIT", requires = "source_mesh")]
    mesh_unit: Option<String>,
    /// For bayes: a bank or recipe of other beats, or true sources as .npy or .mat [default: waves on the model's own surface]
    #[arg(long, value_name = "BANK.h5")]
    prior: Option<PathBuf>,
    /// With --transfer: put it and the maps against their own mean, as their references differ
    #[arg(long, requires = "transfer")]
    rereference: bool,
    /// What to solve for, or what the rows of --transfer are [default: double-layer; for mfs, surface-potential]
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
    let mesh = |path| Sources::open(path, flags.mesh_unit.as_deref(), monitor);
    let mut options = InvertOptions::default();
    options.observing = flags.observed.resolve(monitor)?;
    options.method = flags.method;
    options.lambda = flags.lambda;
    options.noise_uv = flags.noise_uv;
    options.transfer = flags.transfer.map(Table::open_transfer).transpose()?;
    options.source_mesh = flags.source_mesh.map(mesh).transpose()?;
    options.prior = flags.prior.map(|path| Input::open(path, monitor)).transpose()?;
    options.rereference = flags.rereference;
    options.source = flags.source;
    options.sources = flags.sources.map(|count| count as usize);
    console.print(&invert_to_files(input, options, &flags.output, monitor)?)
}
