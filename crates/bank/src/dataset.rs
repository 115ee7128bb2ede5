//! Maps and truth from a bank, or computed from a recipe as they are asked for.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cardiofield_base::geometry::Mesh;
use cardiofield_base::lazy::Lazy;
use cardiofield_base::{Electrodes, Error, Maps, Matrix, Monitor, Result, Sampling};
use cardiofield_formats::{extension, hdf5, is_recording};
use cardiofield_model::field::{Dipole, weighted_sums};
use cardiofield_model::recipe::Population;
use cardiofield_model::{Beat, Conductor, Heart, LeadField, Recipe};

use crate::meshes::read_mesh;
use crate::volume::VolumeCells;
use crate::{Bank, Labels, Simulation};

/// A bank, a measurement, or a recipe whose cases are computed as they are asked for: whatever
/// the commands take maps from. Clones are cheap, and share what has been computed.
#[derive(Clone)]
pub struct Dataset {
    store: Store,
    path: Option<PathBuf>,
}

#[derive(Clone)]
enum Store {
    Bank(Arc<Bank>),
    /// One case of a stored population, with its own recipe.
    Member(Arc<Bank>, Arc<Recipe>),
    Recipe(Arc<Recipe>, Arc<Kept>),
}

/// What has been built of a recipe.
#[derive(Default)]
struct Kept {
    /// For beats that are asked for before any map.
    heart: Lazy<Heart>,
    simulation: Lazy<Simulation>,
}

impl Kept {
    fn simulation(&self, recipe: &Recipe) -> Result<&Simulation> {
        self.simulation.get(|| Simulation::new(recipe, recipe.conductors()))
    }

    fn beat(&self, recipe: &Recipe, case: &str) -> Result<Beat> {
        let case = recipe.case(case)?;
        Ok(match self.simulation.made() {
            Some(simulation) => simulation.beat(case),
            None => self.heart.get(|| Ok(recipe.heart()))?.beat(case),
        })
    }
}

/// Which maps of a [`Dataset`] are meant.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// The case's name, which may be left out if there is only one.
    pub case: Option<String>,
    /// The conductor's name; by default `bounded`, or else the first.
    pub conductor: Option<String>,
}

impl Selection {
    /// This case, in the usual conductor.
    pub fn case(name: impl Into<String>) -> Self {
        Self { case: Some(name.into()), conductor: None }
    }

    /// Either name may be left out.
    pub fn new(case: Option<String>, conductor: Option<String>) -> Self {
        Self { case, conductor }
    }

    /// `--case` and `--conductor`, where they are given.
    #[doc(hidden)]
    pub fn flags(&self) -> [Option<&'static str>; 2] {
        [self.case.as_ref().map(|_| "--case"), self.conductor.as_ref().map(|_| "--conductor")]
    }
}

impl From<Bank> for Dataset {
    fn from(bank: Bank) -> Self {
        Self { path: Some(bank.path.clone()), store: Store::Bank(Arc::new(bank)) }
    }
}

impl From<Recipe> for Dataset {
    fn from(recipe: Recipe) -> Self {
        Self { store: Store::Recipe(Arc::new(recipe), Arc::default()), path: None }
    }
}

impl fmt::Debug for Dataset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dataset")
            .field("path", &self.path)
            .field("cases", &self.case_count())
            .finish_non_exhaustive()
    }
}

impl Dataset {
    /// Opens a bank, a folder of its shards, a measurement or a recipe. The monitor hears a
    /// recipe's warnings.
    pub fn open(path: impl AsRef<Path>, monitor: &Monitor) -> Result<Self> {
        // Up to this size, checking the whole file takes a fraction of a second.
        const CHECKED_WHOLE: u64 = 1 << 30;
        let dataset = Self::open_unverified(path.as_ref(), monitor)?;
        if let Some(bank) = dataset.bank().filter(|bank| bank.bytes <= CHECKED_WHOLE) {
            bank.verify()?;
        }
        Ok(dataset)
    }

