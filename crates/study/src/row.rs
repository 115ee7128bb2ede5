//! One run of a study, and the table of all.

use std::io::{self, Write};

use cardiofield_formats::csv_out;
use cardiofield_model::{Case, Recipe};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::Study;
use crate::fingerprint::fingerprint;
use crate::model_error::ModelError;
use crate::plan::{Named, Recording, Solver};
use crate::score::Score;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Row {
    pub case: String,
    /// Of the case's largest zone.
    pub zone_diameter_mm: Option<f64>,
    pub layout: String,
    pub recording: String,
    pub model: String,
    pub inverse_crime: bool,
    pub solver: String,
    pub seed: u64,
    pub error: Option<String>,
    pub seconds: Option<f64>,
    pub lambda: Option<f64>,
    #[serde(flatten)]
    pub score: Score,
    /// Of all that the run depends on.
    pub fingerprint: u64,
}

impl Row {
    pub(super) fn new(
        study: &Study,
        case: &Case,
        (layout, recording): (&Named<Recipe>, &Named<Recording>),
        (model, solver): (&Named<ModelError>, &Named<Solver>),
        seed: u64,
    ) -> Self {
        Self {
            case: case.name.clone(),
            zone_diameter_mm: case
                .zones
                .iter()
                .map(|zone| (1e9 * zone.diameter).round() / 1e6)
                .reduce(f64::max),
            layout: if recording.value.has_electrodes() { "the rig's" } else { &layout.name }
                .into(),
            recording: recording.name.clone(),
            model: model.name.clone(),
            inverse_crime: model.value.is_inverse_crime(study.conductor),
            solver: solver.name.clone(),
            seed,
            fingerprint: fingerprint((
                &case.name,
                seed,
                layout.fingerprint,
                recording.fingerprint,
                model.fingerprint,
                solver.fingerprint,
            )),
            ..Self::default()
        }
    }

    /// Its columns in order, with a status before the error.
    fn fields(&self) -> Vec<(String, Value)> {
        let Value::Object(fields) = json!(self) else { return Vec::new() };
        let status =
            ("status".to_owned(), json!(if self.error.is_some() { "failed" } else { "ok" }));
        let with_status = |field: (String, Value)| {
            (field.0 == "error").then(|| status.clone()).into_iter().chain([field])
        };
        fields.into_iter().filter(|(name, _)| name != "fingerprint").flat_map(with_status).collect()
    }
}

pub(super) fn write_csv(out: &mut dyn Write, rows: &[Row]) -> io::Result<()> {
    let header: Vec<String> = Row::default().fields().into_iter().map(|(name, _)| name).collect();
    let mut csv = csv_out::Writer::new(out, &header)?;
    for row in rows {
        for (_, value) in row.fields() {
            match value {
                Value::String(text) => csv.text(&text),
                Value::Bool(_) => csv.text(&value.to_string()),
                _ if value.is_u64() => csv.text(&value.to_string()),
                _ => csv.number(value.as_f64().unwrap_or(f64::NAN)),
            }?;
        }
        csv.end_row()?;
    }
    csv.finish()
}
