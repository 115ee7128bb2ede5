//! Runs a study's grid.

use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use cardiofield_bank::Shard;
use cardiofield_base::{Error, Monitor, Progress, Result};
use cardiofield_inverse::{Estimate, Model, Observation, Prepared, Solver};
use cardiofield_model::Recipe;

use crate::data::Data;
use crate::fingerprint::fingerprint;
use crate::journal::Journal;
use crate::plan::{Named, Recording};
use crate::score::Subject;
use crate::sitting::Sitting;
use crate::{Run, Study, StudyResults};

/// One layout, recording and seed.
#[derive(Clone, Copy)]
pub(crate) struct Conditions<'a> {
    pub layout: &'a Named<Recipe>,
    pub recording: &'a Named<Recording>,
    pub seed: u64,
}

/// The places of a model and a solver in the study's lists.
#[derive(Clone, Copy)]
pub(crate) struct Entrant {
    pub model: usize,
    pub solver: usize,
}

/// The runs so far.
pub(crate) struct Tally<'a> {
    journal: Journal,
    pub runs: Vec<Run>,
    pub resumed: usize,
    total: usize,
    pub monitor: &'a Monitor,
}

impl Study {
    /// How many runs the grid has.
    pub fn run_count(&self) -> usize {
        self.runs_of(&self.cases, &self.data_places())
    }

    fn data_places(&self) -> Vec<usize> {
        (0..self.data.len()).collect()
    }

    fn runs_of(&self, cases: &[usize], data: &[usize]) -> usize {
        let seeds = data.iter().map(|&at| self.seeds_of(&self.data[at].value).len());
        self.conditions().count() * cases.len() * self.entrants().count()
            + seeds.sum::<usize>() * self.solvers.len()
    }

    /// Without noise, one seed is as good as all.
    fn seeds_of(&self, data: &Data) -> &[u64] {
        if data.snr_db.is_some() { &self.seeds } else { &self.seeds[..1] }
    }

    /// Runs what the folder's journal lacks, and writes the tables and `report.html` there.
    /// A solver that fails spoils only its own runs. A stopped study fails after the run under way.
    pub fn run(&self, folder: impl AsRef<Path>, monitor: &Monitor) -> Result<StudyResults> {
        monitor.warn(&self.warnings);
        let tally = self.run_share(
            &self.cases,
            &self.data_places(),
            Journal::open(folder.as_ref())?,
            monitor,
        )?;
        StudyResults::write(&self.title, std::slice::from_ref(self), folder.as_ref(), tally)
    }

    /// Runs one machine's share of the cases, and returns the lines to add to `journal.jsonl`,
    /// whose content so far is `journal`. Once all shards' are added, [`Self::run`] only reports.
    pub fn run_shard(&self, shard: Shard, journal: &[u8], monitor: &Monitor) -> Result<Vec<u8>> {
        let [cases, data] = [&self.cases, &self.data_places()].map(|all| shard.share(all));
        Ok(self
            .run_share(&cases, &data, Journal::in_memory(journal), monitor)?
            .journal
            .into_added())
    }

