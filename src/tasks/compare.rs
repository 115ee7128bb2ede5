//! How maps differ, for one case or a whole bank.

use std::fmt;
use std::path::PathBuf;

use cardiofield_formats::check_output;
use serde::Serialize;

use super::Written;
use crate::analysis::{Between, Difference, Overview, Pairing, Per};
use crate::{Array, Dataset, Error, Monitor, Result, Selection};

/// What to compare. With no case, truth or output, it is the whole dataset.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The case and conductor.
    pub selection: Selection,
    /// What to hold it against.
    pub pairing: Pairing,
    /// A file for δ and k in full: `.csv`, `.npy` or `.mat`.
    pub output: Option<PathBuf>,
    /// What that has a row for; by default each sample.
    pub per: Option<Per>,
}

/// What [`compare()`] found.
#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Compared {
    /// Of the whole dataset.
    All(Overview),
    /// Of one pair.
    Pair(Difference),
    /// The same, with a file.
    Saved(Written<Difference>),
}

impl fmt::Display for Compared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::All(overview) => overview.fmt(f),
            Self::Pair(difference) => difference.fmt(f),
            Self::Saved(written) => written.fmt(f),
        }
    }
}

/// Measures how maps differ between conductors, between cases, or from the truth.
pub fn compare(dataset: &Dataset, options: &CompareOptions) -> Result<Compared> {
    compare_with(dataset, options, &Monitor::silent())
}

/// The same, with a monitor that is warned of options which have no effect.
pub fn compare_with(
    dataset: &Dataset,
    options: &CompareOptions,
    monitor: &Monitor,
) -> Result<Compared> {
    let CompareOptions { selection, pairing, output, per } = options;
    let is_of_all = output.is_none()
        && selection.case.is_none()
        && pairing.truth.is_none()
        && !dataset.is_measurement();
    if !is_of_all {
        pairing.warn_unused(dataset, selection, monitor);
    } else if pairing.between == Some(Between::Conductors) || dataset.case_count() == 1 {
        let conductor = selection.conductor.as_ref().map(|_| "--conductor");
        monitor.warn_unused(&[conductor], "when the conductors are compared");
    }
    if let Some(output) = output {
        let inputs = [Some(dataset), pairing.truth.as_ref()];
        check_output(
            output,
            &Array::FORMATS,
            inputs.into_iter().flatten().filter_map(Dataset::path),
        )?;
        let difference = Difference::of(dataset, selection, pairing)?;
        difference.array(per.unwrap_or(Per::Time))?.save(output)?;
        return Ok(Compared::Saved(Written::new(difference, output)));
    }
    if per.is_some() {
        return Err(Error::usage("--per is for an output file", "add -o, or leave it out"));
    }
    if is_of_all {
        return Overview::of(dataset, selection.conductor.as_deref(), pairing).map(Compared::All);
    }
    Difference::of(dataset, selection, pairing).map(Compared::Pair)
}
