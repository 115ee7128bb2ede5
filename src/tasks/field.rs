//! Lead fields, for other people's solvers and sources.

use std::path::Path;

use cardiofield_bank::export::lead_field as labelled;
use cardiofield_formats::text::Text;
use cardiofield_model::recipe::Setting;

use crate::{Array, Conductor, Monitor, Recipe, Result, Source};

/// Volts per volt at each vertex of the heart, as [source, electrode], against the recipe's reference.
///
/// A `[body]` is taken as solvers take it: the double layer lies on a closed surface around its muscle.
pub fn lead_field(recipe: &Recipe, source: Source, conductor: Conductor) -> Result<Array> {
    let channels = recipe.setting.channels(conductor);
    let maps = match source {
        Source::SurfacePotential => channels.surface_potential(&recipe.shape)?,
        _ => channels.double_layer(&recipe.anatomy().shape, recipe.physiology.intracellular)?,
    };
    Ok(labelled(&channels, maps, "V/V").note("kind", source.to_string()))
}

/// Volts as [dipole, electrode], for a table with the header `x_m,y_m,z_m,px,py,pz` in A·m.
///
/// Only the recipe's torso, electrodes and reference are read, so its heart need not fit. Without
/// a recipe, they are the published ones.
pub fn dipole_maps(
    recipe: Option<&Path>,
    dipoles: impl AsRef<Path>,
    conductor: Conductor,
    monitor: &Monitor,
) -> Result<Array> {
    let dipoles = dipoles.as_ref();
    let recipe = recipe.map_or_else(|| Ok(Text::new("".as_ref(), "")), Text::read)?;
    let mut warnings = Vec::new();
    let setting = Setting::from_text(&recipe, &mut warnings)?;
    let table = Text::read(dipoles)?;
    let sources = setting.dipoles(&table, conductor, &mut warnings);
    monitor.warn(warnings);
    let channels = setting.channels(conductor);
    let maps = channels.maps(&sources?).map_err(|error| error.in_file(dipoles))?;
    Ok(labelled(&channels, maps, "V"))
}