    /// The same; with no path, the published recipe.
    pub fn open_or_published(path: Option<&Path>, monitor: &Monitor) -> Result<Self> {
        path.map_or_else(|| Ok(Recipe::published().into()), |path| Self::open(path, monitor))
    }

    /// Only what is read from a bank is checked.
    #[doc(hidden)]
    pub fn open_unverified(path: &Path, monitor: &Monitor) -> Result<Self> {
        if Bank::FORMATS.contains(&&*extension(path)) || hdf5::has_signature(path) || path.is_dir()
        {
            return Ok(Bank::open(path)?.into());
        }
        if is_recording(path) {
            return Err(Error::input("this is a raw recording, which has no maps yet")
                .in_file(path)
                .help("make them with `cardiofield acquire`"));
        }
        let recipe = Recipe::load(path)?;
        monitor.warn(recipe.warnings());
        Ok(Self { path: Some(path.to_owned()), ..recipe.into() })
    }

    /// The file that it was opened from.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The bank, if the maps are stored.
    pub fn bank(&self) -> Option<&Bank> {
        match &self.store {
            Store::Bank(bank) | Store::Member(bank, _) => Some(bank),
            Store::Recipe(..) => None,
        }
    }

    /// The indices of a population's cases, whose names are `case-` and the index. `None` for
    /// anything else, and once a case is chosen.
    pub fn members(&self) -> Option<Range<usize>> {
        match &self.store {
            Store::Bank(bank) => bank.is_population().then(|| bank.span.clone()),
            Store::Member(..) => None,
            Store::Recipe(recipe, _) => recipe.population().map(|_| 0..recipe.case_count()),
        }
    }

    /// How many cases there are.
    pub fn case_count(&self) -> usize {
        self.members().map_or_else(|| self.cases().len(), |members| members.len())
    }

