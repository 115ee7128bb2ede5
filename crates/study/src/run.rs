//! Runs a study's grid.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use cardiofield_bank::Shard;
use cardiofield_base::{Electrodes, Error, Monitor, Result};
use cardiofield_inverse::{Model, Observation, Prepared};
use cardiofield_measure::{AcquireOptions, acquire};
use cardiofield_model::{Case, LeadField, Recipe};
use cardiofield_rig::Rig;

use crate::fingerprint::fingerprint;
use crate::journal::Journal;
use crate::plan::{Named, Recording};
use crate::score::{Aligned, Footprint, Subject};
use crate::{Run, Study, StudyResults};

/// One layout, recording and seed.
#[derive(Clone, Copy)]
struct Conditions<'a> {
    layout: &'a Named<Recipe>,
    recording: &'a Named<Recording>,
    seed: u64,
}

/// The places of a model and a solver in the study's lists.
#[derive(Clone, Copy)]
struct Entrant {
    model: usize,
    solver: usize,
}

/// The runs so far.
struct Tally<'a> {
    journal: Journal,
    runs: Vec<Run>,
    resumed: usize,
    total: usize,
    monitor: &'a Monitor,
}

impl Study {
    /// How many runs the grid has.
    pub fn run_count(&self) -> usize {
        self.conditions().count() * self.cases.len() * self.entrants().count()
    }

    /// Runs what the folder's journal lacks, and writes `results.csv` and `report.html` there.
    /// A solver that fails spoils only its own runs. A stopped study fails after the run under way.
    pub fn run(&self, folder: impl AsRef<Path>, monitor: &Monitor) -> Result<StudyResults> {
        monitor.warn(&self.warnings);
        let tally = self.run_cases(&self.cases, Journal::open(folder.as_ref())?, monitor)?;
        StudyResults::write(self, folder.as_ref(), tally.runs, tally.resumed, monitor)
    }

    /// Runs one machine's share of the cases, and returns the lines to add to `journal.jsonl`,
    /// whose content so far is `journal`. Once all shards' are added, [`Self::run`] only reports.
    pub fn run_shard(&self, shard: Shard, journal: &[u8], monitor: &Monitor) -> Result<Vec<u8>> {
        let tally =
            self.run_cases(&shard.share(&self.cases), Journal::in_memory(journal), monitor)?;
        Ok(tally.journal.into_added())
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

    fn entrants(&self) -> impl Iterator<Item = Entrant> {
        let solvers = self.solvers.len();
        (0..self.models.len())
            .flat_map(move |model| (0..solvers).map(move |solver| Entrant { model, solver }))
    }

    fn run_cases<'a>(
        &self,
        cases: &[usize],
        journal: Journal,
        monitor: &'a Monitor,
    ) -> Result<Tally<'a>> {
        let total = self.conditions().count() * cases.len() * self.entrants().count();
        let mut tally = Tally { journal, runs: Vec::new(), resumed: 0, total, monitor };
        for conditions in self.conditions() {
            let recipe = &conditions.layout.value;
            if self.recipe.population().is_none() {
                let cases = cases.iter().map(|&index| &recipe.cases()[index]);
                Sitting::new(self, &Subject::new(recipe), conditions).run(cases, &mut tally)?;
                continue;
            }
            for &index in cases {
                let member = recipe.member(index)?;
                Sitting::new(self, &Subject::new(&member), conditions)
                    .run(member.cases(), &mut tally)?;
            }
        }
        Ok(tally)
    }
}

impl Tally<'_> {
    /// `solve` fills the run in, unless the journal has it.
    fn add(&mut self, mut run: Run, solve: impl FnOnce(&mut Run) -> Result<()>) -> Result<()> {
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

/// One body under one set of conditions, with what its cases share.
struct Sitting<'a> {
    study: &'a Study,
    /// With the layout's electrodes.
    subject: &'a Subject<'a>,
    conditions: Conditions<'a>,
    field: Option<LeadField>,
    /// One for each of the study's models.
    benches: Vec<Option<Bench>>,
}

/// A model at some electrodes, with the solvers that have been prepared for it.
struct Bench {
    electrodes: Arc<Electrodes>,
    model: Model,
    prepared: Vec<Option<Prepared>>,
}

/// One case as the solvers get it, and as it was.
struct Seen<'a> {
    observation: Observation,
    electrodes: Arc<Electrodes>,
    truth: Aligned<'a>,
}

