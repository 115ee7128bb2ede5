//! The heart's sources, from maps as users have them, by a method that is chosen by name.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::error::clipped;
use cardiofield_base::matrix::dot;
use cardiofield_formats::stated::Stated;
use cardiofield_formats::units::to_si;
use cardiofield_formats::{check_output, extension, ledger};
use cardiofield_inverse::Setting;
use serde::Serialize;

use super::EstimateFile;
use super::columns::{Columns, Counterpart, TRANSFER_AXES};
use super::observed::{Input, Loaded, Observing, assumed_recipe};
use crate::solvers::{Lambda, Method, Tuning};
use crate::{
    Anatomy, Array, Error, Estimate, Matrix, Model, Monitor, Prepared, Recipe, Result, Source,
    Table, Transfer,
};

const EACH_CASE: &str = "{case}";
const HAS_RECIPE: &str = "without a transfer matrix there is a recipe";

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
    /// What a linear method solves for, or what the rows of `transfer` are; by default the double layer.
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
    let Some(dataset) = inversion.input.dataset().filter(|_| is_for_each).cloned() else {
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

impl InvertOptions {
    /// Refuses what does not go together, and gives the method's settings.
    fn resolve(&self, monitor: &Monitor) -> Result<Tuning> {
        let has_transfer = self.transfer.is_some();
        let is_of_anatomy = self.sources.is_some() || self.observing.assume_conductor.is_some();
        if has_transfer && is_of_anatomy {
            return Err(Error::usage(
                "--transfer does not go with --sources or --assume-conductor",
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

    fn tell_of_transfer(&self, transfer: &Table, input: &Input, monitor: &Monitor) {
        monitor.tell(&transfer.notices);
        let unknown = transfer.stated.units.iter().find(|unit| to_si(unit).is_none());
        monitor.warn(unknown.map(|unit| {
            format!("the unit of --transfer, `{}`, is not known, and is taken as SI", clipped(unit))
        }));
        let Some(recipe) = &self.observing.recipe else { return };
        let gives_rate = matches!(input, Input::Table(maps) if maps.stated.rate_hz.or(self.observing.rate_hz).is_none());
        // Only the method that takes no other reference has a penalty on the heart's surface.
        if !self.method.takes(Setting::Rereference) {
            monitor.warn(recipe.setting.unordered.doubt_of_sources("--transfer"));
        } else if !gives_rate {
            monitor.warn([format!("--recipe has no effect with --transfer and {}", self.method)]);
        }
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
    /// The transfer matrix's, which outlive its values.
    columns: Option<Columns>,
    latest: Option<Ready>,
}

/// The solver for maps at these of the model's electrodes.
struct Ready {
    places: Vec<usize>,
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
        options.observing.warn_unused(&input, options.transfer.is_some(), monitor);
        if let Some(transfer) = &options.transfer {
            options.tell_of_transfer(transfer, &input, monitor);
        }
        let columns = options.transfer.as_ref().map(Columns::of);
        Ok(Self { input, options, tuning, recipe, columns, latest: None })
    }

    fn solve(&mut self, case: Option<&str>, monitor: &Monitor) -> Result<Estimate> {
        let counterpart = match (&self.columns, &self.recipe) {
            (Some(columns), _) => Counterpart::Transfer(columns),
            (None, recipe) => {
                Counterpart::Electrodes(self.input.electrodes(recipe.as_ref().expect(HAS_RECIPE)))
            }
        };
        let loaded = self.options.observing.load(
            &self.input,
            case,
            self.recipe.as_ref(),
            counterpart,
            monitor,
        )?;
        let ready = match self.latest.take().filter(|ready| ready.places == loaded.places) {
            Some(ready) => ready,
            None => Ready { solver: self.prepare(&loaded, monitor)?, places: loaded.places },
        };
        let solved = self.latest.insert(ready).solver.solve_with(&loaded.observation, monitor);
        let estimate = solved.map_err(|error| error.in_any_file(self.input.name()))?;
        monitor.warn(estimate.doubt());
        Ok(estimate)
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
        let recipe = self.recipe.as_ref().expect(HAS_RECIPE);
        let model =
            options.model(&options.observing.anatomy(&self.input, recipe, loaded)?, monitor)?;
        solver.prepare(&model).map_err(|error| error.in_any_file(self.input.name()))
    }

    fn transfer_model(&self, table: Table, loaded: &Loaded, monitor: &Monitor) -> Result<Model> {
        let source = self.source_of(&table, monitor);
        let is_same_reference =
            loaded.reference.is_some() && loaded.reference == table.stated.reference;
        let matrix = table.into_finite(TRANSFER_AXES)?;
        let count = matrix.shape()[1];
        let has_dead = !loaded.is_whole || loaded.places.len() < count;
        let is_in_order = loaded.places.iter().copied().eq(0..count);
        let mut transfer =
            Transfer::new(if is_in_order { matrix } else { matrix.only_columns(&loaded.places) });
        transfer.source = source;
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

    /// As the user says, or else as the matrix does. The first release named no kind, but a sphere's
    /// own cells are never in volts per volt.
    fn source_of(&self, transfer: &Table, monitor: &Monitor) -> Option<Source> {
        let Stated { kind, units, .. } = &*transfer.stated;
        let stated: Option<Source> = kind.as_ref().and_then(|kind| kind.parse().ok());
        if let Some((stated, given)) = stated.zip(self.options.source).filter(|(a, b)| a != b) {
            monitor.warn([format!("--transfer states {stated}, but --source makes it {given}")]);
        }
        let shape = self.recipe.as_ref().map(|recipe| &recipe.shape);
        let is_sphere =
            shape.is_some_and(|own| own.has_point_sources() && own.cells() == transfer.shape()[0]);
        let is_layer = is_sphere && units == &["V/V"];
        self.options.source.or(stated).or(is_layer.then_some(Source::DoubleLayer))
    }
}

fn has_zero_mean(table: &Matrix<f64>) -> bool {
    let ones = vec![1.0; table.shape()[1]];
    let of_means: f64 = table.rows().map(|row| dot(row, &ones).powi(2) / row.len() as f64).sum();
    of_means < 1e-4 * dot(table.as_slice(), table.as_slice())
}

/// A case's name cannot lead out of the folder.
fn named_for(case: &str, pattern: &Path) -> PathBuf {
    let name = pattern.to_string_lossy();
    let plain =
        case.replace(|c: char| std::path::is_separator(c) || c == ':', "_").replace("..", "__");
    if name.contains(EACH_CASE) { name.replace(EACH_CASE, &plain).into() } else { pattern.into() }
}
