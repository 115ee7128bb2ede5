//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! A grid of cases, layouts, recordings, models, solvers and seeds, run and scored.
//! docs/study.md describes it.

pub mod compare;
mod fingerprint;
mod journal;
mod keys;
pub mod measured;
mod model_error;
mod outside;
mod plan;
mod report;
mod row;
pub mod score;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use cardiofield_base::random::Stream;
use cardiofield_base::{Clock, Electrodes, Error, Progress, Result};
use cardiofield_formats::atomic;
use cardiofield_inverse::Model;
use cardiofield_inverse::observation::Observation;
use cardiofield_measure::{AcquireOptions, acquire};
use cardiofield_model::{Case, Heart, LeadField, Recipe};
use cardiofield_rig::Rig;

use crate::score::Truth;
use journal::Journal;
pub use plan::Study;
use plan::{Named, Recording, Solver};
pub use report::ranking;
pub use row::Row;

pub const RESULTS: &str = "results.csv";
pub const REPORT: &str = "report.html";

/// One layout, recording and seed, with what its cases share.
struct Sitting<'a> {
    /// With the layout's electrodes.
    recipe: &'a Recipe,
    recording: &'a Recording,
    seed: u64,
    field: Option<LeadField>,
    /// Each model, with the electrodes for which it was factored.
    models: Vec<Option<(Arc<Electrodes>, Model)>>,
}

/// One case as the solvers get it, and as it was.
struct Seen<'a> {
    observation: Observation,
    electrodes: Arc<Electrodes>,
    truth: Truth<'a>,
}

impl<'a> Sitting<'a> {
    fn observe(&mut self, study: &Study, heart: &Heart, case: &'a Case) -> Result<Seen<'a>> {
        let recipe = self.recipe;
        let beat = heart.beat(case);
        let (observation, electrodes) = match self.recording {
            Recording::Rig(settings) => {
                let mut options = AcquireOptions::default();
                options.rate = Some(1000.0);
                options.torso_height = recipe.setting.torso.frame.height;
                let measured =
                    acquire(&mut Rig::new(recipe, case, settings, self.seed)?, &options, |_| {})?;
                let interval = measured.report.heart_rate_bpm.map_or(1.0, |rate| 60.0 / rate);
                (
                    Observation::of(&measured.maps, Clock::RPeak { interval }),
                    measured.maps.electrodes,
                )
            }
            &Recording::Noise { share, volts } => {
                let field =
                    self.field.take().map_or_else(|| recipe.lead_field(study.conductor), Ok)?;
                let maps = self.field.insert(field).apply(&beat, recipe.sampling())?;
                let mut observation = Observation::of(&maps, Clock::Recipe);
                observation.add_noise(
                    share * observation.rms() + volts,
                    Stream::new(self.seed, &format!("noise of {}", case.name), 0),
                );
                (observation, maps.electrodes)
            }
        };
        let truth = Truth::new(recipe, (case, beat), observation.clock, &observation.sampling)?;
        Ok(Seen { observation, electrodes, truth })
    }

    fn model(
        &mut self,
        study: &Study,
        index: usize,
        electrodes: &Arc<Electrodes>,
    ) -> Result<&Model> {
        let slot = &mut self.models[index];
        let build = || {
            Ok((
                electrodes.clone(),
                study.models[index].value.apply(self.recipe, electrodes, self.seed)?,
            ))
        };
        let model = slot
            .take()
            .filter(|(factored, _)| factored == electrodes)
            .map_or_else(build, Ok::<_, Error>)?;
        Ok(&slot.insert(model).1)
    }
}

impl Study {
    /// Each layout with each recording. A rig that places its own electrodes is used once.
    fn settings(&self) -> impl Iterator<Item = (&Named<Recipe>, &Named<Recording>)> {
        self.recordings.iter().flat_map(|recording| {
            let layouts =
                if recording.value.has_electrodes() { &self.layouts[..1] } else { &self.layouts };
            layouts.iter().map(move |layout| (layout, recording))
        })
    }

    pub fn runs(&self) -> usize {
        self.settings().count()
            * self.seeds.len()
            * self.cases.len()
            * self.models.len()
            * self.solvers.len()
    }

    /// Runs what the folder's journal lacks, and writes the table and the report. Returns the rows,
    /// and how many were already done. Once `stop` is raised, it fails after the run under way.
    pub fn run(
        &self,
        folder: &Path,
        stop: &AtomicBool,
        mut report: impl FnMut(Progress),
    ) -> Result<(Vec<Row>, usize)> {
        let mut journal = Journal::open(folder)?;
        let total = self.runs();
        // Cases that share a body share its heart, lead field and models.
        let together = self.recipe.population().map_or(self.cases.len().max(1), |_| 1);
        let mut rows = Vec::new();
        let mut resumed = 0;
        let pairs = || {
            self.models
                .iter()
                .enumerate()
                .flat_map(|model| self.solvers.iter().map(move |solver| (model, solver)))
        };
        let sittings =
            self.settings().flat_map(|setting| self.seeds.iter().map(move |seed| (setting, seed)));
        for (((layout, recording), &seed), cases) in sittings
            .flat_map(|sitting| self.cases.chunks(together).map(move |cases| (sitting, cases)))
        {
            let member =
                self.recipe.population().map(|_| layout.value.member(cases[0])).transpose()?;
            let recipe = member.as_ref().unwrap_or(&layout.value);
            let heart = std::cell::LazyCell::new(|| recipe.heart());
            let models = self.models.iter().map(|_| None).collect();
            let mut sitting =
                Sitting { recipe, recording: &recording.value, seed, field: None, models };
            for case in
                cases.iter().map(|&index| &recipe.cases()[if member.is_some() { 0 } else { index }])
            {
                let mut seen = None;
                for ((index, model), solver) in pairs() {
                    let mut row = Row::new(self, case, (layout, recording), (model, solver), seed);
                    if journal.restore(&mut row) {
                        resumed += 1;
                    } else {
                        let seen = seen.get_or_insert_with(|| sitting.observe(self, &heart, case));
                        let solved = seen.as_ref().map_err(Clone::clone).and_then(|seen| {
                            solve(
                                &solver.value,
                                sitting.model(self, index, &seen.electrodes)?,
                                seen,
                                stop,
                                &mut row,
                            )
                        });
                        row.error = solved.err().map(|error| error.message().to_owned());
                        journal.add(&row)?;
                    }
                    if stop.load(Ordering::Relaxed) {
                        return Err(Error::input(format!(
                            "interrupted after {} of {total} runs",
                            rows.len()
                        ))
                        .help("run the same command again to resume"));
                    }
                    rows.push(row);
                    report(Progress::advanced(rows.len(), total));
                }
            }
        }
        atomic::write(&folder.join(RESULTS), |out| row::write_csv(out, &rows))?;
        atomic::write(&folder.join(REPORT), |out| {
            out.write_all(report::html(self, &rows).as_bytes())
        })?;
        Ok((rows, resumed))
    }
}

fn solve(
    solver: &Solver,
    model: &Model,
    seen: &Seen,
    stop: &AtomicBool,
    row: &mut Row,
) -> Result<()> {
    let started = Instant::now();
    let estimate = match solver {
        Solver::Own(method, choice) => model.invert(&seen.observation, *method, *choice)?,
        Solver::Outside(program) => program.solve(model, &seen.observation, stop)?,
    };
    (row.seconds, row.lambda) = (Some(started.elapsed().as_secs_f64()), estimate.finding.lambda);
    row.score = seen.truth.score(&estimate)?;
    Ok(())
}
