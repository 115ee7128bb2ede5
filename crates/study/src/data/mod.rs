//! A study's measured data: maps, a geometry or a transfer matrix, and whatever truth there is.

mod reader;

use std::sync::{Arc, Mutex, PoisonError};

use cardiofield_base::error::rounded;
use cardiofield_base::{Error, Matrix, Monitor, Progress, Result};
use cardiofield_formats::toml_in::Key;
use cardiofield_inverse::{Estimate, Model, Observation, Quantity};

use crate::fingerprint::{Named, fingerprint};
use crate::score::Facts;
use crate::{Score, ZoneOutcome, keys};
use reader::Reader;

pub(crate) struct Data {
    /// The file of its geometry or matrix, as it was typed.
    pub model_name: String,
    pub model: Model,
    pub observation: Observation,
    /// Whether the maps were recorded, and not made from the truth through the model.
    pub is_recorded: bool,
    /// Noise to add.
    pub snr_db: Option<f64>,
    truth: Option<Matrix<f64>>,
    facts: Facts,
    /// The sources whose truth counts.
    good: Vec<usize>,
}

impl Data {
    pub fn check(key: &Key, table: &keys::Data, warnings: &mut Vec<String>) -> Result<Named<Self>> {
        let heard = Arc::new(Mutex::new(Vec::new()));
        let kept = Arc::clone(&heard);
        let monitor = Monitor::new(move |news| {
            if let Progress::Warning(text) | Progress::Note(text) = news {
                kept.lock().unwrap_or_else(PoisonError::into_inner).push(as_keys(text));
            }
        });
        let data = Reader { key, table, monitor: &monitor }.data().map_err(|error| {
            let error = error.reworded(as_keys);
            if error.has_file() { error } else { key.blame(error) }
        })?;
        warnings.append(&mut heard.lock().unwrap_or_else(PoisonError::into_inner));
        let file = table.maps.as_ref().or(table.truth.as_ref());
        let name = table.name.clone().or(file.cloned()).unwrap_or_default();
        Ok(Named { name, fingerprint: data.fingerprint()?, value: data })
    }

    fn fingerprint(&self) -> Result<u64> {
        let bits = |table: &Matrix<f64>| fingerprint(table.map(f64::to_bits).into_vec());
        let Self { observation, snr_db, facts, good, .. } = self;
        let version = env!("CARGO_PKG_VERSION");
        let kind = self.model.quantity();
        let sources = self.model.sources();
        Ok(fingerprint((
            [&observation.potentials, self.model.lead_field()?].map(bits),
            self.truth.as_ref().map(bits),
            format!(
                "{version} {:?} {snr_db:?} {facts:?} {good:?} {kind:?} {sources:?}",
                observation.sampling
            ),
        )))
    }

    pub fn recording_name(&self) -> String {
        match (self.is_recorded, self.snr_db.map(rounded)) {
            (true, None) => "measured".into(),
            (true, Some(decibels)) => format!("measured, with noise at {decibels} dB"),
            (false, None) => "made from the truth".into(),
            (false, Some(decibels)) => format!("made from the truth, at {decibels} dB"),
        }
    }

    /// A method may have chosen another kind of source, whose values the truth does not hold.
    pub fn score(&self, estimate: &Estimate) -> Result<Score> {
        if estimate.quantity == Quantity::Dipole {
            return Ok(Score::default());
        }
        let count = estimate.values.shape()[1];
        if count != self.model.source_count() {
            let wanted = self.model.source_count();
            return Err(Error::input(format!(
                "the estimate has {count} sources, and the truth {wanted}"
            )));
        }
        let truth = self.truth.as_ref().filter(|_| estimate.quantity == self.model.quantity());
        let mut score = truth.map_or_else(Score::default, |truth| {
            Score::of_tables(
                estimate.values.only_columns(&self.good),
                truth.only_columns(&self.good),
            )
        });
        self.facts.judge(estimate, &mut score);
        if let Some(call) = estimate.finding.zone.as_ref().filter(|_| !self.facts.lesion.is_empty())
        {
            score.zone_outcome =
                Some(ZoneOutcome::of(call.found, self.facts.lesion.contains(&true)));
        }
        Ok(score)
    }
}

/// Messages name `invert`'s flags, which are this table's keys.
fn as_keys(text: &str) -> String {
    let word =
        |word: &str| word.strip_prefix("--").map_or(word.into(), |flag| flag.replace('-', "_"));
    text.replace("--variable ", "FILE.mat:").split(' ').map(word).collect::<Vec<String>>().join(" ")
}
