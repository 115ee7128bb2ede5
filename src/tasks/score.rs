//! Scoring whatever a user has against whatever truth there is.

use std::path::PathBuf;

use cardiofield_base::error::rounded;
use cardiofield_formats::extension;

use super::Input;
use crate::{Estimate, Monitor, Result, Score, Table, Truth};

/// What is to be scored.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a box would break released programs")]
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
    score_with(estimate, truth, case, &Monitor::silent())
}

/// The same, with a monitor that hears what is assumed of a table.
pub fn score_with(
    estimate: Scored,
    truth: Input,
    case: Option<&str>,
    monitor: &Monitor,
) -> Result<Score> {
    let truth = match truth.into_dataset() {
        Ok(dataset) => Truth::from_dataset(&dataset, case)?,
        Err(sources) => {
            monitor.tell(&sources.notices);
            monitor.warn_unused(&[case.map(|_| "--case")], "on a table of true sources");
            Truth::from_table(*sources)?
        }
    };
    let of_table = |table: Table| {
        monitor.tell(&table.notices);
        Score::of_table(table, &truth)
    };
    let score = match estimate {
        Scored::Estimate(estimate) => Score::of(&estimate, &truth),
        Scored::Table(table) => of_table(table),
        Scored::File(path) if extension(&path) == "npy" => of_table(Table::open(path)?),
        Scored::File(path) => {
            Score::of(&Estimate::open(&path)?, &truth).map_err(|error| error.in_file(&path))
        }
    }?;
    monitor.warn(doubt_of_size(&score));
    Ok(score)
}

/// An estimate of the right shape and a thousand times the size is in another unit.
fn doubt_of_size(score: &Score) -> Option<String> {
    let is_alike = score.spatial_correlation?.abs() > 0.3;
    let size = score.mag.filter(|size| is_alike && !(0.004..250.0).contains(size))?;
    Some(format!(
        "the estimate is {} times the truth's size; check that both are in the same unit, such as V and not mV",
        rounded(size)
    ))
}
