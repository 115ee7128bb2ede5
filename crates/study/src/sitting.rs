//! The runs of one simulated body under one set of conditions.

use std::sync::Arc;

use cardiofield_base::{Electrodes, Monitor, Result};
use cardiofield_inverse::{Model, Observation};
use cardiofield_measure::{AcquireOptions, acquire};
use cardiofield_model::heart::volume::Harm;
use cardiofield_model::{Case, LeadField, Recipe};
use cardiofield_rig::Rig;

use crate::fingerprint::{Named, fingerprint};
use crate::plan::Recording;
use crate::score::{Aligned, Footprint, Subject};
use crate::tally::{Entry, Tally};
use crate::{Run, Study};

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

impl Study {
    pub(crate) fn entrants(&self) -> impl Iterator<Item = Entrant> {
        let solvers = self.solvers.len();
        (0..self.models.len())
            .flat_map(move |model| (0..solvers).map(move |solver| Entrant { model, solver }))
    }
}

/// It keeps what its cases share.
pub(crate) struct Sitting<'a> {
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
    entries: Vec<Entry>,
}

/// One case as the solvers get it, and as it was.
struct Seen<'a> {
    observation: Observation,
    electrodes: Arc<Electrodes>,
    truth: Aligned<'a>,
}

impl<'a> Sitting<'a> {
    pub fn new(study: &'a Study, subject: &'a Subject<'a>, conditions: Conditions<'a>) -> Self {
        let benches = study.models.iter().map(|_| None).collect();
        Self { study, subject, conditions, field: None, benches }
    }

    /// Nothing is computed for a case whose runs are all done.
    pub fn run(
        mut self,
        cases: impl IntoIterator<Item = &'a Case>,
        tally: &mut Tally,
    ) -> Result<()> {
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
            kind: kind(case).into(),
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
                entries: self.study.solvers.iter().map(|_| Entry::default()).collect(),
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
        let Bench { model, entries, .. } = self.bench(entrant.model, &seen.electrodes)?;
        let estimate =
            entries[entrant.solver].solve(&**solver, model, &seen.observation, run, monitor)?;
        run.score = seen.truth.score(&estimate)?;
        Ok(())
    }
}

/// By the first of its causes, in this order.
fn kind(case: &Case) -> &'static str {
    let causes = &case.causes;
    let has = |harm: Harm| causes.lesions.iter().any(|lesion| lesion.harm == harm);
    let kinds = [
        ("origin", causes.origin.is_some()),
        ("ischemia", has(Harm::Ischemia)),
        ("scar", has(Harm::Scar)),
        ("zone", !case.zones.is_empty()),
        ("block", !causes.blocks.is_empty()),
        (
            "other",
            causes.pathway.is_some() || case.stimuli.is_some() || case.ventricular_speed.is_some(),
        ),
    ];
    kinds.into_iter().find(|kind| kind.1).map_or("sinus", |kind| kind.0)
}