impl<'a> Sitting<'a> {
    fn new(study: &'a Study, subject: &'a Subject<'a>, conditions: Conditions<'a>) -> Self {
        let benches = study.models.iter().map(|_| None).collect();
        Self { study, subject, conditions, field: None, benches }
    }

    /// Nothing is computed for a case whose runs are all done.
    fn run(mut self, cases: impl IntoIterator<Item = &'a Case>, tally: &mut Tally) -> Result<()> {
        let monitor = tally.monitor;
        for case in cases {
            let mut seen = None;
            for entrant in self.study.entrants() {
                tally.add(self.unsolved(case, entrant), |run| {
                    let seen = seen.get_or_insert_with(|| self.observe(case));
                    self.solve(entrant, seen.as_ref().map_err(Clone::clone)?, run, monitor)
                })?;
            }
        }
        Ok(())
    }

    fn unsolved(&self, case: &Case, entrant: Entrant) -> Run {
        let Conditions { layout, recording, seed } = self.conditions;
        let model = &self.study.models[entrant.model];
        let solver = &self.study.solvers[entrant.solver];
        let zones = case.zones.iter().map(|zone| zone.diameter);
        let lesions = Footprint::all(case, &self.subject.recipe.shape);
        let diameters = zones.chain(lesions.iter().map(|lesion| lesion.diameter));
        let diameters = diameters.map(|diameter| (1e9 * diameter).round() / 1e6);
        let settings =
            [layout.fingerprint, recording.fingerprint, model.fingerprint, solver.fingerprint];
        Run {
            case: case.name.clone(),
            zone_diameter_mm: diameters.reduce(f64::max),
            layout: if recording.value.has_electrodes() { "the rig's" } else { &layout.name }
                .into(),
            recording: recording.name.clone(),
            model: model.name.clone(),
            inverse_crime: model.value.is_inverse_crime(self.study.conductor),
            solver: solver.name.clone(),
            seed,
            fingerprint: fingerprint((&case.name, seed, settings)),
            ..Run::default()
        }
    }

    fn observe(&mut self, case: &'a Case) -> Result<Seen<'a>> {
        let recipe = self.subject.recipe;
        let Conditions { recording, seed, .. } = self.conditions;
        let beat = self.subject.heart()?.beat(case);
        let maps = match &recording.value {
            Recording::Rig(settings) => {
                let mut options = AcquireOptions::default();
                options.rate = Some(1000.0);
                options.torso_height = recipe.setting.torso.frame.height;
                acquire(&mut Rig::new(recipe, case, settings, seed)?, &options, |_| {})?.maps
            }
            Recording::Noise { .. } => {
                let field = self
                    .field
                    .take()
                    .map_or_else(|| recipe.lead_field(self.study.conductor), Ok)?;
                self.field.insert(field).apply(&beat, recipe.sampling())?
            }
        };
        let mut observation = Observation::from(&maps);
        if let Recording::Noise { share, volts } = recording.value {
            observation.add_noise(share * observation.rms() + volts, seed, &case.name);
        }
        let truth = Aligned::new(self.subject, case, beat, maps.clock, &maps.sampling)?;
        Ok(Seen { observation, electrodes: maps.electrodes, truth })
    }

    fn bench(&mut self, model: usize, electrodes: &Arc<Electrodes>) -> Result<&mut Bench> {
        let slot = &mut self.benches[model];
        let bench = match slot.take().filter(|bench| bench.electrodes == *electrodes) {
            Some(bench) => bench,
            None => Bench {
                electrodes: electrodes.clone(),
                model: self.study.models[model].value.apply(
                    &self.subject.recipe.anatomy(),
                    electrodes,
                    self.conditions.seed,
                )?,
                prepared: self.study.solvers.iter().map(|_| None).collect(),
            },
        };
        Ok(slot.insert(bench))
    }

    fn solve(
        &mut self,
        entrant: Entrant,
        seen: &Seen,
        run: &mut Run,
        monitor: &Monitor,
    ) -> Result<()> {
        let solver = &self.study.solvers[entrant.solver].value;
        let Bench { model, prepared, .. } = self.bench(entrant.model, &seen.electrodes)?;
        let started = Instant::now();
        let slot = &mut prepared[entrant.solver];
        let prepared = slot.take().map_or_else(|| solver.prepare(model), Ok)?;
        let estimate = slot.insert(prepared).solve_with(&seen.observation, monitor)?;
        run.seconds = Some(started.elapsed().as_secs_f64());
        run.lambda = estimate.finding.lambda;
        run.score = seen.truth.score(&estimate)?;
        Ok(())
    }
}
