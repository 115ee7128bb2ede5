//! A study, checked before anything runs.

use std::collections::HashSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cardiofield_bank::Dataset;
use cardiofield_base::error::rounded;
use cardiofield_base::names::check_name;
use cardiofield_base::{Monitor, Result};
use cardiofield_formats::text::Text;
use cardiofield_formats::toml_in::{self, Key};
use cardiofield_inverse::Solver;
use cardiofield_model::recipe::{At, ElectrodeKeys, resolve_layout};
use cardiofield_model::{Conductor, Recipe};
use cardiofield_rig::RigSettings;

use crate::data::Data;
use crate::fingerprint::{Named, fingerprint};
use crate::keys;
use crate::model_error::ModelError;
use crate::solvers::{named_solver, solver};

const MAX_ON_AN_AXIS: usize = 100_000;
const MAX_RUNS: usize = 1_000_000;

fn named<T>(
    name: &Option<String>,
    usual: impl Into<String>,
    definition: String,
    value: T,
) -> Named<T> {
    Named {
        name: name.clone().unwrap_or(usual.into()),
        value,
        fingerprint: fingerprint(definition),
    }
}

pub(super) enum Recording {
    /// White noise: a share of the maps' RMS, plus so many volts.
    Noise {
        share: f64,
        volts: f64,
    },
    Rig(Box<RigSettings>),
}

impl Recording {
    pub fn has_electrodes(&self) -> bool {
        matches!(self, Self::Rig(rig) if rig.has_electrodes())
    }
}

/// A grid of cases, layouts, recordings, models, solvers and seeds. Each combination is run and
/// scored. docs/study.md gives the keys of its TOML.
pub struct Study {
    /// For messages.
    pub(crate) path: PathBuf,
    pub(crate) title: String,
    pub(crate) text: String,
    pub(crate) recipe: Recipe,
    pub(crate) conductor: Conductor,
    /// Their indices in the recipe.
    pub(crate) cases: Vec<usize>,
    pub(crate) seeds: Vec<u64>,
    /// Each is the recipe with those electrodes.
    pub(crate) layouts: Vec<Named<Recipe>>,
    pub(crate) recordings: Vec<Named<Recording>>,
    pub(crate) models: Vec<Named<ModelError>>,
    pub(crate) solvers: Vec<Named<Arc<dyn Solver>>>,
    pub(crate) data: Vec<Named<Data>>,
    pub(crate) warnings: Vec<String>,
}

impl fmt::Debug for Study {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Study")
            .field("title", &self.title)
            .field("runs", &self.run_count())
            .finish_non_exhaustive()
    }
}

/// Checks each table of an axis, or one table of defaults if there is none.
fn axis<K: Default, T>(
    key: &Key,
    tables: &[K],
    mut check: impl FnMut(&Key, &K) -> Result<Named<T>>,
) -> Result<Vec<Named<T>>> {
    let mut names = HashSet::new();
    let usual = [K::default()];
    key.each(if tables.is_empty() { &usual } else { tables }, MAX_ON_AN_AXIS, |place, table| {
        let entry = check(place, table)?;
        let unique = check_name(&key.to_string(), &entry.name, &mut names);
        unique.map_err(|error| place.blame(error.help("give each its own `name`"))).map(|()| entry)
    })
}

