//! The heart's sources, from maps as users have them, by a method that is chosen by name.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::matrix::dot;
use cardiofield_formats::{check_output, extension, npy};
use cardiofield_inverse::Setting;
use serde::Serialize;

use super::EstimateFile;
use super::observed::{Input, Loaded, MAP_AXES, Observing, assumed_recipe};
use crate::solvers::{Lambda, Method, Tuning};
use crate::{
    Anatomy, Array, Error, Estimate, Matrix, Model, Monitor, Prepared, Recipe, Result, Source,
    Table, Transfer,
};

const EACH_CASE: &str = "{case}";
const TRANSFER_AXES: [&str; 2] = ["source", "electrode"];

/// How to invert. What is left as `None` was not asked for; what the method does not use is
/// refused or warned of.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct InvertOptions {
    /// Which maps, and the anatomy to assume.
    pub observing: Observing,
    /// The solver; by default `tikhonov0`.
    pub method: Method,
    /// For a linear method.
    pub lambda: Option<Lambda>,
    /// For the discrepancy principle: the noise's RMS; by default estimated from the maps.
    pub noise_uv: Option<f64>,
    /// Your own lead field as [source, electrode], in place of the recipe's.
    pub transfer: Option<Table>,
    /// Whether to put that and the maps against their own mean, as their references differ.
    pub rereference: bool,
    /// What a linear method solves for; by default the double layer.
    pub source: Option<Source>,
    /// How many sources cover a spherical heart.
    pub sources: Option<usize>,
}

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

/// Estimates the sources of one case. Dead electrodes are left out.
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
    let inputs = input.name().into_iter().chain(options.transfer.as_ref().map(Table::name));
    check_output(output, Inverted::FORMATS, inputs)?;
    let selected = options.observing.selection.case.clone();
    let mut inversion = Inversion::new(input, options, monitor)?;
    let is_for_each = selected.is_none() && output.to_string_lossy().contains(EACH_CASE);
    let Some(dataset) = inversion.input.dataset().filter(|_| is_for_each).cloned() else {
        return Ok(Inverted::One(Box::new(inversion.save(
            selected.as_deref(),
            output,
            monitor,
        )?)));
    };
    let estimates =
        dataset.cases().into_iter().map(|case| inversion.save(Some(case), output, monitor));
    Ok(Inverted::Each { estimates: estimates.collect::<Result<_>>()? })
}

impl InvertOptions {
    /// Refuses what does not go together, and gives the method's settings.
    fn resolve(&self, monitor: &Monitor) -> Result<Tuning> {
        let has_transfer = self.transfer.is_some();
        let is_of_anatomy = self.source.is_some()
            || self.sources.is_some()
            || self.observing.assume_conductor.is_some();
        if has_transfer && is_of_anatomy {
            return Err(Error::usage(
                "--transfer does not go with --source, --sources or --assume-conductor",
                "leave those out; the matrix settles them",
            ));
        }
        if self.rereference && !has_transfer {
            return Err(Error::usage("--rereference is only for --transfer", "leave it out"));
        }
        let given = [
            self.lambda.map(Setting::of_lambda),
            has_transfer.then_some(Setting::Transfer),
            self.rereference.then_some(Setting::Rereference),
            self.source.map(|_| Setting::Source),
            self.sources.map(|_| Setting::Sources),
        ];
        for setting in given.into_iter().flatten() {
            self.method.check(setting, monitor)?;
        }
        let mut tuning = Tuning::default();
        tuning.lambda = match (self.lambda, self.noise_uv) {
            (lambda, None) => lambda.unwrap_or_default(),
            (Some(Lambda::Discrepancy(_)), Some(noise)) => Lambda::Discrepancy(Some(noise / 1e6)),
            (_, Some(_)) => {
                return Err(Error::usage(
                    "--noise-uv is only for the discrepancy principle",
                    "add --lambda discrepancy; to add noise, use --snr-db",
                ));
            }
        };
        Ok(tuning)
    }

    fn model(&self, anatomy: &Anatomy, monitor: &Monitor) -> Result<Model> {
        let source = self.source.filter(|_| self.method.takes(Setting::Source));
        let source = source.unwrap_or(Source::DoubleLayer);
        let Some(count) = self.sources.filter(|_| self.method.takes(Setting::Sources)) else {
            return Model::new(anatomy, source);
        };
        if anatomy.shape.own_triangles().is_some() {
            monitor.warn(["--sources has no effect on a meshed heart, which keeps its vertices"]);
        } else if source == Source::SurfacePotential {
            monitor.warn(["--sources has no effect with --source surface-potential"]);
        }
        Model::with_sources(anatomy, source, count)
    }
}

/// One input and one method, for as many of its cases as are asked for.
struct Inversion {
    input: Input,
    options: InvertOptions,
    tuning: Tuning,
    /// `None` for a plain matrix of maps with a transfer matrix.
    recipe: Option<Recipe>,
    latest: Option<Ready>,
}

/// The solver for maps in which these electrodes are live.
struct Ready {
    live: Vec<usize>,
    solver: Prepared,
}

