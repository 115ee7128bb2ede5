//! Computes a recipe's cases and writes them as they come.

use std::path::Path;

use rayon::prelude::*;

use super::simulation::Outcome;
use super::{Bank, FORMAT, Simulation, VERSION, maps, truth};
use crate::error::clipped;
use crate::formats::hdf5::Writer;
use crate::heart::Firing;
use crate::matrix::{norm, peak};
use crate::{Beat, Case, Progress, Recipe, Result};

const SURFACE_POTENTIALS: &str = "truth/surface_potential";

impl Bank {
    /// Computes every case of a recipe into a file, on rayon's threads, and opens it.
    ///
    /// The file appears only once it is whole; until then, any earlier one stays as it was.
    /// Memory does not grow with the number of cases.
    pub fn build(
        recipe: &Recipe,
        path: impl AsRef<Path>,
        mut report: impl FnMut(Progress),
    ) -> Result<Self> {
        let (cases, path) = (recipe.cases(), path.as_ref());
        report(Progress::Advanced { done: 0, total: cases.len() });
        let mut file = Writer::create(path, FORMAT, VERSION)?;
        let simulation = Simulation::new(recipe, recipe.conductors())?;
        declare(&mut file, recipe, simulation.healthy())?;

        let (mut done, mut ready, mut misfits) = (0, Vec::new(), Misfits::default());
        // Each batch is computed while the one before it is written.
        for batch in cases.chunks(batch_size(recipe)).chain([&[][..]]) {
            let previous = std::mem::take(&mut ready);
            let (first, written);
            (first, done) = (done, done + previous.len());
            (written, ready) = rayon::join(
                || {
                    (first..).zip(previous).try_for_each(|(index, outcome): (usize, Outcome)| {
                        misfits.note(recipe, &cases[index], &outcome);
                        write_case(&mut file, recipe, index, &outcome)
                    })
                },
                || batch.par_iter().map(|case| simulation.run(case)).collect(),
            );
            written?;
            report(Progress::Advanced { done, total: cases.len() });
        }
        file.finish()?;
        misfits.warnings(recipe).iter().for_each(|warning| report(Progress::Warning(warning)));
        Self::open(path)
    }
}

/// Enough cases to keep every thread busy, but no more than fit in a fixed budget of memory.
fn batch_size(recipe: &Recipe) -> usize {
    const BUDGET_BYTES: usize = 100_000_000;
    let values =
        recipe.conductors().len() * recipe.sampling().samples * (recipe.electrodes().count() + 500);
    let case_bytes = 4 * values + 100 * recipe.shape.cells();
    (BUDGET_BYTES / case_bytes).clamp(1, 2 * rayon::current_num_threads())
}

fn declare(file: &mut Writer, recipe: &Recipe, healthy: &Beat) -> Result<()> {
    let cases: Vec<&str> = recipe.cases().iter().map(Case::name).collect();
    let conductors: Vec<&str> =
        recipe.conductors().iter().map(|conductor| conductor.name()).collect();
    file.attribute("recipe", &recipe.to_toml())?;
    maps::declare(
        file,
        &cases,
        &conductors,
        (recipe.electrodes(), recipe.sampling(), recipe.reference()),
    )?;
    file.rows::<f32>(
        "truth/dipole",
        &[cases.len(), recipe.sampling().samples, 3],
        &[("unit", "A m")],
    )?;
    if let Some(body) = &recipe.setting.torso.body {
        truth::write_mesh(file, "torso", &body.skin)?;
    }
    if recipe.stores_surface_potentials() {
        let envelope = recipe.setting.torso.envelope(&recipe.shape);
        truth::write_mesh(file, "surface", &envelope)?;
        file.rows::<f32>(
            SURFACE_POTENTIALS,
            &[cases.len(), recipe.sampling().samples, envelope.vertices.len()],
            &[("unit", "V")],
        )?;
    }
    truth::declare(file, &recipe.shape, &healthy.waveform, cases.len())
}

fn write_case(file: &mut Writer, recipe: &Recipe, index: usize, outcome: &Outcome) -> Result<()> {
    for (conductor, own) in recipe.conductors().iter().zip(&outcome.maps) {
        maps::write(file, index, conductor.name(), own)?;
    }
    file.row("truth/dipole", index, outcome.dipole.as_slice())?;
    outcome
        .surface
        .iter()
        .try_for_each(|volts| file.row(SURFACE_POTENTIALS, index, volts.as_slice()))?;
    truth::write(file, index, &outcome.beat)?;
    file.sync_in_background()
}

/// The cases whose beats do not fit the time window, or never start.
#[derive(Default)]
struct Misfits {
    early: Vec<String>,
    late: Vec<String>,
    silent: Vec<String>,
    latest_end: f64,
}

impl Misfits {
    fn note(&mut self, recipe: &Recipe, case: &Case, Outcome { beat, maps, .. }: &Outcome) {
        let name = || format!("`{}`", clipped(&case.name));
        let Some((start, end)) = beat.span() else { return self.silent.push(name()) };
        self.latest_end = self.latest_end.max(end);
        self.early.extend((start < -1e-9).then(name));
        // The faint tail of a recovery may run past the end; a step's middle or a visible wave may not.
        let (window_end, sizes) = (recipe.sampling().end(), maps[0].ecg.rows().map(norm));
        let visible = sizes.clone().next_back().is_some_and(|last| last > 0.01 * peak(sizes));
        let unfinished =
            |firing: &Firing| f64::from(firing.inner.off.max(firing.outer.off)) > window_end;
        self.late.extend((visible || beat.firings.iter().any(unfinished)).then(name));
    }

    fn warnings(&self, recipe: &Recipe) -> Vec<String> {
        let sampling = recipe.sampling();
        let late = format!(
            "is cut off by the time window, which ends at {:.1} ms\n  help: the heart is active until {:.1} ms; set time.samples = {}",
            1e3 * sampling.end(),
            1e3 * self.latest_end,
            sampling.position(self.latest_end).ceil() + 1.0,
        );
        let early = "is cut off at the start of the time window\n  help: give every stimulus a time_ms of at least half of heart.upstroke_ms";
        let silent =
            "never starts, as every stimulus falls on scar\n  help: move a stimulus or the scar";
        let warning = |(names, fault): (&Vec<String>, &str)| {
            let more = if names.len() > 3 {
                format!(" and {} more", names.len() - 3)
            } else {
                String::new()
            };
            (!names.is_empty()).then(|| {
                format!("the beat of {}{more} {fault}", names[..names.len().min(3)].join(", "))
            })
        };
        [(&self.late, late.as_str()), (&self.early, early), (&self.silent, silent)]
            .into_iter()
            .filter_map(warning)
            .collect()
    }
}
