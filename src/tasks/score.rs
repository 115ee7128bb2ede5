//! Scoring whatever a user has against whatever truth there is.

use std::path::PathBuf;

use cardiofield_formats::extension;

use super::Input;
use crate::{Estimate, Result, Score, Table, Truth};

/// What is to be scored.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Scored {
    /// What a solver returned.
    Estimate(Estimate),
    /// [time, source], on the truth's own times and cells.
    Table(Table),
    /// Either of those, as `.h5` or `.npy`.
    File(PathBuf),
}

/// Holds an estimate against one case of a bank or recipe, or against a table of the true sources.
pub fn score(estimate: Scored, truth: Input, case: Option<&str>) -> Result<Score> {
    let truth = match truth {
        Input::Dataset(dataset) => Truth::from_dataset(&dataset, case)?,
        Input::Table(sources) => Truth::from_table(sources)?,
    };
    match estimate {
        Scored::Estimate(estimate) => Score::of(&estimate, &truth),
        Scored::Table(table) => Score::of_table(table, &truth),
        Scored::File(path) if extension(&path) == "npy" => {
            Score::of_table(Table::open(path)?, &truth)
        }
        Scored::File(path) => {
            Score::of(&Estimate::open(&path)?, &truth).map_err(|error| error.in_file(&path))
        }
    }
}