impl Inversion {
    fn new(input: Input, options: InvertOptions, monitor: &Monitor) -> Result<Self> {
        let tuning = options.resolve(monitor)?;
        let input = input.narrowed(&options.observing.selection)?;
        let given = options.observing.recipe.as_ref();
        let is_simulated = input.dataset().is_some_and(|dataset| !dataset.is_measurement());
        let has_anatomy = options.transfer.is_none() || given.is_some() || is_simulated;
        let recipe =
            has_anatomy.then(|| assumed_recipe(given, input.dataset(), monitor)).transpose()?;
        Ok(Self { input, options, tuning, recipe, latest: None })
    }

    fn solve(&mut self, case: Option<&str>, monitor: &Monitor) -> Result<Estimate> {
        let loaded =
            self.options.observing.load(&self.input, case, self.recipe.as_ref(), monitor)?;
        let ready = match self.latest.take().filter(|ready| ready.live == loaded.live) {
            Some(ready) => ready,
            None => Ready { solver: self.prepare(&loaded, monitor)?, live: loaded.live },
        };
        let solved = self.latest.insert(ready).solver.solve_with(&loaded.observation, monitor);
        let estimate = solved.map_err(|error| error.in_any_file(self.input.name()))?;
        monitor.warn(estimate.doubt());
        Ok(estimate)
    }

    fn save(
        &mut self,
        case: Option<&str>,
        pattern: &Path,
        monitor: &Monitor,
    ) -> Result<EstimateFile> {
        let estimate = self.solve(case, monitor)?;
        let file = EstimateFile { outline: estimate.outline(), path: named_for(case, pattern) };
        if Array::FORMATS.contains(&&*extension(&file.path)) {
            estimate.into_array().save(&file.path)?;
        } else {
            estimate.save(&file.path)?;
        }
        Ok(file)
    }

    fn prepare(&mut self, loaded: &Loaded, monitor: &Monitor) -> Result<Prepared> {
        // The matrix may be large, so it is copied only if a later case could need it again.
        let has_more_cases = self.input.dataset().is_some_and(|dataset| dataset.case_count() > 1);
        let transfer = if has_more_cases {
            self.options.transfer.clone()
        } else {
            self.options.transfer.take()
        };
        let options = &self.options;
        let solver = options.method.solver(&self.tuning);
        if let Some(table) = transfer {
            let name = table.name().to_owned();
            let model = self.transfer_model(table, loaded, monitor)?;
            return solver.prepare(&model).map_err(|error| error.in_file(&name));
        }
        let recipe = self.recipe.as_ref().expect("without a transfer matrix there is a recipe");
        let model =
            options.model(&options.observing.anatomy(&self.input, recipe, loaded)?, monitor)?;
        solver.prepare(&model).map_err(|error| error.in_any_file(self.input.name()))
    }

    fn transfer_model(&self, table: Table, loaded: &Loaded, monitor: &Monitor) -> Result<Model> {
        self.check_shapes(&table, loaded.shape)?;
        let is_same_reference =
            loaded.reference.is_some() && loaded.reference == table.stated.reference;
        let matrix = table.into_finite(TRANSFER_AXES)?;
        let has_dead = loaded.live.len() < loaded.shape[1];
        let matrix = if has_dead { matrix.only_columns(&loaded.live) } else { matrix };
        let mut transfer = Transfer::new(matrix);
        // The mean is a reference that any other can be turned into.
        transfer.rereference = self.options.rereference
            || !self.options.method.takes(Setting::Rereference)
            || has_dead
            || loaded.reference.is_some() && !is_same_reference
            || has_zero_mean(&transfer.matrix)
            || has_zero_mean(&loaded.observation.potentials);
        if !transfer.rereference && !is_same_reference {
            monitor.note("the maps and --transfer are taken to have one reference; if they do not, add --rereference");
        }
        transfer.anatomy = self.recipe.as_ref().map(Recipe::anatomy);
        Model::from_transfer(transfer)
    }

    /// Blames whichever of the two looks transposed.
    fn check_shapes(&self, transfer: &Table, maps: [usize; 2]) -> Result<()> {
        let [samples, electrodes] = maps;
        let [rows, columns] = transfer.shape();
        if columns == samples && samples != electrodes && rows != electrodes {
            npy::check_columns(maps, MAP_AXES, samples, "--transfer has")
                .map_err(|error| error.in_any_file(self.input.name()))?;
        }
        let why = format!("the maps are {samples} × {electrodes}, with");
        npy::check_columns(transfer.shape(), TRANSFER_AXES, electrodes, &why)
            .map_err(|error| error.in_file(transfer.name()))
    }
}

fn has_zero_mean(table: &Matrix<f64>) -> bool {
    let ones = vec![1.0; table.shape()[1]];
    let of_means: f64 = table.rows().map(|row| dot(row, &ones).powi(2) / row.len() as f64).sum();
    of_means < 1e-4 * dot(table.as_slice(), table.as_slice())
}

/// A case's name cannot lead out of the folder.
fn named_for(case: Option<&str>, pattern: &Path) -> PathBuf {
    let name = pattern.to_string_lossy();
    let Some(case) = case.filter(|_| name.contains(EACH_CASE)) else { return pattern.into() };
    let plain =
        case.replace(|c: char| std::path::is_separator(c) || c == ':', "_").replace("..", "__");
    name.replace(EACH_CASE, &plain).into()
}
