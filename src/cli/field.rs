//! `cardiofield field`

use std::path::PathBuf;

use super::Console;
use super::flags::one_of;
use crate::tasks::{dipole_maps, lead_field};
use crate::{Array, Dataset, Result, Source, check_output};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A recipe for the torso, electrodes and reference [default: the published recipe]
    recipe: Option<PathBuf>,
    /// A table with the header x_m,y_m,z_m,px,py,pz; moments are in A·m
    #[arg(long, value_name = "FILE.csv", required_unless_present = "source")]
    dipoles: Option<PathBuf>,
    /// In place of dipoles: a row for each vertex of the heart, in volts per volt
    #[arg(long, value_name = "KIND", conflicts_with = "dipoles", value_parser = one_of::<Source>())]
    source: Option<Source>,
    /// `bounded` or `homogeneous`
    #[arg(long, value_name = "NAME", default_value = "bounded")]
    conductor: String,
    /// The file for the volts, as [source, electrode]: .npy, .csv or .mat
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let recipe = flags.recipe.as_deref();
    check_output(
        &flags.output,
        &Array::FORMATS,
        recipe.into_iter().chain(flags.dipoles.as_deref()),
    )?;
    let conductor = flags.conductor.parse()?;
    let array = match &flags.dipoles {
        Some(dipoles) => dipole_maps(recipe, dipoles, conductor, &console.monitor)?,
        None => {
            let recipe = Dataset::open_or_published(recipe, &console.monitor)?.recipe()?;
            lead_field(&recipe, flags.source.unwrap_or(Source::DoubleLayer), conductor)?
        }
    };
    console.print(&array.save(&flags.output)?)
}
