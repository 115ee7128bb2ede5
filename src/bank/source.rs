//! Maps and truth from a bank, or computed from a recipe as they are asked for.

use std::cell::OnceCell;
use std::path::Path;

use super::{Bank, Simulation};
use crate::field::Dipole;
use crate::formats::{extension, hdf5};
use crate::heart::Clock;
use crate::{Beat, Conductor, Error, Maps, Matrix, Recipe, Replay, Result};

pub(crate) enum Source {
    Bank(Box<Bank>),
    Recipe(Box<Recipe>, OnceCell<Box<Simulation>>),
}

impl Source {
    /// With no path, the published recipe.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        // Up to this size, checking the whole file takes a fraction of a second.
        const CHECKED_WHOLE: u64 = 1 << 30;
        let recipe = match path {
            Some(path)
                if matches!(&*extension(path), "h5" | "hdf5") || hdf5::has_signature(path) =>
            {
                let bank = Bank::open(path)?;
                if bank.file().bytes() <= CHECKED_WHOLE {
                    bank.verify()?;
                }
                return Ok(Self::Bank(Box::new(bank)));
            }
            Some(path) if Replay::recognises(path) => {
                return Err(Error::input("this is a raw recording, which has no maps yet")
                    .in_file(path)
                    .help("make them with `cardiofield acquire`"));
            }
            Some(path) => Recipe::load(path)?,
            None => Recipe::published(),
        };
        Ok(Self::Recipe(Box::new(recipe), OnceCell::new()))
    }

    pub fn is_measurement(&self) -> bool {
        matches!(self, Self::Bank(bank) if bank.acquisition().is_some())
    }

    /// The usual interval between a measurement's beats, s; 1 if it is not known.
    pub fn interval(&self) -> f64 {
        let report = if let Self::Bank(bank) = self { bank.acquisition() } else { None };
        let report: Option<serde_json::Value> =
            report.and_then(|report| serde_json::from_str(report).ok());
        report.and_then(|report| report["heart_rate_bpm"].as_f64()).map_or(1.0, |rate| 60.0 / rate)
    }

    pub fn clock(&self) -> Clock {
        if self.is_measurement() {
            Clock::RPeak { interval: self.interval() }
        } else {
            Clock::Recipe
        }
    }

    pub fn cases(&self) -> Vec<&str> {
        match self {
            Self::Bank(bank) => bank.cases().iter().map(String::as_str).collect(),
            Self::Recipe(recipe, _) => recipe.cases().iter().map(|case| case.name()).collect(),
        }
    }

    pub fn conductors(&self) -> Vec<&str> {
        match self {
            Self::Bank(bank) => bank.conductors().iter().map(String::as_str).collect(),
            Self::Recipe(recipe, _) => {
                recipe.conductors().iter().map(|conductor| conductor.name()).collect()
            }
        }
    }

    /// The case of that name, which may be left out if there is only one.
    pub fn case(&self, name: Option<&str>) -> Result<&str> {
        match (name, self.cases().as_slice()) {
            (None, [only]) => Ok(only),
            (None, all) => {
                Err(Error::input(format!("there are {} cases, and none is chosen", all.len()))
                    .help(format!(
                        "add --case NAME, as in --case {}; `cardiofield info` lists them",
                        all[0]
                    )))
            }
            (Some(name), all) => all
                .iter()
                .copied()
                .find(|case| *case == name)
                .ok_or_else(|| Error::unknown("case", name, all)),
        }
    }

    /// The case that others are compared with: `healthy`, or else the first.
    pub fn baseline(&self) -> &str {
        self.case(Some("healthy")).unwrap_or_else(|_| self.cases()[0])
    }

    /// The conductor of that name; by default `bounded`, or else the first.
    pub fn conductor(&self, name: Option<&str>) -> Result<&str> {
        let all = self.conductors();
        let find = |name| all.iter().copied().find(|conductor| *conductor == name);
        match name {
            None => Ok(find(Conductor::Bounded.name()).unwrap_or(all[0])),
            // A real body is a bounded conductor.
            Some("bounded") if self.is_measurement() => Ok(all[0]),
            Some(name) => find(name).ok_or_else(|| match name.parse::<Conductor>() {
                Ok(_) => Error::input(format!(
                    "there are no maps for the {name} conductor, only for: {}",
                    all.join(", ")
                ))
                .help("add it to the recipe's `conductors`"),
                Err(_) => Error::unknown("conductor", name, &all),
            }),
        }
    }

    pub fn recipe(&self) -> Result<Recipe> {
        match self {
            Self::Bank(bank) => bank.recipe(),
            Self::Recipe(recipe, _) => Ok(Recipe::clone(recipe)),
        }
    }

    pub fn maps(&self, case: &str, conductor: &str) -> Result<Maps> {
        let conductor = self.conductor(Some(conductor))?;
        match self {
            Self::Bank(bank) => bank.maps(case, conductor),
            Self::Recipe(recipe, simulation) => {
                let place = self.conductors().iter().take_while(|name| **name != conductor).count();
                Ok(ready(recipe, simulation)?.run(recipe.case(case)?).maps.swap_remove(place))
            }
        }
    }

    pub fn dipole(&self, case: &str) -> Result<Matrix> {
        match self {
            Self::Bank(bank) => bank.dipole(case),
            Self::Recipe(recipe, simulation) => {
                Ok(ready(recipe, simulation)?.run(recipe.case(case)?).dipole)
            }
        }
    }

    pub fn beat(&self, case: &str) -> Result<Beat> {
        match self {
            Self::Bank(bank) => bank.beat(case),
            Self::Recipe(recipe, _) => Ok(recipe.heart().beat(recipe.case(case)?)),
        }
    }

    pub fn sampling(&self) -> crate::Sampling {
        match self {
            Self::Bank(bank) => *bank.sampling(),
            Self::Recipe(recipe, _) => *recipe.sampling(),
        }
    }

    pub fn electrodes(&self) -> &crate::Electrodes {
        match self {
            Self::Bank(bank) => bank.electrodes(),
            Self::Recipe(recipe, _) => recipe.electrodes(),
        }
    }

    /// Each cell's position, and its outward normal as a unit moment.
    pub fn cells(&self) -> Result<Vec<Dipole>> {
        let dipole = |row: &[f64]| Dipole {
            position: [row[0], row[1], row[2]].into(),
            moment: [row[3], row[4], row[5]].into(),
        };
        match self {
            Self::Bank(bank) => Ok(bank.cells()?.rows().map(dipole).collect()),
            Self::Recipe(recipe, _) => Ok(Dipole::at_cells(&recipe.shape)),
        }
    }
}

fn ready<'a>(recipe: &Recipe, simulation: &'a OnceCell<Box<Simulation>>) -> Result<&'a Simulation> {
    if let Some(simulation) = simulation.get() {
        return Ok(simulation);
    }
    let built = Simulation::new(recipe, recipe.conductors())?;
    Ok(simulation.get_or_init(|| Box::new(built)))
}
