//! The heart's sources, from maps as users have them, by a method that is chosen by name.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_formats::{check_output, extension, ledger};
use cardiofield_intake::{Loaded, Posing};
use serde::Serialize;

use super::{EstimateFile, Input, InvertOptions};
use crate::{Array, Error, Estimate, Monitor, Prepared, Result, Table};

const EACH_CASE: &str = "{case}";

/// What [`invert_to_files`] wrote.
#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Inverted {
    /// The estimate of one case.
    One(Box<EstimateFile>),
    /// One for each case.
    Each {
        /// In the order of the cases.
        estimates: Vec<EstimateFile>,
    },
}

impl Inverted {
    /// The formats that can be written.
    pub const FORMATS: &[&str] = &["h5", "hdf5", "npy", "csv", "mat"];
}

impl fmt::Display for Inverted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let files = match self {
            Self::One(file) => std::slice::from_ref(&**file),
            Self::Each { estimates } => estimates,
        };
        for file in files {
            write!(f, "Wrote {file}")?;
        }
        Ok(())
    }
}

/// Estimates the sources of one case. Faulty electrodes are left out.
pub fn invert(input: Input, options: InvertOptions, monitor: &Monitor) -> Result<Estimate> {
    let case = options.observing.selection.case.clone();
    Inversion::new(input, options, monitor)?.solve(case.as_deref(), monitor)
}

/// The same into a file: `.h5`, or the values alone as `.npy`, `.csv` or `.mat`. With `{case}` in
/// the name and no case selected, every case is solved, and the lead field is factored once.
pub fn invert_to_files(
    input: Input,
    options: InvertOptions,
    output: impl AsRef<Path>,
    monitor: &Monitor,
) -> Result<Inverted> {
    let output = output.as_ref();
    let named = input.name().into_iter().chain(options.transfer.as_ref().map(Table::name));
    let inputs: Vec<PathBuf> = named.map(Into::into).collect();
    let check =
        |output: &Path| check_output(output, Inverted::FORMATS, inputs.iter().map(AsRef::as_ref));
    check(output)?;
    let selected = options.observing.selection.case.clone();
    let mut inversion = Inversion::new(input, options, monitor)?;
    let is_for_each = selected.is_none() && output.to_string_lossy().contains(EACH_CASE);
    let Some(dataset) = inversion.posing.input.dataset().filter(|_| is_for_each).cloned() else {
        let path = selected.as_deref().map_or(output.into(), |case| named_for(case, output));
        check(&path)?;
        return Ok(Inverted::One(Box::new(inversion.save(selected.as_deref(), path, monitor)?)));
    };
    let cases = dataset.cases();
    let paths: Vec<PathBuf> = cases.iter().map(|case| named_for(case, output)).collect();
    paths.iter().try_for_each(|path| check(path))?;
    if let Some([a, b]) = ledger::first_clash(&paths) {
        let message = format!(
            "the cases `{}` and `{}` would both go to {}",
            cases[a],
            cases[b],
            paths[b].display()
        );
        return Err(Error::usage(message, "solve each with --case, and its own -o"));
    }
    let estimates =
        cases.into_iter().zip(paths).map(|(case, path)| inversion.save(Some(case), path, monitor));
    Ok(Inverted::Each { estimates: estimates.collect::<Result<_>>()? })
}

/// One input and one method, for as many of its cases as are asked for.
struct Inversion {
    posing: Posing,
    latest: Option<Ready>,
}

/// The solver for maps at these of the model's electrodes.
struct Ready {
    places: Vec<usize>,
    solver: Prepared,
}

impl Inversion {
    fn new(input: Input, options: InvertOptions, monitor: &Monitor) -> Result<Self> {
        let inversion = Self { posing: Posing::new(input, options, monitor)?, latest: None };
        if inversion.learns_from_input() {
            monitor.note("the prior leaves out the case that is being solved");
        }
        Ok(inversion)
    }

    /// Whether the prior is the bank that made the maps, and so holds their truth.
    fn learns_from_input(&self) -> bool {
        let Posing { input, options, .. } = &self.posing;
        let recipe = |input: &Input| input.dataset()?.recipe_toml().ok();
        options.prior.as_ref().and_then(recipe).is_some_and(|prior| Some(prior) == recipe(input))
    }

    fn solve(&mut self, case: Option<&str>, monitor: &Monitor) -> Result<Estimate> {
        let loaded = self.posing.load(case, monitor)?;
        let is_fit = |ready: &Ready| ready.places == loaded.places;
        let ready = match self.latest.take().filter(is_fit).filter(|_| !self.learns_from_input()) {
            Some(ready) => ready,
            None => Ready { solver: self.prepare(&loaded, case, monitor)?, places: loaded.places },
        };
        let solved = self.latest.insert(ready).solver.solve_with(&loaded.observation, monitor);
        solved.map_err(|error| error.in_any_file(self.posing.input.name()))
    }

    fn save(
        &mut self,
        case: Option<&str>,
        path: PathBuf,
        monitor: &Monitor,
    ) -> Result<EstimateFile> {
        let estimate = self.solve(case, monitor)?;
        let file = EstimateFile { outline: estimate.outline(), path };
        if Array::FORMATS.contains(&&*extension(&file.path)) {
            estimate.into_array().save(&file.path)?;
        } else {
            estimate.save(&file.path)?;
        }
        Ok(file)
    }

    fn prepare(
        &mut self,
        loaded: &Loaded,
        case: Option<&str>,
        monitor: &Monitor,
    ) -> Result<Prepared> {
        let model = self.posing.model(loaded, monitor)?;
        let Posing { input, options, tuning, .. } = &self.posing;
        let own = input.dataset().filter(|_| self.learns_from_input());
        let own = own.map(|dataset| dataset.case(case)).transpose()?;
        let mut tuning = tuning.clone();
        tuning.prior =
            options.prior.clone().map(|beats| cardiofield_study::prior(beats, own)).transpose()?;
        options
            .method
            .solver(&tuning)
            .prepare(&model)
            .map_err(|error| self.posing.blame_model(error))
    }
}

/// A case's name cannot lead out of the folder.
fn named_for(case: &str, pattern: &Path) -> PathBuf {
    let name = pattern.to_string_lossy();
    let plain =
        case.replace(|c: char| std::path::is_separator(c) || c == ':', "_").replace("..", "__");
    if name.contains(EACH_CASE) { name.replace(EACH_CASE, &plain).into() } else { pattern.into() }
}