impl Study {
    /// Reads a study's file. Paths in it are relative to the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_text(&Text::read(path.as_ref())?)
    }

    /// Reads a study from TOML. Paths in it are relative to the working folder.
    pub fn parse(toml: &str) -> Result<Self> {
        Self::parse_as(toml, "study")
    }

    /// The same as if the TOML were in a file at `path`.
    pub fn parse_as(toml: &str, path: impl AsRef<Path>) -> Result<Self> {
        Self::from_text(&Text::new(path.as_ref(), toml))
    }

    /// Adds a solver of your own, to be run beside those that the study names.
    pub fn add_solver(&mut self, solver: impl Solver + 'static) -> Result<()> {
        self.add_shared(Arc::new(solver))
    }

    pub(crate) fn add_shared(&mut self, solver: Arc<dyn Solver>) -> Result<()> {
        let name = solver.name();
        let mut taken = self.solvers.iter().map(|solver| solver.name.clone()).collect();
        check_name("solver", &name, &mut taken)?;
        self.solvers.push(named_solver(name, solver));
        Ok(())
    }

    fn from_text(text: &Text) -> Result<Self> {
        let keys = toml_in::parse::<keys::Study>(text)?;
        let root = Key::root(text);
        let open = |path: &Path| Dataset::open(path, &Monitor::silent())?.recipe();
        let recipe = match &keys.recipe {
            Some(name) => root.get("recipe").open(name, open)?,
            None => Recipe::published(),
        };
        Self::of_keys(text, keys, recipe)
    }

    /// One on this recipe, which has no solvers yet.
    pub(crate) fn of_recipe(text: &Text, recipe: Recipe) -> Result<Self> {
        Ok(Self { solvers: Vec::new(), ..Self::of_keys(text, toml_in::parse(text)?, recipe)? })
    }

    fn of_keys(text: &Text, keys: keys::Study, recipe: Recipe) -> Result<Self> {
        let root = Key::root(text);
        let is_only_data = !keys.data.is_empty() && keys.recipe.is_none() && keys.cases.is_empty();
        let of_cases = ["layout", "recording", "model", "conductor"];
        if let Some(name) =
            of_cases.into_iter().find(|name| is_only_data && root.get(name).is_written())
        {
            let help = "leave it out, or name a recipe; each [[data]] has its own electrodes, snr_db and model";
            return Err(root.get(name).error(format!("{name} is only for simulated cases"), help));
        }
        let conductor: Conductor =
            keys.conductor.parse().map_err(|error| root.get("conductor").blame(error))?;
        let mut warnings = [&Vec::from_iter(text.warning.clone()), recipe.warnings()].concat();
        let file_name = || text.path.file_name().unwrap_or_default().to_string_lossy().into();
        let study = Self {
            path: text.path.clone(),
            title: keys.title.unwrap_or_else(file_name),
            cases: if is_only_data {
                Vec::new()
            } else {
                cases(&root.get("cases"), &keys.cases, &recipe)?
            },
            seeds: seeds(&root.get("seeds"), &keys.seeds, &recipe)?,
            layouts: axis(&root.get("layout"), &keys.layout, |key, table| {
                layout(key, table, &recipe, &mut warnings)
            })?,
            recordings: axis(&root.get("recording"), &keys.recording, |key, table| {
                recording(key, table, conductor)
            })?,
            models: axis(&root.get("model"), &keys.model, |key, table| {
                model(key, table, &recipe, conductor)
            })?,
            solvers: axis(&root.get("solver"), &keys.solver, |key, table| {
                solver(key, table, &recipe, &mut warnings)
            })?,
            data: match keys.data.is_empty() {
                true => Vec::new(),
                false => axis(&root.get("data"), &keys.data, |key, table| {
                    Data::check(key, table, &mut warnings)
                })?,
            },
            text: text.content.clone(),
            recipe,
            conductor,
            warnings,
        };
        let sizes = [
            study.cases.len() + study.data.len(),
            study.seeds.len(),
            study.layouts.len(),
            study.recordings.len(),
            study.models.len(),
            study.solvers.len(),
        ];
        if sizes.into_iter().fold(1, usize::saturating_mul) > MAX_RUNS {
            let message = format!("the grid has more than {MAX_RUNS} runs");
            return Err(root.error(message, "split the study"));
        }
        Ok(study)
    }
}

