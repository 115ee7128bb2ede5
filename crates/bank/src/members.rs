//! What a population's bank adds: each case's own geometry, labels, split and noisy maps.

use std::ops::Range;

use cardiofield_base::{Matrix, Result};
use cardiofield_formats::hdf5::Writer;
use cardiofield_model::Recipe;
use cardiofield_model::field::Dipole;
use cardiofield_model::recipe::{Member, Population, SPLITS};
use rayon::prelude::*;

use crate::Bank;
use crate::simulation::Outcome;

const NAMES: &str = "labels/name";
const VALUES: &str = "labels/value";
const SPLIT: &str = "cases/split";

/// What was drawn for some cases.
pub struct Labels {
    pub cases: Vec<String>,
    pub splits: Vec<String>,
    pub names: Vec<String>,
    /// [case, name].
    pub values: Matrix<f64>,
}

fn splits(recipe: &Recipe, cases: Range<usize>) -> Vec<String> {
    let split = |index| {
        recipe
            .population()
            .map(|population| SPLITS[population.split(recipe.seed(), index)].to_owned())
    };
    cases.filter_map(split).collect()
}

impl Labels {
    /// Draws them without computing any map. `cases` is not empty.
    pub fn draw(recipe: &Recipe, cases: Range<usize>) -> Result<Self> {
        let drawn =
            |index| recipe.member(index).map(|own| own.member.expect("a member has its draws"));
        let names = drawn(cases.start)?.names();
        let rows: Vec<Vec<f64>> = cases
            .clone()
            .into_par_iter()
            .map(|index| Ok(drawn(index)?.values()))
            .collect::<Result<_>>()?;
        Ok(Self {
            values: Matrix::from_vec(rows.len(), names.len(), rows.concat()),
            cases: cases.clone().map(Population::name).collect(),
            splits: splits(recipe, cases),
            names,
        })
    }
}

impl Bank {
    #[doc(hidden)]
    pub fn is_population(&self) -> bool {
        self.file.shape(VALUES).is_some()
    }

    /// The stored labels of these rows of a population's bank.
    #[doc(hidden)]
    pub fn labels(&self, rows: Range<usize>) -> Result<Labels> {
        let names = self.file.texts(NAMES)?;
        let mut values = Vec::new();
        for row in rows.clone() {
            let (part, row) = self.row(row)?;
            values.extend(part.numbers::<f64>(VALUES, row, names.len())?);
        }
        Ok(Labels {
            values: Matrix::from_vec(rows.len(), names.len(), values),
            cases: self.cases[rows.clone()].to_vec(),
            splits: splits(
                &self.recipe()?,
                self.span.start + rows.start..self.span.start + rows.end,
            ),
            names,
        })
    }
}

/// `first` is the first case's own recipe.
pub(super) fn declare(
    file: &mut Writer,
    recipe: &Recipe,
    cases: Range<usize>,
    (first, member): (&Recipe, &Member),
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
    (own, member): (&Recipe, &Member),
    outcome: &Outcome,
) -> Result<()> {
    let cells = Dipole::at_cells(&own.shape);
    let (positions, normals): (Vec<[f32; 3]>, Vec<[f32; 3]>) = cells
        .iter()
        .map(|cell| {
            (
                <[f32; 3]>::from(cell.position.cast::<f32>()),
                <[f32; 3]>::from(cell.moment.cast::<f32>()),
            )
        })
        .unzip();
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
