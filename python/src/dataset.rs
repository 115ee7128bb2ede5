//! Banks, measurements and recipes.

use std::path::PathBuf;

use cardiofield::{Bank, Recipe, Selection, Shard};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use serde::Serialize;

use crate::arrays::{Object, array, triples, values};
use crate::json;
use crate::waiting::{Threads, wait_for};

/// A bank, a measurement or a recipe, with the threads that its own methods use.
#[pyclass(frozen, module = "cardiofield._native")]
pub(crate) struct Dataset {
    pub inner: cardiofield::Dataset,
    threads: Threads,
}

#[derive(Serialize)]
struct Outline<'a> {
    stored: bool,
    /// A population's cases are a range, as they may be millions.
    members: Option<[usize; 2]>,
    cases: Option<Vec<String>>,
    conductors: Vec<&'a str>,
    electrode_labels: &'a [String],
    start_s: f64,
    rate_hz: f64,
    samples: usize,
    /// As JSON.
    acquisition: Option<&'a str>,
}

#[derive(IntoPyObject)]
struct Sample<'py> {
    maps: Object<'py>,
    noisy_maps: Object<'py>,
    ecg: Object<'py>,
    electrodes: Object<'py>,
}

impl Dataset {
    fn with<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(cardiofield::Dataset) -> cardiofield::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let dataset = self.inner.clone();
        wait_for(py, self.threads, move |_| work(dataset))
    }
}

#[pymethods]
impl Dataset {
    #[new]
    fn new(
        py: Python<'_>,
        path: Option<PathBuf>,
        toml: Option<String>,
        threads: Threads,
    ) -> PyResult<Self> {
        let inner = wait_for(py, threads, move |monitor| {
            let Some(toml) = toml else {
                return cardiofield::Dataset::open_or_published(path.as_deref(), monitor);
            };
            let recipe = Recipe::parse(&toml)?;
            monitor.warn(recipe.warnings());
            Ok(recipe.into())
        })?;
        Ok(Self { inner, threads })
    }

    fn outline(&self) -> String {
        let dataset = &self.inner;
        let sampling = dataset.sampling();
        let members = dataset.members().map(|members| [members.start, members.end]);
        json(&Outline {
            stored: dataset.bank().is_some(),
            members,
            cases: members.is_none().then(|| dataset.case_names().collect()),
            conductors: dataset.conductors(),
            electrode_labels: dataset.electrodes().labels(),
            start_s: sampling.start_s(),
            rate_hz: sampling.rate_hz(),
            samples: sampling.samples(),
            acquisition: dataset.bank().and_then(Bank::acquisition),
        })
    }

    fn array<'py>(
        &self,
        py: Python<'py>,
        part: String,
        case: Option<String>,
        conductor: Option<String>,
    ) -> PyResult<Object<'py>> {
        let selection = Selection::new(case, conductor);
        values(
            py,
            self.with(py, move |dataset| dataset.array(part.parse()?, &selection))?.into_values(),
        )
    }

    fn save_heart(&self, py: Python<'_>, path: PathBuf, case: Option<String>) -> PyResult<()> {
        self.with(py, move |dataset| dataset.save_heart(case.as_deref(), path).map(drop))
    }

    /// A population's case with and without its noise, from one computation.
    fn sample<'py>(
        &self,
        py: Python<'py>,
        case: String,
        conductor: Option<String>,
    ) -> PyResult<Sample<'py>> {
        let selection = Selection::new(Some(case), conductor);
        let [clean, noisy] = self.with(py, move |dataset| {
            let own = dataset.narrowed(selection.case.as_deref())?;
            let clean = own.maps(&selection)?;
            Ok([clean.clone(), own.add_noise(clean, &selection)?])
        })?;
        Ok(Sample {
            maps: array(py, clean.potentials().clone())?,
            noisy_maps: array(py, noisy.potentials().clone())?,
            ecg: array(py, clean.ecg().clone())?,
            electrodes: triples(py, clean.electrodes().positions())?,
        })
    }

    /// With a population's case, the recipe of that one body.
    fn recipe(&self, py: Python<'_>, case: Option<String>) -> PyResult<String> {
        self.with(py, move |dataset| {
            let Some(case) = case else { return dataset.recipe_toml() };
            let own = dataset.narrowed(Some(&case))?;
            own.case(Some(&case))?;
            own.recipe_toml()
        })
    }

    fn labels<'py>(
        &self,
        py: Python<'py>,
        start: usize,
        end: usize,
    ) -> PyResult<(Vec<String>, Object<'py>)> {
        let labels = self.with(py, move |dataset| dataset.labels(Some(start..end)))?;
        Ok((labels.names, array(py, labels.values)?))
    }

    fn splits<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        Ok(self.with(py, |dataset| dataset.splits())?.into_pyarray(py).into_any())
    }
}

#[pyfunction]
pub(crate) fn build(
    py: Python<'_>,
    source: &Dataset,
    output: PathBuf,
    shard: Option<[usize; 2]>,
    threads: Threads,
) -> PyResult<()> {
    let source = source.inner.clone();
    wait_for(py, threads, move |monitor| {
        cardiofield::check_output(&output, &Bank::FORMATS, source.path())?;
        let shard = shard.map(|[index, count]| Shard::new(index, count)).transpose()?;
        Bank::build_with(&source.recipe()?, output, shard, monitor).map(drop)
    })
}

#[pyfunction]
pub(crate) fn merge(
    py: Python<'_>,
    parts: Vec<PathBuf>,
    output: PathBuf,
    threads: Threads,
) -> PyResult<()> {
    wait_for(py, threads, move |monitor| Bank::merge(&parts, output, monitor).map(drop))
}