    /// The names of the cases, in order.
    pub fn case_names(&self) -> Box<dyn Iterator<Item = String> + '_> {
        match self.members() {
            Some(members) => Box::new(members.map(Population::name)),
            None => Box::new(self.cases().into_iter().map(String::from)),
        }
    }

    /// Of a population, that one case with its own body. Anything else stays as it is.
    pub fn narrowed(&self, case: Option<&str>) -> Result<Self> {
        Ok(self.member(case)?.unwrap_or_else(|| self.clone()))
    }

    /// One case of a population, with its own anatomy. `None` if this is no population.
    #[doc(hidden)]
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
        let own = Arc::new(recipe.member(index)?);
        let store = match &self.store {
            Store::Bank(bank) | Store::Member(bank, _) => Store::Member(bank.clone(), own),
            Store::Recipe(..) => Store::Recipe(own, Arc::default()),
        };
        Ok(Some(Self { store, path: self.path.clone() }))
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
        match &self.store {
            Store::Bank(bank) | Store::Member(bank, _) => {
                bank.labels(cases.start - members.start..cases.end - members.start)
            }
            Store::Recipe(recipe, _) => Labels::draw(recipe, cases),
        }
    }

    /// For each case of a population: 0 for training, 1 for validation and 2 for the test.
    /// It draws nothing else, so it is quick for millions of cases.
    pub fn splits(&self) -> Result<Vec<u8>> {
        let recipe = self.recipe()?;
        let split = |index| Some(recipe.population()?.split(recipe.seed(), index) as u8);
        Ok(self.members().unwrap_or_default().filter_map(split).collect())
    }

    fn own_recipe(&self) -> Option<&Recipe> {
        match &self.store {
            Store::Bank(_) => None,
            Store::Member(_, recipe) | Store::Recipe(recipe, _) => Some(recipe),
        }
    }

    /// Whether it holds measured maps, and so no heart or truth.
    pub fn is_measurement(&self) -> bool {
        self.bank().is_some_and(|bank| bank.acquisition().is_some())
    }

    /// Of a population's recipe, only the body around which its cases are drawn.
    #[doc(hidden)]
    pub fn cases(&self) -> Vec<&str> {
        match &self.store {
            Store::Bank(bank) => bank.cases().iter().map(String::as_str).collect(),
            Store::Member(_, recipe) | Store::Recipe(recipe, _) => {
                recipe.cases().iter().map(|case| case.name()).collect()
            }
        }
    }

    /// The names under which each case has maps.
    pub fn conductors(&self) -> Vec<&str> {
        match &self.store {
            Store::Bank(bank) | Store::Member(bank, _) => {
                bank.conductors().iter().map(String::as_str).collect()
            }
            Store::Recipe(recipe, _) => {
                recipe.conductors().iter().map(|conductor| conductor.name()).collect()
            }
        }
    }

    /// The case of that name, which may be left out if there is only one.
    #[doc(hidden)]
    pub fn case(&self, name: Option<&str>) -> Result<&str> {
        let all = self.cases();
        match name {
            Some(name) => all
                .iter()
                .copied()
                .find(|case| *case == name)
                .ok_or_else(|| Error::unknown("case", name, &all)),
            None if all.len() == 1 => Ok(all[0]),
            None => {
                let help = format!(
                    "add --case NAME, as in --case {}; `cardiofield info` lists them",
                    all[0]
                );
                Err(Error::input(format!("there are {} cases, and none is chosen", all.len()))
                    .help(help))
            }
        }
    }

    /// The case that others are compared with: `healthy`, or else the first.
    #[doc(hidden)]
    pub fn baseline(&self) -> &str {
        self.case(Some("healthy")).unwrap_or_else(|_| self.cases()[0])
    }

    /// The conductor of that name; by default `bounded`, or else the first.
    #[doc(hidden)]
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

    /// The recipe that made the maps. A measurement has none.
    pub fn recipe(&self) -> Result<Recipe> {
        match &self.store {
            Store::Bank(bank) => bank.recipe(),
            Store::Member(_, recipe) | Store::Recipe(recipe, _) => Ok(Recipe::clone(recipe)),
        }
    }

    /// That recipe as TOML which stands alone. A stored `[body]` is not built for it.
    pub fn recipe_toml(&self) -> Result<String> {
        match &self.store {
            Store::Bank(bank) => bank.recipe_toml(),
            Store::Member(_, recipe) | Store::Recipe(recipe, _) => Ok(recipe.to_toml()),
        }
    }

    /// The maps and leads of one case in one conductor.
    pub fn maps(&self, selection: &Selection) -> Result<Maps> {
        let own = self.narrowed(selection.case.as_deref())?;
        own.maps_of(
            own.case(selection.case.as_deref())?,
            own.conductor(selection.conductor.as_deref())?,
        )
    }

    /// The same with the noise that was drawn for a population's case.
    pub fn noisy_maps(&self, selection: &Selection) -> Result<Maps> {
        let own = self.narrowed(selection.case.as_deref())?;
        own.add_noise(own.maps(selection)?, selection)
    }

    /// Adds that noise to the clean maps of the same selection.
    pub fn add_noise(&self, mut maps: Maps, selection: &Selection) -> Result<Maps> {
        let own = self.narrowed(selection.case.as_deref())?;
        let member =
            own.own_recipe().and_then(|recipe| recipe.member.as_ref()).ok_or_else(|| {
                Error::input("only a population's cases have noise of their own")
                    .help("add [population] to the recipe")
            })?;
        member.add_noise(&mut maps.potentials, own.conductor(selection.conductor.as_deref())?);
        Ok(maps)
    }

    #[doc(hidden)]
    pub fn maps_of(&self, case: &str, conductor: &str) -> Result<Maps> {
        let conductor = self.conductor(Some(conductor))?;
        match &self.store {
            Store::Bank(bank) | Store::Member(bank, _) => bank.maps(case, conductor),
            Store::Recipe(recipe, _) if recipe.member.is_some() => {
                let simulation = Simulation::new(recipe, &[conductor.parse()?])?;
                Ok(simulation.run(recipe.case(case)?).maps.swap_remove(0))
            }
            Store::Recipe(recipe, kept) => {
                let place = self.conductors().iter().take_while(|name| **name != conductor).count();
                Ok(kept.simulation(recipe)?.run(recipe.case(case)?).maps.swap_remove(place))
            }
        }
    }

    pub(crate) fn dipole(&self, case: &str) -> Result<Matrix> {
        match &self.store {
            Store::Bank(bank) | Store::Member(bank, _) => bank.dipole(case),
            // It needs no lead field, which is most of the cost of a body.
            Store::Recipe(recipe, kept) if self.is_body() => {
                let beat = kept.beat(recipe, case)?;
                let cells = Dipole::of_strengths(&recipe.shape, &beat);
                let moment = |cell: usize, axis: usize| cells[cell].moment[axis] as f32;
                let moments = Matrix::from_fn(cells.len(), 3, moment);
                Ok(weighted_sums(&beat, &moments, recipe.sampling()))
            }
            Store::Recipe(recipe, kept) => {
                Ok(kept.simulation(recipe)?.run(recipe.case(case)?).dipole)
            }
        }
    }

    /// The true beat of one case.
    pub fn beat(&self, case: &str) -> Result<Beat> {
        match &self.store {
            Store::Bank(bank) | Store::Member(bank, _) => bank.beat(case),
            Store::Recipe(recipe, _) if recipe.population().is_some() => {
                self.narrowed(Some(case))?.beat(case)
            }
            Store::Recipe(recipe, kept) => kept.beat(recipe, case),
        }
    }

    /// The times of the maps.
    pub fn sampling(&self) -> Sampling {
        match &self.store {
            Store::Bank(bank) | Store::Member(bank, _) => *bank.sampling(),
            Store::Recipe(recipe, _) => *recipe.sampling(),
        }
    }

    /// The electrodes. In a population, each case's maps have their own.
    pub fn electrodes(&self) -> &Electrodes {
        match &self.store {
            Store::Bank(bank) => bank.electrodes(),
            Store::Member(_, recipe) | Store::Recipe(recipe, _) => recipe.electrodes(),
        }
    }

    /// Each cell's position, and its outward normal as a unit moment.
    #[doc(hidden)]
    pub fn cells(&self) -> Result<Vec<Dipole>> {
        let dipole = |row: &[f64]| Dipole {
            position: [row[0], row[1], row[2]].into(),
            moment: [row[3], row[4], row[5]].into(),
        };
        match &self.store {
            Store::Bank(bank) => Ok(bank.cells()?.rows().map(dipole).collect()),
            Store::Member(_, recipe) | Store::Recipe(recipe, _) => {
                Ok(Dipole::at_cells(&recipe.shape))
            }
        }
    }

    pub(crate) fn is_body(&self) -> bool {
        match &self.store {
            Store::Bank(bank) => bank.is_body(),
            Store::Member(_, recipe) | Store::Recipe(recipe, _) => recipe.shape.volume().is_some(),
        }
    }

    /// The cells of a `[body]`. A bank gives its own, and builds nothing.
    pub(crate) fn volume(&self) -> Result<Option<VolumeCells>> {
        match &self.store {
            Store::Bank(bank) => {
                bank.require_truth()?;
                bank.is_body().then(|| VolumeCells::read(&bank.file)).transpose()
            }
            Store::Member(_, recipe) | Store::Recipe(recipe, _) => {
                Ok(VolumeCells::of(&recipe.shape))
            }
        }
    }

    /// The surface in a bank's group, if it has one.
    pub(crate) fn stored_mesh(&self, group: &str) -> Result<Option<Mesh>> {
        self.bank().map_or(Ok(None), |bank| read_mesh(&bank.file, group))
    }

    /// A recipe's lead field, if it has been built.
    pub(crate) fn ready_field(&self, conductor: Conductor) -> Option<&LeadField> {
        let Store::Recipe(_, kept) = &self.store else { return None };
        kept.simulation.made()?.field(conductor)
    }
}
