//! The maps that analyses and solvers are given, and the anatomy that they assume.

use std::path::Path;

use cardiofield_base::error::clipped;
use cardiofield_base::words::counted;
use cardiofield_formats::{extension, npy};

use crate::{
    Anatomy, Conductor, Dataset, Error, Monitor, Observation, Recipe, Reference, Result, Selection,
    Table,
};

pub(super) const MAP_AXES: [&str; 2] = ["time", "electrode"];
/// Of a plain matrix that states no rate and has no recipe, Hz.
const USUAL_RATE: f64 = 2000.0;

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
        let path = path.as_ref();
        Ok(match &*extension(path) {
            "npy" => Table::open(path)?.into(),
            "mat" => Table::open_edgar(path)?.into(),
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
}

/// One case's maps, without their dead electrodes.
pub(super) struct Loaded {
    pub observation: Observation,
    /// The columns that were kept.
    pub live: Vec<usize>,
    /// The shape before that.
    pub shape: [usize; 2],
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

impl Observing {
    pub(super) fn load(
        &self,
        input: &Input,
        case: Option<&str>,
        recipe: Option<&Recipe>,
        monitor: &Monitor,
    ) -> Result<Loaded> {
        let case = input.dataset().map(|dataset| dataset.case(case)).transpose()?;
        let mut loaded = match input {
            Input::Dataset(dataset) => self.load_case(dataset, case)?,
            Input::Table(table) => self.load_table(table, recipe)?,
        };
        if loaded.observation.rms() == 0.0 {
            return Err(Error::input("the maps are zero throughout")
                .in_any_file(input.name())
                .help("give maps that hold a beat"));
        }
        if loaded.live.len() < loaded.shape[1] {
            monitor.warn([loaded.dead_electrodes(input)]);
            loaded.observation.potentials =
                loaded.observation.potentials.only_columns(&loaded.live);
        }
        if let Some(Noise { snr_db, seed }) = self.noise {
            loaded.observation.add_noise_below(snr_db, seed, case.unwrap_or(""))?;
        }
        Ok(loaded)
    }

    fn load_case(&self, dataset: &Dataset, case: Option<&str>) -> Result<Loaded> {
        let selection = Selection::new(case.map(String::from), self.selection.conductor.clone());
        let maps =
            if self.noisy { dataset.noisy_maps(&selection)? } else { dataset.maps(&selection)? };
        Ok(Loaded::new(Observation::from(&maps), Some(maps.reference)))
    }

    fn load_table(&self, table: &Table, recipe: Option<&Recipe>) -> Result<Loaded> {
        if self.noisy {
            return Err(Error::input("--noisy is for a population").help("add noise with --snr-db"));
        }
        let stated = &table.stated;
        let rate =
            stated.rate_hz.or(recipe.map(|recipe| recipe.sampling().rate)).unwrap_or(USUAL_RATE);
        let potentials = table.clone().into_finite(MAP_AXES)?;
        let observation = Observation::new(potentials, stated.start_s.unwrap_or(0.0), rate)
            .map_err(|error| error.in_file(table.name()))?;
        Ok(Loaded::new(observation, stated.reference))
    }

    /// The recipe's electrodes stand for the input's if it has none, or if they have the same labels.
    pub(super) fn anatomy(
        &self,
        input: &Input,
        recipe: &Recipe,
        loaded: &Loaded,
    ) -> Result<Anatomy> {
        let own = input.dataset().map(Dataset::electrodes);
        let own = own.filter(|own| own.labels() != recipe.electrodes().labels());
        let electrodes = own.unwrap_or(recipe.electrodes());
        npy::check_columns(loaded.shape, MAP_AXES, electrodes.count(), "the recipe has")
            .map_err(|error| error.in_any_file(input.name()))?;
        let selected = self.selection.conductor.as_deref();
        let of_maps = match input.dataset() {
            Some(dataset) => Some(dataset.conductor(selected)?),
            None => selected,
        };
        let conductor = match self.assume_conductor.as_deref().or(of_maps) {
            None | Some("" | "measured") => Conductor::Bounded,
            Some(name) => name.parse()?,
        };
        Ok(recipe
            .anatomy()
            .with_electrodes(electrodes.only(&loaded.live))
            .with_conductor(conductor))
    }
}

impl Loaded {
    fn new(observation: Observation, reference: Option<Reference>) -> Self {
        Self {
            live: observation.live_electrodes(),
            shape: observation.potentials.shape(),
            observation,
            reference,
        }
    }

    fn dead_electrodes(&self, input: &Input) -> String {
        let name = |at: usize| match input.dataset() {
            Some(dataset) => clipped(&dataset.electrodes().labels()[at]),
            None => format!("column {at}"),
        };
        let dead = (0..self.shape[1]).filter(|at| !self.live.contains(at));
        let names: Vec<String> = dead.take(20).map(name).collect();
        let count = counted(self.shape[1] - self.live.len(), "dead electrode");
        format!("{count} left out, whose potential never changes: {}", names.join(", "))
    }
}
