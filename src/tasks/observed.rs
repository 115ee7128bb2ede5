//! The maps that analyses and solvers are given, and the anatomy that they assume.

use std::collections::HashSet;
use std::path::Path;

use cardiofield_base::flaws::{self, Flaw};
use cardiofield_base::geometry::Vec3;
use cardiofield_base::labels::listed;
use cardiofield_base::words::counted;
use cardiofield_formats::extension;

use super::columns::{Columns, Counterpart};
use super::own_maps::{self, Told};
use crate::{
    Anatomy, Conductor, Dataset, Electrodes, Error, Monitor, Observation, Recipe, Reference,
    Result, Selection, Table,
};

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

    /// The same, with the name of the variable to read if it is a `.mat` file.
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

    pub(super) fn dataset(&self) -> Option<&Dataset> {
        match self {
            Self::Dataset(dataset) => Some(dataset),
            Self::Table(_) => None,
        }
    }

    /// For messages.
    pub(super) fn name(&self) -> Option<&Path> {
        match self {
            Self::Dataset(dataset) => dataset.path(),
            Self::Table(table) => Some(table.name()),
        }
    }

    /// Of a population, the selected case.
    pub(super) fn narrowed(self, selection: &Selection) -> Result<Self> {
        match self {
            Self::Dataset(dataset) => Ok(dataset.narrowed(selection.case.as_deref())?.into()),
            table => Ok(table),
        }
    }
}

/// White noise to add to maps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Noise {
    /// How far below the maps' RMS it is.
    pub snr_db: f64,
    /// What it is drawn from, together with the case's name.
    pub seed: u64,
}

/// Which maps a method gets, and what it assumes about the body.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Observing {
    /// The case and conductor.
    pub selection: Selection,
    /// The anatomy to assume; by default the bank's own, or else the published one.
    pub recipe: Option<Recipe>,
    /// The conductor to assume; by default that of the maps.
    pub assume_conductor: Option<String>,
    /// Noise to add.
    pub noise: Option<Noise>,
    /// For a population: whether to take the case's noisy maps.
    pub noisy: bool,
    /// For a table: the unit of its potentials, such as `mV`, in place of what it states.
    pub unit: Option<String>,
    /// For a table: its rate, in place of what it states.
    pub rate_hz: Option<f64>,
}

/// One case's maps, without their faulty electrodes.
pub(super) struct Loaded {
    pub observation: Observation,
    /// Each column's place in the counterpart.
    pub places: Vec<usize>,
    /// Whether no column was left out.
    pub is_whole: bool,
    pub reference: Option<Reference>,
}

