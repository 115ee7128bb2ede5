//! Serves `calibration/fit.py`: the 12 leads of many tunings of one `[body]`, quickly.
//!
//! Each line of the input is JSON. `{"body": TOML}` makes its lead field. `{"beats": TOML}` answers
//! with single floats as [case, time, lead], for that conduction, recovery and cases.
//! Before that, it prints the default recipe as a JSON string.

use std::error::Error;
use std::io::{Write, stdin, stdout};

use cardiofield_model::{Conductor, LeadField, Recipe};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Request {
    Body(String),
    Beats(String),
}

struct Body {
    recipe: Recipe,
    field: LeadField,
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("{}", serde_json::to_string(&Recipe::parse("body.resolution_mm = 4")?.to_toml())?);
    let mut body = None;
    for line in stdin().lines() {
        match serde_json::from_str(&line?)? {
            Request::Body(toml) => {
                let recipe = Recipe::parse(&toml)?;
                body = Some(Body { field: recipe.lead_field(Conductor::Bounded)?, recipe });
            }
            Request::Beats(tuning) => answer(body.as_ref().ok_or("send a body first")?, &tuning)?,
        }
    }
    Ok(())
}

fn answer(body: &Body, tuning: &str) -> Result<(), Box<dyn Error>> {
    let recipe = body.recipe.retuned(tuning)?;
    let heart = recipe.heart();
    let mut bytes = Vec::new();
    for case in recipe.cases() {
        let ecg = body.field.apply(&heart.beat(case), recipe.sampling())?.ecg;
        bytes.extend(ecg.as_slice().iter().flat_map(|volts| volts.to_le_bytes()));
    }
    stdout().write_all(&bytes)?;
    Ok(stdout().flush()?)
}
