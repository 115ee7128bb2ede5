//! Maps from any kind of file.

use std::collections::HashSet;
use std::path::Path;

use cardiofield_bank::{Dataset, Selection};
use cardiofield_base::{Electrodes, Monitor, Reference, Result};
use cardiofield_formats::extension;
use cardiofield_formats::table::Table;
use cardiofield_model::Recipe;

use crate::columns::Columns;

/// Where maps come from.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Input {
    /// A bank, a measurement or a recipe.
    Dataset(Dataset),
    /// Volts as [time, electrode], at the electrodes of the recipe that is assumed. Unless the
    /// table states a rate, it has that recipe's.
    Table(Table),
}

impl From<Dataset> for Input {
    fn from(dataset: Dataset) -> Self {
        Self::Dataset(dataset)
    }
}

impl From<Table> for Input {
    fn from(table: Table) -> Self {
        Self::Table(table)
    }
}

impl Input {
    /// Opens an `.npy`, EDGAR's `.mat`, or anything that [`Dataset::open`] does.
    pub fn open(path: impl AsRef<Path>, monitor: &Monitor) -> Result<Self> {
        Self::open_variable(path, None, monitor)
    }

    /// Whether [`Self::open`] would read this file as a table.
    pub fn is_table(path: impl AsRef<Path>) -> bool {
        matches!(&*extension(path.as_ref()), "npy" | "mat")
    }

    /// The same as [`Self::open`], with the name of the variable to read if it is a `.mat` file.
    pub fn open_variable(
        path: impl AsRef<Path>,
        variable: Option<&str>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let path = path.as_ref();
        let unused = variable.filter(|_| extension(path) != "mat").map(|_| "--variable");
        monitor.warn_unused(&[unused], "except on a .mat file");
        Ok(match &*extension(path) {
            "npy" => Table::open(path)?.into(),
            "mat" => Table::open_variable(path, variable)?.into(),
            _ => Dataset::open(path, monitor)?.into(),
        })
    }

    #[doc(hidden)]
    pub fn dataset(&self) -> Option<&Dataset> {
        match self {
            Self::Dataset(dataset) => Some(dataset),
            Self::Table(_) => None,
        }
    }

    /// Or else the table.
    #[doc(hidden)]
    pub fn into_dataset(self) -> Result<Dataset, Box<Table>> {
        match self {
            Self::Dataset(dataset) => Ok(dataset),
            Self::Table(table) => Err(Box::new(table)),
        }
    }

    /// For messages.
    #[doc(hidden)]
    pub fn name(&self) -> Option<&Path> {
        match self {
            Self::Dataset(dataset) => dataset.path(),
            Self::Table(table) => Some(table.name()),
        }
    }

    /// Of a population, the selected case.
    #[doc(hidden)]
    pub fn narrowed(self, selection: &Selection) -> Result<Self> {
        match self {
            Self::Dataset(dataset) => Ok(dataset.narrowed(selection.case.as_deref())?.into()),
            table => Ok(table),
        }
    }
}

/// The recipe that was given, or else the one that made the maps, or else the published one.
pub fn assumed_recipe(
    given: Option<&Recipe>,
    dataset: Option<&Dataset>,
    monitor: &Monitor,
) -> Result<Recipe> {
    match (given, dataset.filter(|dataset| !dataset.is_measurement())) {
        (Some(recipe), _) => Ok(recipe.clone()),
        (None, Some(dataset)) => dataset.recipe(),
        (None, None) => {
            monitor.note("the published anatomy is assumed; --recipe gives another");
            Ok(Recipe::published())
        }
    }
}

impl Input {
    /// The recipe's electrodes stand for the input's if it has none, or if they have the same labels.
    #[doc(hidden)]
    pub fn electrodes<'a>(&'a self, recipe: &'a Recipe) -> &'a Electrodes {
        let labels =
            |electrodes: &'a Electrodes| HashSet::<&String>::from_iter(electrodes.labels());
        let own = self.dataset().map(Dataset::electrodes);
        own.filter(|own| labels(own) != labels(recipe.electrodes())).unwrap_or(recipe.electrodes())
    }

    pub(crate) fn columns(&self, shape: [usize; 2]) -> Columns {
        match self {
            Self::Table(table) => Columns::of(table),
            Self::Dataset(dataset) => Columns {
                shape,
                labels: Some(dataset.electrodes().labels().into()),
                file: dataset.path().map(Into::into),
                is_stored_transposed: false,
            },
        }
    }

    pub(crate) fn reference(&self) -> Option<Reference> {
        if let Self::Table(table) = self { table.stated.reference } else { None }
    }
}
