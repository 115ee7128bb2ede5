//! Analyses, solvers and scores.

use std::path::PathBuf;

use cardiofield::analysis::Integral;
use cardiofield::tasks::{self, Input, InvertOptions, Noise, Observing, Scored};
use cardiofield::{Error, Estimate, Monitor, Recipe, Result, Selection, Sources, Table};
use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::arrays::{Object, array, corners, matrix, triples};
use crate::dataset::Dataset;
use crate::json;
use crate::keywords::Keywords;
use crate::waiting::{Threads, exception, wait_for};

/// What Python holds, or the file that does.
enum Given {
    Input(Input),
    File(PathBuf),
}

impl Given {
    /// Messages call an array `name`.
    fn new(name: &str, object: &Object<'_>) -> PyResult<Self> {
        if let Ok(dataset) = object.cast::<Dataset>() {
            return Ok(Self::Input(dataset.get().inner.clone().into()));
        }
        match object.extract::<PyReadonlyArray2<'_, f64>>() {
            Ok(values) => Ok(Self::Input(Table::new(name, matrix(&values)?).into())),
            Err(_) => object.extract().map(Self::File),
        }
    }

    fn open(self, variable: Option<String>, monitor: &Monitor) -> Result<Input> {
        match self {
            Self::Input(input) => {
                monitor.warn_unused(&[variable.map(|_| "variable")], "except on a .mat file");
                Ok(input)
            }
            Self::File(path) => Input::open_variable(path, variable.as_deref(), monitor),
        }
    }

    fn table(self) -> Result<Table> {
        match self {
            Self::Input(Input::Table(table)) => Ok(table),
            Self::File(path) => Table::open_transfer(path),
            Self::Input(_) => {
                Err(Error::input("a bank is no matrix").help("give an array, or an .npy file"))
            }
        }
    }
}

/// A source mesh, as its file or its two arrays in metres.
enum Surface {
    File { path: PathBuf, unit: Option<String> },
    Arrays(Box<Sources>),
}

impl Surface {
    fn new(given: &Keywords<'_>) -> PyResult<Option<Self>> {
        let Some(mesh) = given.object("source_mesh")? else { return Ok(None) };
        if let Ok(path) = mesh.extract() {
            return Ok(Some(Self::File { path, unit: given.get("mesh_unit")? }));
        }
        let sources = Sources::new(
            mesh.get_item("positions")?.extract()?,
            mesh.get_item("triangles")?.extract()?,
        );
        Ok(Some(Self::Arrays(Box::new(sources.map_err(exception)?))))
    }

    fn open(self, monitor: &Monitor) -> Result<Sources> {
        match self {
            Self::File { path, unit } => Sources::open(path, unit.as_deref(), monitor),
            Self::Arrays(sources) => Ok(*sources),
        }
    }
}

fn recipe(given: &Keywords<'_>) -> PyResult<Option<Recipe>> {
    let Some(bank) = given.object("recipe")? else { return Ok(None) };
    let dataset = bank.cast::<Dataset>()?.get().inner.clone();
    wait_for(bank.py(), given.threads()?, move |_| dataset.recipe().map(Some))
}

fn observing(given: &Keywords<'_>) -> PyResult<Observing> {
    let mut observing = Observing::default();
    observing.selection = Selection::new(given.get("case")?, given.get("conductor")?);
    observing.recipe = recipe(given)?;
    observing.assume_conductor = given.get("assume_conductor")?;
    observing.noisy = given.flag("noisy")?;
    observing.ecg = given.flag("ecg")?;
    observing.unit = given.get("unit")?;
    observing.rate_hz = given.get("rate_hz")?;
    observing.noise = match (given.get("snr_db")?, given.get("seed")?) {
        (Some(snr_db), seed) => Some(Noise { snr_db, seed: seed.unwrap_or(1) }),
        (None, None) => None,
        (None, Some(_)) => {
            return Err(exception(Error::input("seed is only for noise").help("give snr_db too")));
        }
    };
    Ok(observing)
}

#[derive(IntoPyObject)]
pub(crate) struct Characteristics<'py> {
    dipole: Object<'py>,
    center: Object<'py>,
    complexity: Object<'py>,
    quadrupole: Object<'py>,
}

