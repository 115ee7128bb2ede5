//! What a population's bank adds: each case's own geometry, labels, split and noisy maps.

use std::ops::Range;

use cardiofield_base::Result;
use cardiofield_base::geometry::Vec3;
use cardiofield_formats::hdf5::Writer;
use cardiofield_model::Recipe;
use cardiofield_model::field::Dipole;
use cardiofield_model::recipe::Member;

use crate::labels::{NAMES, VALUES, splits};
use crate::simulation::Outcome;

const SPLIT: &str = "cases/split";

/// `first` is the first case's own recipe.
pub(super) fn declare(
    file: &mut Writer,
    recipe: &Recipe,
    cases: Range<usize>,
    first: &Recipe,
    member: &Member,
) -> Result<()> {
    let count = cases.len();
    let cells = first.shape.cells();
    let electrodes = first.electrodes().count();
    file.texts(SPLIT, &splits(recipe, cases))?;
    file.texts(NAMES, &member.names())?;
    file.rows::<f64>(VALUES, &[count, member.labels.len()], &[("unit", "in each label's name")])?;
    file.rows::<f64>("electrodes/position", &[count, electrodes, 3], &[("unit", "m")])?;
    file.rows::<f32>("cells/position", &[count, cells, 3], &[("unit", "m")])?;
    file.rows::<f32>("cells/normal", &[count, cells, 3], &[("unit", "1")])?;
    file.rows::<f32>("cells/area", &[count, cells], &[("unit", "m^2")])?;
    for (_, path) in noisy_paths(recipe) {
        file.rows::<f32>(
            &path,
            &[count, recipe.sampling().samples, electrodes],
            &[("unit", "V"), ("reference", recipe.reference().name())],
        )?;
    }
    Ok(())
}

fn noisy_paths(recipe: &Recipe) -> impl Iterator<Item = (&str, String)> {
    let stored = recipe.population().is_some_and(|population| population.store_noisy);
    recipe
        .conductors()
        .iter()
        .filter(move |_| stored)
        .map(|conductor| (conductor.name(), format!("noisy/{conductor}")))
}

pub(super) fn write(
    file: &mut Writer,
    recipe: &Recipe,
    row: usize,
    own: &Recipe,
    member: &Member,
    outcome: &Outcome,
) -> Result<()> {
    let cells = Dipole::at_cells(&own.shape);
    let single = |vector: Vec3| <[f32; 3]>::from(vector.cast::<f32>());
    let positions: Vec<_> = cells.iter().map(|cell| single(cell.position)).collect();
    let normals: Vec<_> = cells.iter().map(|cell| single(cell.moment)).collect();
    file.row(VALUES, row, &member.values())?;
    file.row("electrodes/position", row, own.electrodes().positions().as_flattened())?;
    file.row("cells/position", row, positions.as_flattened())?;
    file.row("cells/normal", row, normals.as_flattened())?;
    file.row(
        "cells/area",
        row,
        &(0..cells.len()).map(|cell| own.shape.area(cell) as f32).collect::<Vec<_>>(),
    )?;
    for ((conductor, path), maps) in noisy_paths(recipe).zip(&outcome.maps) {
        let mut noisy = maps.potentials.clone();
        member.add_noise(&mut noisy, conductor);
        file.row(&path, row, noisy.as_slice())?;
    }
    Ok(())
}