fn cases(key: &Key, names: &[String], recipe: &Recipe) -> Result<Vec<usize>> {
    if names.is_empty() {
        return Ok((0..recipe.case_count().min(MAX_RUNS + 1)).collect());
    }
    let mut taken = HashSet::new();
    let mut index = |name: &String| {
        check_name("case", name, &mut taken)?;
        if recipe.population().is_some() {
            return recipe.member_index(name);
        }
        recipe.case(name)?;
        Ok(recipe.cases().iter().take_while(|case| case.name != *name).count())
    };
    key.each(names, MAX_ON_AN_AXIS, |key, name| index(name).map_err(|error| key.blame(error)))
}

fn seeds(key: &Key, seeds: &[i64], recipe: &Recipe) -> Result<Vec<u64>> {
    if seeds.is_empty() {
        return Ok(vec![recipe.seed()]);
    }
    let mut taken = HashSet::new();
    key.each(seeds, MAX_ON_AN_AXIS, |key, &seed| {
        let unique = u64::try_from(seed).ok().filter(|&seed| taken.insert(seed));
        unique.ok_or_else(|| {
            key.error("this seed is negative or repeated", "list different whole numbers from 0")
        })
    })
}

fn model(
    key: &Key,
    table: &keys::Model,
    recipe: &Recipe,
    conductor: Conductor,
) -> Result<Named<ModelError>> {
    let model = ModelError::check(key, table, recipe, conductor)?;
    let usual =
        if table.exact { "exact" } else { table.conductor.as_deref().unwrap_or("usual error") };
    Ok(named(&table.name, usual, format!("{model:?}"), model))
}

fn layout(
    key: &Key,
    table: &keys::Layout,
    recipe: &Recipe,
    warnings: &mut Vec<String>,
) -> Result<Named<Recipe>> {
    let mut keys = ElectrodeKeys {
        belts: table.belts,
        per_belt: table.per_belt,
        file: table.file.clone(),
        at: table.at,
        ..ElectrodeKeys::default()
    };
    let mut own = recipe.clone();
    if keys != ElectrodeKeys::default() {
        own.setting.electrodes =
            Arc::new(resolve_layout(key, &mut keys, &recipe.setting, warnings)?);
    }
    let definition =
        format!("{} {} {:?}", env!("CARGO_PKG_VERSION"), recipe.to_toml(), own.electrodes());
    let usual = match table.at {
        Some(At::Standard) => "12 leads".into(),
        _ => format!("{} electrodes", own.electrodes().count()),
    };
    Ok(named(&table.name, usual, definition, own))
}

fn recording(key: &Key, table: &keys::Recording, conductor: Conductor) -> Result<Named<Recording>> {
    let noise = |usual: String, share: f64, volts: f64| {
        named(
            &table.name,
            usual,
            format!("{conductor} {share} {volts}"),
            Recording::Noise { share, volts },
        )
    };
    match (table.snr_db, table.noise_uv, &table.rig) {
        (decibels, None, None) => {
            let decibels = key.number("snr_db", decibels.unwrap_or(30.0), -20.0..=f64::INFINITY)?;
            Ok(noise(format!("{} dB", rounded(decibels)), 10f64.powf(-decibels / 20.0), 0.0))
        }
        (None, Some(size), None) => Ok(noise(
            format!("{} µV", rounded(size)),
            0.0,
            key.number("noise_uv", size, 0.0..=1e6)? / 1e6,
        )),
        (None, None, Some(_)) if conductor != Conductor::Bounded => {
            Err(key.error("a rig records the bounded torso", "leave the study's conductor out"))
        }
        (None, None, Some(name)) => {
            let rig =
                key.get("rig").open(name, |_| RigSettings::find(name.as_ref(), key.folder()))?;
            Ok(named(&table.name, name, rig.to_toml(), Recording::Rig(Box::new(rig))))
        }
        _ => {
            Err(key
                .error(format!("{key} is given in two ways"), "keep one of: snr_db, noise_uv, rig"))
        }
    }
}
