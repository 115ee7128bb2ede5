//! Computes a recipe's cases and writes them as they come.

use std::ops::Range;
use std::path::Path;

use cardiofield_base::{Monitor, Progress, Result};
use cardiofield_formats::hdf5::{Writer, write_mesh};
use cardiofield_formats::maps_file;
use cardiofield_model::{Beat, Recipe};
use rayon::prelude::*;

use crate::misfits::Misfits;
use crate::simulation::Outcome;
use crate::{BODY_VERSION, FORMAT, SURFACE_POTENTIALS, Simulation, members, shards, truth};

/// A case, with its own recipe if it is a population's.
struct Computed {
    own: Option<Recipe>,
    outcome: Outcome,
}

impl Computed {
    /// `shared` serves all cases, unless they are a population.
    fn case(recipe: &Recipe, shared: Option<&Simulation>, index: usize) -> Result<Self> {
        if let Some(simulation) = shared {
            return Ok(Self { own: None, outcome: simulation.run(&recipe.cases()[index]) });
        }
        let own = recipe.member(index)?;
        let outcome = Simulation::new(&own, own.conductors())?.run(&own.cases()[0]);
        Ok(Self { own: Some(own), outcome })
    }
}

pub(super) struct Builder<'a> {
    recipe: &'a Recipe,
    monitor: &'a Monitor,
    misfits: Misfits,
}

impl<'a> Builder<'a> {
    pub fn new(recipe: &'a Recipe, monitor: &'a Monitor) -> Self {
        Self { recipe, monitor, misfits: Misfits::default() }
    }

    /// Returns the file unfinished. `advance` is told how many of the cases are written.
    pub fn write(
        &mut self,
        cases: Range<usize>,
        path: &Path,
        mut advance: impl FnMut(usize),
    ) -> Result<Writer> {
        let recipe = self.recipe;
        let version = recipe.shape.volume().map_or(maps_file::VERSION, |_| BODY_VERSION);
        let mut file = Writer::create(path, FORMAT, version)?;
        let shared =
            recipe.population().is_none().then(|| Simulation::for_bank(recipe)).transpose()?;
        let compute = |index| Computed::case(recipe, shared.as_ref(), index);
        let size = batch_size(recipe);
        let mut done = 0;
        let mut ready = Vec::new();
        // Each batch is computed while the one before it is written.
        for start in cases.clone().step_by(size).chain([cases.end]) {
            self.monitor.heed()?;
            let previous = std::mem::take(&mut ready);
            let rows = done..done + previous.len();
            done = rows.end;
            let next = start..cases.end.min(start + size);
            let (written, computed) = rayon::join(
                || {
                    rows.zip(previous)
                        .try_for_each(|(row, case)| self.store(&mut file, &cases, row, case))
                },
                || next.into_par_iter().map(compute).collect::<Result<Vec<_>>>(),
            );
            ready = written.and(computed)?;
            advance(done);
        }
        Ok(file)
    }

    fn store(
        &mut self,
        file: &mut Writer,
        cases: &Range<usize>,
        row: usize,
        Computed { own, outcome }: Computed,
    ) -> Result<()> {
        let recipe = self.recipe;
        let own = own.as_ref().unwrap_or(recipe);
        if row == 0 {
            declare(file, recipe, cases.clone(), own, &outcome.beat)?;
        }
        self.misfits.note(recipe, &recipe.case_name(cases.start + row), &outcome);
        write_case(file, recipe, row, &outcome)?;
        match &own.member {
            Some(member) if recipe.population().is_some() => {
                members::write(file, recipe, row, own, member, &outcome)
            }
            _ => file.sync_in_background(),
        }
    }

    pub fn warn(&self, mut report: impl FnMut(Progress)) {
        for warning in &self.misfits.warnings(self.recipe) {
            report(Progress::Warning(warning));
        }
    }
}

/// Enough cases to keep every thread busy, but no more than fit in a budget of memory.
fn batch_size(recipe: &Recipe) -> usize {
    let threads = rayon::current_num_threads();
    let values =
        recipe.conductors().len() * recipe.sampling().samples * (recipe.electrodes().count() + 500);
    let case_bytes = 4 * values + 100 * recipe.shape.cells();
    (100_000_000.max(20_000_000 * threads) / case_bytes).clamp(1, 2 * threads)
}

/// `own` is the first case's recipe, which in a population is not the bank's.
fn declare(
    file: &mut Writer,
    recipe: &Recipe,
    cases: Range<usize>,
    own: &Recipe,
    beat: &Beat,
) -> Result<()> {
    let names: Vec<String> = cases.clone().map(|index| recipe.case_name(index)).collect();
    let conductors: Vec<&str> =
        recipe.conductors().iter().map(|conductor| conductor.name()).collect();
    let over_time = |columns| [names.len(), recipe.sampling().samples, columns];
    file.attribute("recipe", &recipe.to_toml())?;
    if recipe.differs_in_first_release() {
        file.attribute(crate::LITERAL_STIMULI, "true")?;
    }
    shards::mark(file, &cases, recipe.case_count())?;
    maps_file::declare(
        file,
        &names,
        &conductors,
        recipe.electrodes(),
        recipe.sampling(),
        recipe.reference(),
    )?;
    file.rows::<f32>("truth/dipole", &over_time(3), &[("unit", "A m")])?;
    truth::declare(file, &own.shape, &beat.waveform, names.len())?;
    if let Some(member) = own.member.as_ref().filter(|_| recipe.population().is_some()) {
        return members::declare(file, recipe, cases, own, member);
    }
    maps_file::write_positions(file, recipe.electrodes())?;
    if let Some(body) = &recipe.setting.torso.body {
        write_mesh(file, "torso", &body.skin)?;
    }
    if recipe.stores_surface_potentials() {
        let envelope = recipe.setting.torso.envelope(&recipe.shape);
        write_mesh(file, "surface", &envelope)?;
        file.rows::<f32>(
            SURFACE_POTENTIALS,
            &over_time(envelope.vertices.len()),
            &[("unit", "V")],
        )?;
    }
    truth::write_cells(file, &recipe.shape)
}

fn write_case(file: &mut Writer, recipe: &Recipe, index: usize, outcome: &Outcome) -> Result<()> {
    for (conductor, own) in recipe.conductors().iter().zip(&outcome.maps) {
        maps_file::write(file, index, conductor.name(), own)?;
    }
    file.row("truth/dipole", index, outcome.dipole.as_slice())?;
    if let Some(volts) = &outcome.surface {
        file.row(SURFACE_POTENTIALS, index, volts.as_slice())?;
    }
    truth::write(file, index, &outcome.beat)
}
