//! A study, checked before anything runs.

use std::collections::HashSet;
use std::sync::Arc;

use cardiofield_bank::{Shard, Source};
use cardiofield_base::Result;
use cardiofield_base::error::rounded;
use cardiofield_formats::names::check_name;
use cardiofield_formats::text::Text;
use cardiofield_formats::toml_in::{self, Key};
use cardiofield_inverse::{Choice, Method, Rule};
use cardiofield_model::recipe::{ElectrodeKeys, resolve_layout};
use cardiofield_model::{Conductor, Recipe};
use cardiofield_rig::RigSettings;

use crate::fingerprint::fingerprint;
use crate::keys;
use crate::model_error::ModelError;
use crate::outside::{Function, Outside, Program};

const MAX_ON_AN_AXIS: usize = 100_000;
const MAX_RUNS: usize = 1_000_000;

/// One entry of an axis. Its fingerprint changes with anything that could change a result.
pub(super) struct Named<T> {
    pub name: String,
    pub value: T,
    pub fingerprint: u64,
}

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

pub(super) enum Solver {
    Own(Method, Choice),
    Outside(Outside),
}

pub struct Study {
    pub(super) title: String,
    pub(super) text: String,
    pub(super) recipe: Recipe,
    pub(super) conductor: Conductor,
    /// Their indices in the recipe.
    pub(super) cases: Vec<usize>,
    pub(super) seeds: Vec<u64>,
    /// Each is the recipe with those electrodes.
    pub(super) layouts: Vec<Named<Recipe>>,
    pub(super) recordings: Vec<Named<Recording>>,
    pub(super) models: Vec<Named<ModelError>>,
    pub(super) solvers: Vec<Named<Solver>>,
    pub warnings: Vec<String>,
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
    /// Adds a solver that runs in this process. `definition` changes whenever it does.
    pub fn add_function(
        &mut self,
        name: String,
        definition: String,
        function: Function,
    ) -> Result<()> {
        check_name(
            "solver",
            &name,
            &mut self.solvers.iter().map(|solver| solver.name.clone()).collect(),
        )?;
        self.solvers.push(named(
            &None,
            name,
            definition,
            Solver::Outside(Outside::Function(function)),
        ));
        Ok(())
    }

    /// Keeps every so many of the cases; there may then be none.
    pub fn keep_shard(&mut self, Shard { index, count }: Shard) {
        self.cases =
            std::mem::take(&mut self.cases).into_iter().skip(index).step_by(count.max(1)).collect();
    }

    pub fn from_text(text: &Text) -> Result<Self> {
        let keys = toml_in::parse::<keys::Study>(text)?;
        let root = Key::root(text);
        let path = &text.path;
        let read = |name: &String| {
            root.get("recipe").open(name, |path| Source::open(Some(path))?.recipe())
        };
        let recipe = keys.recipe.as_ref().map_or_else(|| Ok(Recipe::published()), read)?;
        let conductor: Conductor =
            keys.conductor.parse().map_err(|error| root.get("conductor").blame(error))?;
        let mut warnings = [&Vec::from_iter(text.warning.clone()), recipe.warnings()].concat();
        let mut cases_seen = HashSet::new();
        let mut seeds_seen = HashSet::new();
        let cases = root.get("cases").each(&keys.cases, MAX_ON_AN_AXIS, |key, name| {
            check_name("case", name, &mut cases_seen)
                .and_then(|()| match recipe.population() {
                    Some(_) => recipe.member_index(name),
                    None => recipe.case(name).map(|_| {
                        recipe.cases().iter().take_while(|case| case.name != *name).count()
                    }),
                })
                .map_err(|error| key.blame(error))
        })?;
        let seeds = root.get("seeds").each(&keys.seeds, MAX_ON_AN_AXIS, |key, &seed| {
            let unique = u64::try_from(seed).ok().filter(|&seed| seeds_seen.insert(seed));
            unique.ok_or_else(|| {
                key.error(
                    "this seed is negative or repeated",
                    "list different whole numbers from 0",
                )
            })
        })?;
        let study = Self {
            title: keys
                .title
                .clone()
                .unwrap_or_else(|| path.file_name().unwrap_or_default().to_string_lossy().into()),
            cases: if cases.is_empty() {
                (0..recipe.case_count().min(MAX_RUNS + 1)).collect()
            } else {
                cases
            },
            seeds: if seeds.is_empty() { vec![recipe.seed()] } else { seeds },
            layouts: axis(&root.get("layout"), &keys.layout, |key, table| {
                layout(key, table, &recipe, &mut warnings)
            })?,
            recordings: axis(&root.get("recording"), &keys.recording, |key, table| {
                recording(key, table, conductor)
            })?,
            models: axis(&root.get("model"), &keys.model, |key, table| {
                let model = ModelError::check(key, table, &recipe, conductor)?;
                let usual = if table.exact { "exact" } else { "usual error" };
                Ok(named(
                    &table.name,
                    table.conductor.as_deref().filter(|_| !table.exact).unwrap_or(usual),
                    format!("{model:?}"),
                    model,
                ))
            })?,
            solvers: axis(&root.get("solver"), &keys.solver, solver)?,
            text: text.content.clone(),
            recipe,
            conductor,
            warnings,
        };
        let sizes = [
            study.cases.len(),
            study.seeds.len(),
            study.layouts.len(),
            study.recordings.len(),
            study.models.len(),
            study.solvers.len(),
        ];
        if sizes.into_iter().fold(1, usize::saturating_mul) > MAX_RUNS {
            return Err(
                root.error(format!("the grid has more than {MAX_RUNS} runs"), "split the study")
            );
        }
        Ok(study)
    }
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
        ..ElectrodeKeys::default()
    };
    let mut own = recipe.clone();
    if keys != ElectrodeKeys::default() {
        own.setting.electrodes =
            Arc::new(resolve_layout(key, &mut keys, &recipe.setting, warnings)?);
    }
    let definition =
        format!("{} {} {:?}", env!("CARGO_PKG_VERSION"), recipe.to_toml(), own.electrodes());
    Ok(named(&table.name, format!("{} electrodes", own.electrodes().count()), definition, own))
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

fn solver(key: &Key, table: &keys::Solver) -> Result<Named<Solver>> {
    let (method, rule) = match (table.method, &table.command, &table.lambda) {
        (None, Some(words), None) => {
            let program =
                Program::check(key, words, key.number("timeout_s", table.timeout_s, 0.01..=1e6)?)?;
            return Ok(named(
                &table.name,
                words.join(" "),
                program.definition(),
                Solver::Outside(Outside::Program(program)),
            ));
        }
        (method, None, None) => (method.unwrap_or(Method::Tikhonov0), Rule::Auto),
        (Some(method), None, Some(lambda)) if method.filter().is_some() => {
            let text = match lambda {
                keys::Lambda::Number(number) => number.to_string(),
                keys::Lambda::Name(name) => name.clone(),
            };
            (method, text.parse().map_err(|error| key.get("lambda").blame(error))?)
        }
        _ => {
            return Err(key.error(
                format!("the keys of {key} do not go together"),
                "give a method or a command; only tikhonov0, tikhonov2 and tsvd take a lambda",
            ));
        }
    };
    let usual = match rule {
        Rule::Auto => method.name(),
        Rule::Fixed(lambda) => format!("{} λ={}", method.name(), rounded(lambda)),
        rule => format!("{} {}", method.name(), rule.name()),
    };
    Ok(named(
        &table.name,
        usual,
        format!("{method:?} {rule:?}"),
        Solver::Own(method, Choice { rule, noise: None }),
    ))
}