    /// A rig that places its own electrodes is used once, whatever the layouts.
    fn conditions(&self) -> impl Iterator<Item = Conditions<'_>> {
        self.recordings.iter().flat_map(move |recording| {
            let layouts =
                if recording.value.has_electrodes() { &self.layouts[..1] } else { &self.layouts };
            layouts.iter().flat_map(move |layout| {
                self.seeds.iter().map(move |&seed| Conditions { layout, recording, seed })
            })
        })
    }

    pub(crate) fn entrants(&self) -> impl Iterator<Item = Entrant> {
        let solvers = self.solvers.len();
        (0..self.models.len())
            .flat_map(move |model| (0..solvers).map(move |solver| Entrant { model, solver }))
    }

    fn run_share<'a>(
        &self,
        cases: &[usize],
        data: &[usize],
        journal: Journal,
        monitor: &'a Monitor,
    ) -> Result<Tally<'a>> {
        let mut tally = Tally::new(journal, self.runs_of(cases, data), monitor);
        self.run_cases(cases, &mut tally)?;
        for &at in data {
            self.run_data(&self.data[at], &mut tally)?;
        }
        Ok(tally)
    }

    fn run_data(&self, named: &Named<Data>, tally: &mut Tally) -> Result<()> {
        let data = &named.value;
        let monitor = tally.monitor;
        for solver in &self.solvers {
            let mut entry = Entry::default();
            for &seed in self.seeds_of(data) {
                let run = Run {
                    case: named.name.clone(),
                    kind: "measured".into(),
                    layout: format!("{} electrodes", data.model.electrode_count()),
                    recording: data.recording_name(),
                    model: data.model_name.clone(),
                    inverse_crime: !data.is_recorded,
                    solver: solver.name.clone(),
                    seed,
                    fingerprint: fingerprint((
                        &named.name,
                        seed,
                        named.fingerprint,
                        solver.fingerprint,
                    )),
                    ..Run::default()
                };
                tally.add(run, |run| {
                    let mut observation = data.observation.clone();
                    if let Some(snr_db) = data.snr_db {
                        observation.add_noise_below(snr_db, seed, &named.name)?;
                    }
                    run.score = data.score(&entry.solve(
                        &*solver.value,
                        &data.model,
                        &observation,
                        run,
                        monitor,
                    )?)?;
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    pub(crate) fn run_cases(&self, cases: &[usize], tally: &mut Tally) -> Result<()> {
        for conditions in self.conditions() {
            let recipe = &conditions.layout.value;
            if self.recipe.population().is_none() {
                let cases = cases.iter().map(|&index| &recipe.cases()[index]);
                Sitting::new(self, &Subject::new(recipe), conditions).run(cases, tally)?;
                continue;
            }
            for &index in cases {
                let member = recipe.member(index)?;
                Sitting::new(self, &Subject::new(&member), conditions)
                    .run(member.cases(), tally)?;
            }
        }
        Ok(())
    }
}

/// One solver on one model, which is prepared for its first run.
#[derive(Default)]
pub(crate) struct Entry(Option<Prepared>);

impl Entry {
    /// Notes the time, λ and first warning in the run.
    pub fn solve(
        &mut self,
        solver: &dyn Solver,
        model: &Model,
        observation: &Observation,
        run: &mut Run,
        monitor: &Monitor,
    ) -> Result<Estimate> {
        let warning = Arc::new(OnceLock::new());
        let heard = Arc::clone(&warning);
        let monitor = monitor.diverted(move |news| {
            if let Progress::Warning(text) = news {
                heard.get_or_init(|| text.to_owned());
            }
        });
        let started = Instant::now();
        let prepared = self.0.take().map_or_else(|| solver.prepare(model), Ok)?;
        let estimate = self.0.insert(prepared).solve_with(observation, &monitor)?;
        run.seconds = Some(started.elapsed().as_secs_f64());
        run.lambda = estimate.finding.lambda;
        run.warning = warning.get().cloned();
        Ok(estimate)
    }
}

impl<'a> Tally<'a> {
    pub fn new(journal: Journal, total: usize, monitor: &'a Monitor) -> Self {
        Self { journal, runs: Vec::new(), resumed: 0, total, monitor }
    }

    /// `solve` fills the run in, unless the journal has it.
    pub fn add(&mut self, mut run: Run, solve: impl FnOnce(&mut Run) -> Result<()>) -> Result<()> {
        if self.journal.restore(&mut run) {
            self.resumed += 1;
        } else {
            run.error = solve(&mut run).err().map(|error| error.message().to_owned());
            self.journal.add(&run)?;
        }
        if self.monitor.is_stopped() {
            let message = format!("interrupted after {} of {} runs", self.runs.len(), self.total);
            return Err(Error::input(message).help("run the same command again to resume"));
        }
        self.runs.push(run);
        self.monitor.advance(self.runs.len(), self.total);
        Ok(())
    }
}
