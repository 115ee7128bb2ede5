//! Runs a study's grid.

use std::path::Path;

use cardiofield_bank::Shard;
use cardiofield_base::{Monitor, Result};

use crate::data::Data;
use crate::fingerprint::{Named, fingerprint};
use crate::journal::Journal;
use crate::score::Subject;
use crate::sitting::{Conditions, Sitting};
use crate::tally::{Entry, Tally};
use crate::{Run, Study, StudyResults};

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