/// The recipe that was given, or else the one that made the maps, or else the published one.
pub(super) fn assumed_recipe(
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
    pub(super) fn electrodes<'a>(&'a self, recipe: &'a Recipe) -> &'a Electrodes {
        let labels =
            |electrodes: &'a Electrodes| HashSet::<&String>::from_iter(electrodes.labels());
        let own = self.dataset().map(Dataset::electrodes);
        own.filter(|own| labels(own) != labels(recipe.electrodes())).unwrap_or(recipe.electrodes())
    }

    fn columns(&self, shape: [usize; 2]) -> Columns {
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

    fn reference(&self) -> Option<Reference> {
        if let Self::Table(table) = self { table.stated.reference } else { None }
    }
}

impl Observing {
    pub(super) fn load(
        &self,
        input: &Input,
        case: Option<&str>,
        recipe: Option<&Recipe>,
        counterpart: Counterpart,
        monitor: &Monitor,
    ) -> Result<Loaded> {
        let case = input.dataset().map(|dataset| dataset.case(case)).transpose()?;
        let mut reference = input.reference();
        let mut observation = match input {
            Input::Dataset(dataset) => {
                let selection =
                    Selection::new(case.map(String::from), self.selection.conductor.clone());
                let maps = if self.noisy {
                    dataset.noisy_maps(&selection)?
                } else {
                    dataset.maps(&selection)?
                };
                reference = Some(maps.reference);
                Observation::from(&maps)
            }
            Input::Table(table) => self.of_table(table, recipe, counterpart, monitor)?,
        };
        if observation.rms() == 0.0 {
            return Err(Error::input("the maps are zero throughout")
                .in_any_file(input.name())
                .help("give maps that hold a beat"));
        }
        let columns = input.columns(observation.potentials.shape());
        let mut places = columns.places_in(counterpart, monitor)?;
        let flaws = match input {
            // A model's maps are exact, and a measurement's were mended as it was made.
            Input::Dataset(_) => flaws::flat(&observation.potentials),
            Input::Table(_) => {
                flaws::find(&observation.potentials, positions(&places, counterpart).as_deref())
            }
        };
        warn_of_flaws(&flaws, &columns, monitor);
        let kept: Vec<usize> =
            (0..places.len()).filter(|&at| places[at].is_some() && flaws[at].is_none()).collect();
        if kept.is_empty() {
            return Err(Error::input("no electrode is left")
                .in_any_file(input.name())
                .help("give other maps"));
        }
        let is_whole = kept.len() == places.len();
        if !is_whole {
            observation.potentials = observation.potentials.only_columns(&kept);
        }
        if let Some(Noise { snr_db, seed }) = self.noise {
            observation.add_noise_below(snr_db, seed, case.unwrap_or(""))?;
        }
        let places = kept.into_iter().filter_map(|at| places[at].take()).collect();
        Ok(Loaded { observation, places, is_whole, reference })
    }

    fn of_table(
        &self,
        table: &Table,
        recipe: Option<&Recipe>,
        counterpart: Counterpart,
        monitor: &Monitor,
    ) -> Result<Observation> {
        if self.noisy {
            return Err(Error::input("--noisy is for a population").help("add noise with --snr-db"));
        }
        if let (Counterpart::Electrodes(_), Some(recipe), None) =
            (counterpart, recipe, &table.stated.labels)
        {
            recipe
                .setting
                .unordered
                .check_electrodes()
                .map_err(|error| error.in_file(table.name()))?;
        }
        let told = Told { unit: self.unit.as_deref(), rate_hz: self.rate_hz };
        own_maps::observation(table.clone(), told, recipe, monitor)
    }

    /// Warns of the options that the input has no use for.
    pub(super) fn warn_unused(&self, input: &Input, has_transfer: bool, monitor: &Monitor) {
        let [case, conductor] = self.selection.flags();
        let Input::Table(table) = input else {
            let given = [self.unit.as_ref().map(|_| "--unit"), self.rate_hz.map(|_| "--rate-hz")];
            return monitor.warn_unused(&given, "on a bank, a measurement or a recipe");
        };
        let is_idle = has_transfer || self.assume_conductor.is_some();
        monitor.warn_unused(&[case, conductor.filter(|_| is_idle)], "on a matrix of maps");
        if let (Some(stated), Some(given)) = (&table.stated.conductor, &self.selection.conductor)
            && stated != given
            && !is_idle
        {
            let name = table.name().display();
            monitor.warn([format!(
                "{name} states the conductor {}, but --conductor makes it {given}",
                listed([stated])
            )]);
        }
    }

    pub(super) fn anatomy(
        &self,
        input: &Input,
        recipe: &Recipe,
        loaded: &Loaded,
    ) -> Result<Anatomy> {
        let selected = self.selection.conductor.as_deref();
        let of_maps = match input {
            Input::Dataset(dataset) => Some(dataset.conductor(selected)?),
            Input::Table(table) => selected.or(table.stated.conductor.as_deref()),
        };
        let conductor = match self.assume_conductor.as_deref().or(of_maps) {
            None | Some("" | "measured") => Conductor::Bounded,
            Some(name) => name.parse()?,
        };
        Ok(recipe
            .anatomy()
            .with_electrodes(input.electrodes(recipe).only(&loaded.places))
            .with_conductor(conductor))
    }
}

/// Of every column, if all are known.
fn positions(places: &[Option<usize>], counterpart: Counterpart) -> Option<Vec<Vec3>> {
    let Counterpart::Electrodes(electrodes) = counterpart else { return None };
    places.iter().map(|place| Some(electrodes.positions()[(*place)?].into())).collect()
}

fn warn_of_flaws(flaws: &[Option<Flaw>], columns: &Columns, monitor: &Monitor) {
    let name =
        |at: usize| columns.labels.as_ref().map_or(format!("column {at}"), |all| all[at].clone());
    for flaw in Flaw::ALL {
        let names: Vec<String> =
            (0..flaws.len()).filter(|&at| flaws[at] == Some(flaw)).map(name).collect();
        let (kind, why) = match flaw {
            Flaw::Flat => ("dead", ", whose potential never changes"),
            _ => (flaw.reason(), ""),
        };
        let count = counted(names.len(), &format!("{kind} electrode"));
        monitor.warn(
            (!names.is_empty()).then(|| format!("{count} left out{why}: {}", listed(&names))),
        );
    }
}
