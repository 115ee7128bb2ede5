//! Studies, with Python functions as solvers.

use std::path::PathBuf;
use std::sync::Arc;

use cardiofield::{
    Benchmark, BenchmarkOptions, Electrodes, Error, Estimate, Matrix, Model, Observation, Prepared,
    Result, Run, Shard, Solver, Sources, Study, ZoneCall,
};
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::arrays::{Object, array, corners, matrix, triples};
use crate::json;
use crate::keywords::Keywords;
use crate::waiting::{Threads, wait_for};

/// Python's `_Plan`: a study's file, or its TOML as if it were at `path`.
#[derive(FromPyObject)]
pub(crate) struct Plan {
    path: PathBuf,
    toml: Option<String>,
    solvers: Vec<Function>,
}

impl Plan {
    fn study(self) -> Result<Study> {
        let mut study = match self.toml {
            Some(toml) => Study::parse_as(&toml, self.path)?,
            None => Study::load(self.path)?,
        };
        for solver in self.solvers {
            study.add_solver(solver)?;
        }
        Ok(study)
    }
}

/// Python's `NamedSolver`.
#[derive(FromPyObject)]
pub(crate) struct Function {
    name: String,
    version: String,
    #[pyo3(from_py_with = shared)]
    answer: Arc<Py<PyAny>>,
}

fn shared(function: &Object<'_>) -> PyResult<Arc<Py<PyAny>>> {
    Ok(Arc::new(function.clone().unbind()))
}

/// The fields of Python's `Problem`. A function may change its arrays, so each call gets new ones.
#[derive(IntoPyObject)]
struct Problem<'py> {
    maps: Object<'py>,
    lead_field: Object<'py>,
    sources: Object<'py>,
    triangles: Object<'py>,
    electrodes: Object<'py>,
    rate_hz: f64,
    start_s: f64,
    source_kind: &'static str,
}

impl<'py> Problem<'py> {
    fn new(
        py: Python<'py>,
        model: &Model,
        lead_field: &Matrix<f64>,
        observation: &Observation,
    ) -> PyResult<Self> {
        let sources = model.sources();
        Ok(Self {
            maps: array(py, observation.centred_potentials())?,
            lead_field: array(py, lead_field.clone().centred())?,
            sources: array(
                py,
                sources.map_or_else(|| Matrix::from_fn(0, 6, |_, _| 0.0), Sources::table),
            )?,
            triangles: corners(py, sources.map_or(&[], Sources::triangles))?,
            electrodes: triples(py, model.electrodes().map_or(&[], Electrodes::positions))?,
            rate_hz: observation.sampling().rate_hz(),
            start_s: observation.sampling().start_s(),
            source_kind: model.quantity().name(),
        })
    }
}

/// What Python's `NamedSolver.answer` returns.
#[derive(FromPyObject)]
struct Answer<'py>(PyReadonlyArray2<'py, f64>, Rest);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Rest {
    /// As JSON.
    zone: Option<String>,
    activation: Option<Vec<f64>>,
    recovery: Option<Vec<f64>>,
}

fn solve(answer: &Py<PyAny>, model: &Model, observation: &Observation) -> Result<Estimate> {
    let lead_field = model.lead_field()?;
    let call = |py: Python<'_>| -> PyResult<_> {
        let answer = answer.bind(py).call1((Problem::new(py, model, lead_field, observation)?,))?;
        let Answer(values, rest) = answer.extract()?;
        Ok((matrix(&values)?, rest))
    };
    let answered =
        Python::try_attach(|py| call(py).map_err(|error| Error::input(error.to_string())));
    let (values, Rest { zone, activation, recovery }) =
        answered.ok_or_else(|| Error::input("Python has ended"))??;
    let mut estimate = Estimate::new(model, observation, values)?;
    if let Some(activation) = activation {
        estimate = estimate.with_times(activation, recovery)?;
    }
    let zone = zone.map(|json| serde_json::from_str::<ZoneCall>(&json)).transpose();
    estimate.finding.zone = zone.map_err(|cause| Error::input(format!("the zone: {cause}")))?;
    Ok(estimate)
}

impl Solver for Function {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        let answer = Arc::clone(&self.answer);
        let own = model.clone();
        Ok(Prepared::new(self, model, move |observation, _| solve(&answer, &own, observation)))
    }

    fn version(&self) -> Option<String> {
        Some(self.version.clone())
    }
}

/// The rows of results.csv, as JSON.
#[pyfunction]
pub(crate) fn study(
    py: Python<'_>,
    plan: Plan,
    folder: PathBuf,
    threads: Threads,
) -> PyResult<String> {
    wait_for(py, threads, move |monitor| Ok(rows(&plan.study()?.run(folder, monitor)?.runs)))
}

/// The same for the standard benchmark.
#[pyfunction]
pub(crate) fn benchmark(
    py: Python<'_>,
    solvers: Vec<Function>,
    folder: PathBuf,
    given: Keywords<'_>,
) -> PyResult<String> {
    let mut options = BenchmarkOptions::default();
    options.methods = given.flag("has_methods")?.then(|| given.list("methods")).transpose()?;
    options.subjects = given.get("subjects")?;
    wait_for(py, given.threads()?, move |monitor| {
        let mut benchmark = Benchmark::new(&options)?;
        for solver in solvers {
            benchmark.add_solver(solver)?;
        }
        Ok(rows(&benchmark.run(folder, monitor)?.study.runs))
    })
}

fn rows(runs: &[Run]) -> String {
    json(&runs.iter().map(Run::columns).collect::<Vec<_>>())
}

/// The lines that one shard adds to the journal.
#[pyfunction]
pub(crate) fn study_shard<'py>(
    py: Python<'py>,
    plan: Plan,
    journal: &[u8],
    shard: [usize; 2],
    threads: Threads,
) -> PyResult<Bound<'py, PyBytes>> {
    let journal = journal.to_vec();
    let added = wait_for(py, threads, move |monitor| {
        plan.study()?.run_shard(Shard::new(shard[0], shard[1])?, &journal, monitor)
    })?;
    Ok(PyBytes::new(py, &added))
}
