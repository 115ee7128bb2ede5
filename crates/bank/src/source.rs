//! Maps and truth from a bank, or computed from a recipe as they are asked for.

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use cardiofield_base::{Clock, Error, Maps, Matrix, Result};
use cardiofield_formats::{extension, hdf5};
use cardiofield_model::field::Dipole;
use cardiofield_model::{Beat, Conductor, Recipe};

use crate::{Bank, Labels, Simulation};

pub enum Source {
    /// With the recipe of one case, once that is chosen from a population.
    Bank(Arc<Bank>, Option<Box<Recipe>>),
    Recipe(Box<Recipe>, OnceLock<Box<Simulation>>),
}

impl Source {
    /// With no path, the published recipe.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        // Up to this size, checking the whole file takes a fraction of a second.
        const CHECKED_WHOLE: u64 = 1 << 30;
        let source = Self::open_unverified(path)?;
        match &source {
            Self::Bank(bank, _) if bank.bytes() <= CHECKED_WHOLE => bank.verify().map(|()| source),
            _ => Ok(source),
        }
    }

    /// Only what is read from a bank is checked.
    pub fn open_unverified(path: Option<&Path>) -> Result<Self> {
        let recipe = match path {
            Some(path)
                if matches!(&*extension(path), "h5" | "hdf5")
                    || hdf5::has_signature(path)
                    || path.is_dir() =>
            {
                return Ok(Self::Bank(Arc::new(Bank::open(path)?), None));
            }
            Some(path) if cardiofield_formats::is_recording(path) => {
                return Err(Error::input("this is a raw recording, which has no maps yet")
                    .in_file(path)
                    .help("make them with `cardiofield acquire`"));
            }
            Some(path) => Recipe::load(path)?,
            None => Recipe::published(),
        };
        Ok(Self::of(recipe))
    }

    pub fn of(recipe: Recipe) -> Self {
        Self::Recipe(Box::new(recipe), OnceLock::new())
    }

    /// The indices of a population's cases. `None` for anything else, and once a case is chosen.
    pub fn members(&self) -> Option<Range<usize>> {
        match self {
            Self::Bank(bank, None) => bank.is_population().then(|| bank.span().0),
            Self::Bank(..) => None,
            Self::Recipe(recipe, _) => recipe.population().map(|_| 0..recipe.case_count()),
        }
    }

    /// One case of a population, with its own anatomy. `None` if this is no population.
    pub fn member(&self, name: Option<&str>) -> Result<Option<Self>> {
        let Some(members) = self.members() else { return Ok(None) };
        let recipe = self.recipe()?;
        let [first, last] = [members.start, members.end - 1];
        let help = format!("choose one of case-{first} to case-{last}, as in --case case-{first}");
        let index = match name {
            Some(name) => recipe.member_index(name)?,
            None if members.len() == 1 => first,
            None => {
                return Err(Error::input(
                    "each case of a population has its own body, and none is chosen",
                )
                .help(help));
            }
        };
        if !members.contains(&index) {
            return Err(Error::input(format!("case-{index} is in another shard")).help(help));
        }
        let own = recipe.member(index)?;
        Ok(Some(match self {
            Self::Bank(bank, _) => Self::Bank(bank.clone(), Some(Box::new(own))),
            Self::Recipe(..) => Self::of(own),
        }))
    }

    /// What was drawn for a population's cases: those with these indices, or all.
    pub fn labels(&self, cases: Option<Range<usize>>) -> Result<Labels> {
        let members = self.members().ok_or_else(|| {
            Error::input("only a population has labels").help("add [population] to the recipe")
        })?;
        let cases = cases.unwrap_or(members.clone());
        if cases.is_empty() || cases.start < members.start || cases.end > members.end {
            return Err(Error::input(format!("the cases {cases:?} are not among {members:?}")));
        }
        match self {
            Self::Bank(bank, _) => {
                bank.labels(cases.start - members.start..cases.end - members.start)
            }
            Self::Recipe(recipe, _) => Labels::draw(recipe, cases),
        }
    }

    /// A chosen case's maps with its noise.
    pub fn noisy(&self, mut maps: Maps, conductor: &str) -> Result<Maps> {
        let member = self.own_recipe().and_then(|recipe| recipe.member.as_ref());
        let member = member.ok_or_else(|| {
            Error::input("only a population's cases have noise of their own")
                .help("add [population] to the recipe")
        })?;
        member.add_noise(&mut maps.potentials, conductor);
        Ok(maps)
    }

    fn own_recipe(&self) -> Option<&Recipe> {
        match self {
            Self::Bank(_, own) => own.as_deref(),
            Self::Recipe(recipe, _) => Some(recipe),
        }
    }

    /// A measurement's report.
    pub fn acquisition(&self) -> Option<serde_json::Value> {
        let Self::Bank(bank, _) = self else { return None };
        serde_json::from_str(bank.acquisition()?).ok()
    }

    pub fn is_measurement(&self) -> bool {
        matches!(self, Self::Bank(bank, _) if bank.acquisition().is_some())
    }

    /// The usual interval between a measurement's beats, s; 1 if it is not known.
    pub fn interval(&self) -> f64 {
        let report = self.acquisition();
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
            Self::Bank(bank, None) => bank.cases().iter().map(String::as_str).collect(),
            Self::Bank(_, Some(recipe)) | Self::Recipe(recipe, _) => {
                recipe.cases().iter().map(|case| case.name()).collect()
            }
        }
    }

    pub fn conductors(&self) -> Vec<&str> {
        match self {
            Self::Bank(bank, _) => bank.conductors().iter().map(String::as_str).collect(),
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
            Self::Bank(bank, None) => bank.recipe(),
            Self::Bank(_, Some(recipe)) | Self::Recipe(recipe, _) => Ok(Recipe::clone(recipe)),
        }
    }

    pub fn maps(&self, case: &str, conductor: &str) -> Result<Maps> {
        let conductor = self.conductor(Some(conductor))?;
        match self {
            Self::Bank(bank, _) => bank.maps(case, conductor),
            Self::Recipe(recipe, _) if recipe.member.is_some() => {
                Ok(Simulation::new(recipe, &[conductor.parse()?])?
                    .run(recipe.case(case)?)
                    .maps
                    .swap_remove(0))
            }
            Self::Recipe(recipe, simulation) => {
                let place = self.conductors().iter().take_while(|name| **name != conductor).count();
                Ok(ready(recipe, simulation)?.run(recipe.case(case)?).maps.swap_remove(place))
            }
        }
    }

    pub fn dipole(&self, case: &str) -> Result<Matrix> {
        match self {
            Self::Bank(bank, _) => bank.dipole(case),
            Self::Recipe(recipe, simulation) => {
                Ok(ready(recipe, simulation)?.run(recipe.case(case)?).dipole)
            }
        }
    }

    pub fn beat(&self, case: &str) -> Result<Beat> {
        match self {
            Self::Bank(bank, _) => bank.beat(case),
            Self::Recipe(recipe, simulation) => {
                let case = recipe.case(case)?;
                Ok(simulation
                    .get()
                    .map_or_else(|| recipe.heart().beat(case), |ready| ready.beat(case)))
            }
        }
    }

    pub fn sampling(&self) -> cardiofield_base::Sampling {
        match self {
            Self::Bank(bank, _) => *bank.sampling(),
            Self::Recipe(recipe, _) => *recipe.sampling(),
        }
    }

    pub fn electrodes(&self) -> &cardiofield_base::Electrodes {
        match self {
            Self::Bank(bank, None) => bank.electrodes(),
            Self::Bank(_, Some(recipe)) | Self::Recipe(recipe, _) => recipe.electrodes(),
        }
    }

    /// Each cell's position, and its outward normal as a unit moment.
    pub fn cells(&self) -> Result<Vec<Dipole>> {
        let dipole = |row: &[f64]| Dipole {
            position: [row[0], row[1], row[2]].into(),
            moment: [row[3], row[4], row[5]].into(),
        };
        match self {
            Self::Bank(bank, None) => Ok(bank.cells()?.rows().map(dipole).collect()),
            Self::Bank(_, Some(recipe)) | Self::Recipe(recipe, _) => {
                Ok(Dipole::at_cells(&recipe.shape))
            }
        }
    }
}

fn ready<'a>(recipe: &Recipe, simulation: &'a OnceLock<Box<Simulation>>) -> Result<&'a Simulation> {
    if let Some(simulation) = simulation.get() {
        return Ok(simulation);
    }
    let built = Simulation::new(recipe, recipe.conductors())?;
    Ok(simulation.get_or_init(|| Box::new(built)))
}
