//! One run of a study, and the table of all.

use std::io::{self, Write};

use cardiofield_formats::csv_out;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::Score;

/// One solver on one case, under one set of conditions.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Run {
    /// The case's name.
    pub case: String,
    /// Of the case's largest zone or lesion.
    pub zone_diameter_mm: Option<f64>,
    /// The name of the electrodes.
    pub layout: String,
    /// The name of the noise or the rig.
    pub recording: String,
    /// The name of what the solver assumed.
    pub model: String,
    /// Whether that was the very geometry and conductor that made the maps.
    pub inverse_crime: bool,
    /// The solver's name.
    pub solver: String,
    /// What the noise and the model's error were drawn from.
    pub seed: u64,
    /// Why it failed, if it did.
    pub error: Option<String>,
    /// How long the solver took. Its first run on a model includes preparing it.
    pub seconds: Option<f64>,
    /// The λ that it used.
    pub lambda: Option<f64>,
    /// How near it came.
    #[serde(flatten)]
    pub score: Score,
    /// The case's: `sinus`, `block`, `origin`, `ischemia`, `scar`, `zone`, `other` or `measured`.
    pub kind: String,
    /// The first that the solver gave.
    pub warning: Option<String>,
    /// Of all that the run depends on.
    pub(crate) fingerprint: u64,
}

impl Run {
    /// The columns of results.csv, in order.
    #[doc(hidden)]
    pub fn columns(&self) -> Map<String, Value> {
        let Ok(Value::Object(mut columns)) = serde_json::to_value(self) else { return Map::new() };
        let status = if self.error.is_some() { "failed" } else { "ok" };
        let before_error = columns.keys().take_while(|name| *name != "error").count();
        columns.shift_insert(before_error, "status".into(), status.into());
        columns.shift_remove("fingerprint");
        columns
    }
}

pub(crate) fn write_csv(out: &mut dyn Write, runs: &[Run]) -> io::Result<()> {
    let header: Vec<String> = Run::default().columns().into_iter().map(|(name, _)| name).collect();
    let mut csv = csv_out::Writer::new(out, &header)?;
    for run in runs {
        for value in run.columns().values() {
            match value {
                Value::String(text) => csv.text(text)?,
                _ if value.is_boolean() || value.is_u64() => csv.text(&value.to_string())?,
                _ => csv.number(value.as_f64().unwrap_or(f64::NAN))?,
            }
        }
        csv.end_row()?;
    }
    csv.finish()
}
