//! Serves `calibration/fit.py`: the 12 leads of many tunings of one `[body]`, quickly.
//!
//! Each line of the input is JSON. `{"bodies": [TOML, ...]}` makes their lead fields. `{"beats": TOML}`
//! answers with single floats as [body, case, time, lead], for that conduction, recovery and cases.
//! Before that, it prints the default recipe as a JSON string.

use std::error::Error;
use std::io::{Write, stdin, stdout};

use cardiofield_model::{Conductor, LeadField, Recipe};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Request {
    Bodies(Vec<String>),
    Beats(String),
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("{}", serde_json::to_string(&Recipe::parse("body.resolution_mm = 4")?.to_toml())?);
    let mut recipes: Vec<Recipe> = Vec::new();
    let mut fields: Vec<LeadField> = Vec::new();
    for line in stdin().lines() {
        match serde_json::from_str(&line?)? {
            Request::Bodies(bodies) => {
                recipes =
                    bodies.iter().map(|body| Recipe::parse(body)).collect::<Result<_, _>>()?;
                let field = |recipe: &Recipe| recipe.lead_field(Conductor::Bounded);
                fields = recipes.iter().map(field).collect::<Result<_, _>>()?;
            }
            Request::Beats(tuning) => answer(&recipes, &fields, &tuning)?,
        }
    }
    Ok(())
}

/// Bodies in a row that have as many cells are taken to have one heart, and share its beats.
fn answer(recipes: &[Recipe], fields: &[LeadField], tuning: &str) -> Result<(), Box<dyn Error>> {
    let mut bytes = Vec::new();
    let mut fields = fields.iter();
    for alike in recipes.chunk_by(|a, b| a.shape.cells() == b.shape.cells()) {
        let recipe = alike[0].retuned(tuning)?;
        let heart = recipe.heart();
        let beats: Vec<_> = recipe.cases().iter().map(|case| heart.beat(case)).collect();
        for field in fields.by_ref().take(alike.len()) {
            for beat in &beats {
                let ecg = field.apply(beat, recipe.sampling())?.ecg;
                bytes.extend(ecg.as_slice().iter().flat_map(|volts| volts.to_le_bytes()));
            }
        }
    }
    stdout().write_all(&bytes)?;
    Ok(stdout().flush()?)
}
