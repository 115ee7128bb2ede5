//! From TOML to checked values in SI units.

mod anatomy;
mod body;
mod cases;
mod convention;
mod dipoles;
mod edit;
mod heart;
mod keys;
mod layout;
mod meshes;
mod order;
mod population;
mod setting;
mod stimuli;
mod tissue;
mod torso;
mod trunk;

use std::path::Path;
use std::sync::Arc;

pub use body::cases::conditions;
pub use edit::{Edit, Pose};
pub use keys::{At, Electrodes as ElectrodeKeys};
pub use layout::resolve as resolve_layout;
pub use population::{Member, Population, SPLITS};
pub use setting::Setting;

use cardiofield_base::{Electrodes, Error, Reference, Result, Sampling, memory};
use cardiofield_formats::text::Text;
use cardiofield_formats::toml_in::{self, Key};

use crate::field::EnvelopeField;
use crate::geometry::Shape;
use crate::heart::{Physiology, Stimulus};
use crate::{Case, Conductor, Heart, LeadField};

pub const PUBLISHED: &str = include_str!("published.toml");

/// A torso, a heart, electrodes, times and cases: everything that a bank is made from.
#[derive(Debug, Clone)]
pub struct Recipe {
    resolved: keys::Recipe,
    #[doc(hidden)]
    pub setting: Setting,
    #[doc(hidden)]
    pub shape: Arc<Shape>,
    #[doc(hidden)]
    pub physiology: Physiology,
    #[doc(hidden)]
    pub stimuli: Vec<Stimulus>,
    sampling: Sampling,
    cases: Vec<Case>,
    warnings: Vec<String>,
    /// If it is one case of a population.
    #[doc(hidden)]
    pub member: Option<Arc<Member>>,
}

impl Recipe {
    /// The bank of the 2018 paper: the healthy heart and 20 zones, in two conductors.
    pub fn published() -> Self {
        Self::from_text(&Text::new("published.toml".as_ref(), PUBLISHED))
            .expect("tests check the built-in recipe")
    }

