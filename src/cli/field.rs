//! `cardiofield field`

use std::path::PathBuf;

use super::{Console, Outcome, export, flags};
use crate::Conductor;
use crate::export::Array;
use crate::formats::text::Text;
use crate::recipe::Setting;

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A recipe for the torso, electrodes and reference [default: the published one]
    recipe: Option<PathBuf>,
    /// A table with the header x_m,y_m,z_m,px,py,pz; moments are in A·m
    #[arg(long, value_name = "FILE.csv")]
    dipoles: PathBuf,
    /// `bounded` or `homogeneous`
    #[arg(long, value_name = "NAME", default_value = "bounded")]
    conductor: String,
    /// The file for the volts, as [dipole, electrode]: .npy, .csv or .mat
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub(super) fn run(flags: Flags, console: &Console) -> Outcome {
    flags::check_output(
        &flags.output,
        &Array::FORMATS,
        flags.recipe.iter().chain([&flags.dipoles]),
    )?;
    let conductor: Conductor = flags.conductor.parse()?;
    let recipe =
        flags.recipe.map_or_else(|| Ok(Text::new("".as_ref(), "")), |path| Text::read(&path))?;
    let mut warnings = Vec::new();
    let (setting, table) =
        (Setting::from_text(&recipe, &mut warnings)?, Text::read(&flags.dipoles)?);
    console.warn(warnings.iter().chain(&table.warning));
    let array =
        Array::lead_field(&setting.channels(conductor), &setting.dipoles(&table, conductor)?, "V");
    export::write(&array.map_err(|error| error.in_file(&flags.dipoles))?, &flags.output, console)
}
