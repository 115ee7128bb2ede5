//! The standard benchmark: fixed studies on six bodies.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use cardiofield_bank::Dataset;
use cardiofield_base::error::check_range;
use cardiofield_base::{Error, Monitor, Result};
use cardiofield_formats::text::Text;
use cardiofield_formats::toml_in;
use cardiofield_inverse::{Method, Setting, Solver, Tuning};
use cardiofield_model::Recipe;
use serde::{Deserialize, Serialize};

use crate::journal::Journal;
use crate::summary::{Summary, TRIVIAL};
use crate::tally::Tally;
use crate::{Study, StudyResults, prior};

const DEFINITION: &str = include_str!("version-1.toml");

#[derive(Deserialize)]
struct Definition {
    title: String,
    /// What every recipe begins with.
    common: String,
    prior: String,
    /// What every track's study ends with.
    model_error: String,
    track: Vec<Track>,
    subject: Vec<Person>,
}

#[derive(Deserialize)]
struct Track {
    methods: Vec<String>,
    study: String,
}

#[derive(Deserialize)]
struct Person {
    recipe: String,
}

/// Which part of the benchmark to run.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct BenchmarkOptions {
    /// The built-in methods to run beside the trivial guess; by default all that suit each track.
    pub methods: Option<Vec<Method>>,
    /// How many of the six subjects, for a trial. The result is then not the benchmark's.
    pub subjects: Option<usize>,
}

/// Fixed cases on a `[body]`, solved with a wrong anatomy. docs/benchmark.md describes them.
#[derive(Debug)]
pub struct Benchmark {
    title: String,
    /// One for each subject and track.
    studies: Vec<Study>,
}

/// A finished benchmark. Its `Display` form is the summary's main tables.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct BenchmarkResults {
    /// With the version.
    pub title: String,
    /// The runs and the files.
    #[serde(flatten)]
    pub study: StudyResults,
}

impl Benchmark {
    /// The cases, and the built-in methods.
    pub fn new(options: &BenchmarkOptions) -> Result<Self> {
        let definition: Definition =
            toml_in::parse(&Text::new("the benchmark".as_ref(), DEFINITION))?;
        let Definition { common, track: tracks, subject: people, .. } = &definition;
        let count = options.subjects.unwrap_or(people.len());
        check_range("the number of subjects", count as f64, 1.0..=people.len() as f64)?;
        let title = match count == people.len() {
            true => definition.title.clone(),
            false => {
                format!("A part of the {}: {count} of {} subjects", definition.title, people.len())
            }
        };
        let solvers = definition.solvers(options)?;
        let mut studies = Vec::new();
        for (seed, person) in (1..).zip(&people[..count]) {
            let recipe = Recipe::parse(&format!("{common}{}", person.recipe))?;
            for track in tracks {
                let toml = format!("seeds = [{seed}]\n{}{}", track.study, definition.model_error);
                let mut study =
                    Study::of_recipe(&Text::new("the benchmark".as_ref(), &toml), recipe.clone())?;
                for solver in solvers.iter().filter(|solver| track.methods.contains(&solver.name()))
                {
                    study.add_shared(solver.clone())?;
                }
                study.text = DEFINITION.into();
                studies.push(study);
            }
        }
        Ok(Self { title, studies })
    }

    /// Adds a solver of your own to every track.
    pub fn add_solver(&mut self, solver: impl Solver + 'static) -> Result<()> {
        let solver: Arc<dyn Solver> = Arc::new(solver);
        self.studies.iter_mut().try_for_each(|study| study.add_shared(solver.clone()))
    }

    /// As [`Study::run`] does, so that a solver which is added later costs only its own runs.
    pub fn run(&self, folder: impl AsRef<Path>, monitor: &Monitor) -> Result<BenchmarkResults> {
        let total = self.studies.iter().map(Study::run_count).sum();
        let mut tally = Tally::new(Journal::open(folder.as_ref())?, total, monitor);
        for study in &self.studies {
            study.run_cases(&study.cases, &mut tally)?;
        }
        let study = StudyResults::write(&self.title, &self.studies, folder.as_ref(), tally)?;
        Ok(BenchmarkResults { title: self.title.clone(), study })
    }
}

impl Definition {
    fn solvers(&self, options: &BenchmarkOptions) -> Result<Vec<Arc<dyn Solver>>> {
        let is_entered = |method: &Method| {
            self.track.iter().any(|track| track.methods.contains(&method.to_string()))
        };
        let entered: Vec<Method> = Method::all().iter().copied().filter(is_entered).collect();
        let wanted = options.methods.as_ref().unwrap_or(&entered);
        if let Some(other) = wanted.iter().find(|method| !is_entered(method)) {
            let names: Vec<&str> = entered.iter().map(|method| method.name()).collect();
            return Err(Error::usage(
                format!("{other} is not in the benchmark"),
                format!("choose from {}", names.join(", ")),
            ));
        }
        let is_wanted = |method: &&Method| {
            method.name() == TRIVIAL || wanted.iter().any(|one| one.name() == method.name())
        };
        let solver = |method: &Method| {
            let mut tuning = Tuning::default();
            if method.takes(Setting::Prior) {
                let beats = Recipe::parse(&format!("{}{}", self.common, self.prior))?;
                tuning.prior = Some(prior(Dataset::from(beats).into(), None)?);
            }
            Ok(method.solver(&tuning).into())
        };
        entered.iter().filter(is_wanted).map(solver).collect()
    }
}

impl fmt::Display for BenchmarkResults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n\n{}", self.title, Summary::of(&self.title, &self.study.runs))?;
        self.study.write_files(f)
    }
}
