//! `cardiofield field`

use std::path::PathBuf;

use cardiofield_formats::array::Array;
use cardiofield_formats::text::Text;
use cardiofield_inverse::SourceKind;
use cardiofield_model::Conductor;
use cardiofield_model::recipe::Setting;

use super::{Console, Outcome, export, flags};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A recipe for the torso, electrodes and reference [default: the published recipe]
    recipe: Option<PathBuf>,
    /// A table with the header x_m,y_m,z_m,px,py,pz; moments are in A·m
    #[arg(long, value_name = "FILE.csv", required_unless_present = "source")]
    dipoles: Option<PathBuf>,
    /// In place of dipoles: a row for each vertex of the heart, in volts per volt
    #[arg(long, value_name = "KIND", conflicts_with = "dipoles")]
    source: Option<SourceKind>,
    /// `bounded` or `homogeneous`
    #[arg(long, value_name = "NAME", default_value = "bounded")]
    conductor: String,
    /// The file for the volts, as [source, electrode]: .npy, .csv or .mat
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub(super) fn run(flags: Flags, console: &Console) -> Outcome {
    flags::check_output(&flags.output, &Array::FORMATS, flags.recipe.iter().chain(&flags.dipoles))?;
    let conductor: Conductor = flags.conductor.parse()?;
    let Some(dipoles) = &flags.dipoles else {
        let recipe = flags::open(flags.recipe.as_ref(), console)?.recipe()?;
        let channels = recipe.setting.channels(conductor);
        let maps = match flags.source {
            Some(SourceKind::SurfacePotential) => channels.surface_potential(&recipe.shape)?,
            _ => channels.double_layer(&recipe.shape, recipe.physiology.intracellular)?,
        };
        return export::write(
            &cardiofield_bank::tables::lead_field(&channels, maps, "V/V"),
            &flags.output,
            console,
        );
    };
    let recipe =
        flags.recipe.map_or_else(|| Ok(Text::new("".as_ref(), "")), |path| Text::read(&path))?;
    let mut warnings = Vec::new();
    let setting = Setting::from_text(&recipe, &mut warnings)?;
    let table = Text::read(dipoles)?;
    console.monitor.warn(warnings.iter().chain(&table.warning));
    let channels = setting.channels(conductor);
    let maps = channels
        .maps(&setting.dipoles(&table, conductor)?)
        .map_err(|error| error.in_file(dipoles))?;
    export::write(
        &cardiofield_bank::tables::lead_field(&channels, maps, "V"),
        &flags.output,
        console,
    )
}