#[pyfunction]
pub(crate) fn analyze<'py>(
    py: Python<'py>,
    maps: Object<'py>,
    given: Keywords<'py>,
) -> PyResult<Characteristics<'py>> {
    let maps = Given::new("maps", &maps)?;
    let observing = observing(&given)?;
    let method = given.get("method")?.unwrap_or_else(|| Integral::default().name().to_owned());
    let degree = given.get("degree")?;
    let variable = given.get("variable")?;
    let found = wait_for(py, given.threads()?, move |monitor| {
        let method = Integral::named(&method, degree, monitor)?;
        Ok(tasks::analyze(maps.open(variable, monitor)?, &observing, method, monitor)?.analysis)
    })?;
    Ok(Characteristics {
        dipole: array(py, found.dipole())?,
        center: array(py, found.center())?,
        complexity: found.complexity().into_pyarray(py).into_any(),
        quadrupole: array(py, found.quadrupole())?,
    })
}

/// The fields of Python's `Estimate`.
#[derive(IntoPyObject)]
pub(crate) struct Found<'py> {
    values: Object<'py>,
    report: String,
    activation: Option<Object<'py>>,
    recovery: Option<Object<'py>>,
    uncertainty: Option<Object<'py>>,
    positions: Option<Object<'py>>,
    triangles: Option<Object<'py>>,
    about: String,
}

#[derive(FromPyObject)]
pub(crate) struct Kept<'py> {
    values: PyReadonlyArray2<'py, f64>,
    #[pyo3(attribute("_about"))]
    about: String,
}

impl Kept<'_> {
    fn restored(&self) -> PyResult<Estimate> {
        Estimate::from_portable(matrix(&self.values)?, &self.about).map_err(exception)
    }
}

#[pyfunction]
pub(crate) fn invert<'py>(
    py: Python<'py>,
    maps: Object<'py>,
    given: Keywords<'py>,
) -> PyResult<Found<'py>> {
    let maps = Given::new("maps", &maps)?;
    let transfer =
        given.object("transfer")?.map(|matrix| Given::new("transfer", &matrix)).transpose()?;
    let prior = given.object("prior")?.map(|beats| Given::new("prior", &beats)).transpose()?;
    let mesh = Surface::new(&given)?;
    let mut options = InvertOptions::default();
    options.observing = observing(&given)?;
    given.set("method", &mut options.method)?;
    options.lambda = given.get("lambda_")?;
    options.noise_uv = given.get("noise_uv")?;
    options.rereference = given.flag("rereference")?;
    options.source = given.get("source")?;
    options.sources = given.get("sources")?;
    let variable = given.get("variable")?;
    let estimate = wait_for(py, given.threads()?, move |monitor| {
        options.transfer = transfer.map(Given::table).transpose()?;
        options.source_mesh = mesh.map(|mesh| mesh.open(monitor)).transpose()?;
        options.prior = prior.map(|beats| beats.open(None, monitor)).transpose()?;
        let estimate = tasks::invert(maps.open(variable, monitor)?, options, monitor)?;
        // Its times are worked out here, on the job's threads, and kept.
        estimate.origin();
        Ok(estimate)
    })?;
    let list = |values: Vec<f64>| values.into_pyarray(py).into_any();
    let sources = estimate.sources();
    Ok(Found {
        report: json(&estimate.outline()),
        about: estimate.portable(),
        activation: estimate.activation_s().map(list),
        recovery: estimate.recovery_s().map(list),
        uncertainty: estimate.uncertainty().map(Vec::from).map(list),
        positions: sources.map(|sources| triples(py, &sources.positions())).transpose()?,
        triangles: sources.map(|sources| corners(py, sources.triangles())).transpose()?,
        values: array(py, estimate.into_values())?,
    })
}

#[pyfunction]
pub(crate) fn save_estimate(py: Python<'_>, estimate: Kept<'_>, path: PathBuf) -> PyResult<()> {
    let estimate = estimate.restored()?;
    wait_for(py, Some(1), move |_| estimate.save(path))
}

#[derive(FromPyObject)]
pub(crate) enum Answer<'py> {
    Estimate(Kept<'py>),
    Values(PyReadonlyArray2<'py, f64>),
    File(PathBuf),
}

#[pyfunction]
pub(crate) fn score(
    py: Python<'_>,
    estimate: Answer<'_>,
    truth: Object<'_>,
    case: Option<String>,
    variable: Option<String>,
    threads: Threads,
) -> PyResult<String> {
    let estimate = match estimate {
        Answer::Estimate(kept) => Scored::Estimate(kept.restored()?),
        Answer::Values(values) => Scored::Table(Table::new("estimate", matrix(&values)?)),
        Answer::File(path) => Scored::File(path),
    };
    let truth = Given::new("truth", &truth)?;
    wait_for(py, threads, move |monitor| {
        Ok(json(&tasks::score_with(
            estimate,
            truth.open(variable, monitor)?,
            case.as_deref(),
            monitor,
        )?))
    })
}
