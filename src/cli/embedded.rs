//! What the Python package is built on. It is no part of the Rust API, and may change in any release.
#![allow(missing_docs)]

use std::ffi::OsString;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use cardiofield_bank::{Shard, Source};
use cardiofield_base::{Error, Maps, Matrix, Result};
use cardiofield_formats::array::Values;
use cardiofield_formats::text::Text;
use cardiofield_model::Recipe;
use cardiofield_study::Study;
use clap::{Parser, ValueEnum};
use serde_json::json;

use super::flags::Choice;
use super::{Arguments, Console, Outcome, dispatch, export};

pub use super::run_words as main;

/// A solver that is given the folder of a study's outside solver, and fails with a message.
pub type Function = Box<dyn Fn(&Path) -> Result<(), String> + Send + Sync>;

/// A command's result as JSON, and its warnings.
pub type Answer = (String, Vec<String>);

fn silently(stop: Arc<AtomicBool>, work: impl FnOnce(&Console) -> Outcome) -> Result<Answer> {
    let warnings = Arc::new(std::sync::Mutex::new(Vec::new()));
    let heard = warnings.clone();
    let monitor = crate::Monitor::new(move |news| {
        if let crate::Progress::Warning(text) | crate::Progress::Note(text) = news {
            heard.lock().unwrap().push(text.to_owned());
        }
    });
    let console = Console::keeping(monitor.sharing(stop));
    work(&console)?;
    let warnings = warnings.lock().unwrap().clone();
    Ok((console.into_kept().unwrap_or_default(), warnings))
}

/// Runs a command without printing. It ends early once `stop` is raised.
pub fn command(words: Vec<OsString>, stop: Arc<AtomicBool>) -> Result<Answer> {
    let arguments =
        Arguments::try_parse_from([OsString::from("cardiofield")].into_iter().chain(words));
    let arguments = arguments.map_err(|cause| {
        let text = cause.to_string();
        Error::input(
            text.split("\nUsage:")
                .next()
                .unwrap_or_default()
                .trim_start_matches("error: ")
                .trim_end(),
        )
    })?;
    silently(stop, |console| dispatch(arguments.command, console))
}

/// A study from a file, or from `toml` with paths from the working folder. Each function has a name,
/// and a text that changes when it does. With a shard, only that share of the cases is run.
pub fn study(
    (path, toml): (&Path, Option<&str>),
    folder: &Path,
    functions: Vec<(String, String, Function)>,
    shard: Option<(usize, usize)>,
    stop: Arc<AtomicBool>,
) -> Result<Answer> {
    let mut study = Study::from_text(
        &toml.map_or_else(|| Text::read(path), |toml| Ok(Text::new(path, toml)))?,
    )?;
    for (name, definition, function) in functions {
        study.add_function(name, definition, function)?;
    }
    if let Some((index, count)) = shard {
        study.keep_shard(Shard { index, count });
    }
    silently(stop, |console| match shard {
        Some(_) => study.run(folder, console.monitor.flag(), |_| {}).map(drop),
        None => super::study::conduct(&study, path, folder, console),
    })
}

pub enum Table {
    Single(Matrix<f32>),
    Double(Matrix<f64>),
}

/// A bank, a measurement or a recipe.
pub struct Opened {
    source: Source,
    /// `None` for a measurement.
    recipe: Option<Recipe>,
}

impl Opened {
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let source = Source::open(path)?;
        Ok(Self {
            recipe: (!source.is_measurement()).then(|| source.recipe()).transpose()?,
            source,
        })
    }

    pub fn parse(toml: &str) -> Result<Self> {
        let recipe = Recipe::parse(toml)?;
        Ok(Self { source: Source::of(recipe.clone()), recipe: Some(recipe) })
    }

    /// As JSON. A population's cases are a range, as they may be millions.
    pub fn outline(&self) -> String {
        let source = &self.source;
        let sampling = self.source.sampling();
        let members = self.source.members();
        json!({
            "stored": matches!(source, Source::Bank(..)),
            "members": members.as_ref().map(|members| [members.start, members.end]),
            "cases": members.is_none().then(|| source.cases()),
            "conductors": source.conductors(),
            "electrode_labels": source.electrodes().labels(),
            "start_s": sampling.start, "rate_hz": sampling.rate, "samples": sampling.samples,
            "recipe": self.recipe.as_ref().map(Recipe::to_toml),
            "warnings": self.recipe.as_ref().map_or(&[][..], Recipe::warnings),
            "acquisition": source.acquisition(),
        })
        .to_string()
    }

    fn with_case<T>(
        &self,
        case: Option<&str>,
        read: impl FnOnce(&Source) -> Result<T>,
    ) -> Result<T> {
        case.map(|case| {
            self.source.members().map_or_else(|| self.source.case(Some(case)).map(drop), |_| Ok(()))
        })
        .transpose()?;
        read(self.source.member(case)?.as_ref().unwrap_or(&self.source))
    }

    /// `what` is as in `export --what`.
    pub fn table(
        &self,
        what: &str,
        case: Option<String>,
        conductor: Option<String>,
    ) -> Result<Table> {
        let what = export::What::from_str(what, false).map_err(Error::input)?;
        let array = self.with_case(case.clone().as_deref(), |source| {
            export::array(source, what, &Choice { case, conductor })
        })?;
        Ok(match array.values {
            Values::Single(values) => Table::Single(values),
            Values::Double(values) => Table::Double(values),
        })
    }

    /// The clean maps, and with `noisy` the noisy potentials too, from one computation.
    pub fn maps(
        &self,
        case: Option<&str>,
        conductor: Option<&str>,
        noisy: bool,
    ) -> Result<(Maps, Option<Matrix>)> {
        self.with_case(case, |source| {
            let conductor = source.conductor(conductor)?;
            let maps = source.maps(source.case(case)?, conductor)?;
            let noisy = noisy.then(|| source.noisy(maps.clone(), conductor)).transpose()?;
            Ok((maps, noisy.map(|noisy| noisy.potentials)))
        })
    }

    /// The recipe of one case of a population.
    pub fn member_recipe(&self, case: &str) -> Result<String> {
        self.with_case(Some(case), |source| Ok(source.recipe()?.to_toml()))
    }

    /// The names, and the values as [case, name], for these indices of a population.
    pub fn labels(&self, cases: Range<usize>) -> Result<(Vec<String>, Matrix<f64>)> {
        self.source.labels(Some(cases)).map(|labels| (labels.names, labels.values))
    }

    /// For each case of a population: 0 for training, 1 for validation and 2 for the test.
    pub fn splits(&self) -> Vec<u8> {
        let split = |index| {
            self.recipe
                .as_ref()
                .and_then(|recipe| Some(recipe.population()?.split(recipe.seed(), index) as u8))
        };
        self.source.members().unwrap_or_default().filter_map(split).collect()
    }
}