    /// Reads a recipe file. Paths in it are relative to the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_text(&Text::read(path.as_ref())?)
    }

    /// Reads a recipe from TOML. Paths in it are relative to the working folder.
    pub fn parse(toml: &str) -> Result<Self> {
        Self::from_text(&Text::new("recipe".as_ref(), toml))
    }

    #[doc(hidden)]
    pub fn from_text(text: &Text) -> Result<Self> {
        let mut keys = toml_in::parse::<keys::Recipe>(text)?;
        let notice = stimuli::settle(&Key::root(text), &mut keys);
        let mut recipe = Self::from_parsed(text, keys)?;
        recipe.warnings.extend(notice);
        if recipe.conductors().contains(&Conductor::Bounded) {
            recipe.warnings.extend(recipe.setting.torso.doubt_of_heart(&recipe.shape));
        }
        Ok(recipe)
    }

    fn from_parsed(text: &Text, mut keys: keys::Recipe) -> Result<Self> {
        body::settle(&Key::root(text), &mut keys)?;
        let population = keys.population.take();
        let has_cases = !keys.case.is_empty();
        let recipe = Self::from_keys(text, keys)?;
        match population {
            Some(population) => recipe.populate(&Key::root(text), population, has_cases),
            None => Ok(recipe),
        }
    }

    fn from_keys(text: &Text, mut keys: keys::Recipe) -> Result<Self> {
        let root = Key::root(text);
        let mut warnings = Vec::new();
        let setting::Checked { mut setting, heart } =
            Setting::check(text, &mut keys, &mut warnings)?;
        let sampling = check_time(&root.get("time"), &keys.time, setting.electrodes.count())?;
        let at_heart = root.get("heart");
        let mut physiology = heart::physiology(&at_heart, &keys.heart)?;
        let tissue::Built { shape, stimuli } = match heart {
            Some(heart) => heart.built(&mut physiology),
            None => tissue::build(&root, &mut keys, &setting, &mut physiology, &mut warnings)?,
        };
        let shape = Arc::new(shape);
        let places = cases::Places { shape: &shape, atrial_extent: physiology.atria.extent };
        let stimuli = match stimuli {
            Some(own) => own,
            None => places.stimuli(&at_heart.get("stimuli"), &keys.heart.stimuli)?,
        };
        let is_meshed = keys.body.is_some() || keys.anatomy.is_some() || keys.torso.mesh.is_some();
        setting.torso.heart_level = is_meshed.then_some(shape.center.z);
        if keys.case.is_empty() {
            keys.case.push(keys::Case { name: "healthy".into(), ..Default::default() });
        }
        let cases = cases::check(&root.get("case"), &mut keys.case, &places, &mut warnings)?;
        Ok(Self {
            resolved: keys,
            setting,
            shape,
            physiology,
            stimuli,
            sampling,
            cases,
            warnings,
            member: None,
        })
    }

    /// The recipe of changed keys. If they leave the body as it was, its boundary elements are shared.
    fn varied(&self, keys: keys::Recipe) -> Result<Self> {
        let mut recipe = Self::from_keys(&Text::new("".as_ref(), ""), keys)?;
        if recipe.setting.torso.body == self.setting.torso.body {
            recipe.setting.torso.body.clone_from(&self.setting.torso.body);
        }
        Ok(recipe)
    }

    /// The JSON Schema of recipes, for editors.
    #[doc(hidden)]
    pub fn schema() -> serde_json::Value {
        let settings = schemars::generate::SchemaSettings::draft07();
        settings.into_generator().into_root_schema_for::<keys::Recipe>().to_value()
    }

    /// The recipe with every default written out and its files taken in, so that it stands alone.
    pub fn to_toml(&self) -> String {
        const PLAIN: &str = "every key is a number, text, list or table";
        if self.resolved.body.is_none() {
            return toml::to_string(&self.resolved).expect(PLAIN);
        }
        let mut keys = toml::Table::try_from(&self.resolved).expect(PLAIN);
        keys.retain(|table, _| !body::REPLACED.contains(&table));
        toml::to_string(&keys).expect(PLAIN)
    }

    /// What is allowed in the recipe but probably not meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Everything random follows from this number, unless another is given.
    pub fn seed(&self) -> u64 {
        self.resolved.seed as u64
    }

    #[doc(hidden)]
    pub fn stores_surface_potentials(&self) -> bool {
        self.resolved.surface_potentials
    }

    /// How each cell shows at each vertex of the heart's envelope, in the bounded torso.
    #[doc(hidden)]
    pub fn on_envelope(&self) -> Result<EnvelopeField> {
        self.setting.channels(Conductor::Bounded).medium.on_envelope(&self.shape)
    }

    /// The cases, in order. A population has one, `healthy`: the body around which its own are drawn.
    pub fn cases(&self) -> &[Case] {
        &self.cases
    }

    /// The case of that name.
    pub fn case(&self, name: &str) -> Result<&Case> {
        let names = || self.cases.iter().map(Case::name).collect::<Vec<_>>();
        self.cases
            .iter()
            .find(|case| case.name == name)
            .ok_or_else(|| Error::unknown("case", name, &names()))
    }

    /// The conductors that a bank of this recipe holds.
    pub fn conductors(&self) -> &[Conductor] {
        &self.setting.conductors
    }

    /// The electrodes.
    pub fn electrodes(&self) -> &Electrodes {
        &self.setting.electrodes
    }

    /// What zero volts means in the maps.
    pub fn reference(&self) -> Reference {
        self.setting.reference
    }

    /// The times of the maps.
    pub fn sampling(&self) -> &Sampling {
        &self.sampling
    }

    /// Builds the heart. Keep it for as many beats as you need.
    pub fn heart(&self) -> Heart {
        Heart::new(self.shape.clone(), self.physiology.clone(), self.stimuli.clone())
    }

    /// Builds the heart's lead field. Keep it for as many beats as you need.
    pub fn lead_field(&self, conductor: Conductor) -> Result<LeadField> {
        LeadField::new(self.shape.clone(), self.setting.channels(conductor))
    }
}

fn check_time(key: &Key, time: &keys::Time, electrodes: usize) -> Result<Sampling> {
    const MAX_VALUES: usize = 100_000_000;
    let rate = key.number("rate_hz", time.rate_hz, 1.0..=1e6)?;
    let samples = key.count("samples", time.samples, 1..=100_000)?;
    if samples * electrodes > MAX_VALUES {
        let message = format!(
            "{samples} samples of {electrodes} electrodes are more than \
             the {MAX_VALUES} values allowed in a case"
        );
        return Err(key.get("samples").error(message, "use fewer samples or electrodes"));
    }
    // Maps in two conductors, and the copies that go to a file.
    let what = format_args!("a case of {samples} samples and {electrodes} electrodes");
    memory::check(20.0 * (samples * electrodes) as f64, what, "use fewer samples or electrodes")
        .map_err(|error| key.get("samples").blame(error))?;
    Ok(Sampling { start: 0.0, rate, samples })
}
