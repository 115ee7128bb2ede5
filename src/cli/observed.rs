//! The maps that `analyze` and `invert` are given, and the anatomy that they assume.

use std::path::PathBuf;

use cardiofield_bank::Source;
use cardiofield_base::error::clipped;
use cardiofield_base::random::Stream;
use cardiofield_base::words::counted;
use cardiofield_base::{Electrodes, Error, Reference, Result};
use cardiofield_formats::array::Array;
use cardiofield_formats::{edgar, extension, npy};
use cardiofield_inverse::observation::Observation;
use cardiofield_inverse::{Model, SourceKind};
use cardiofield_model::{Conductor, Recipe};

use super::Console;
use super::flags::{self, Choice};

pub(super) const MAP_AXES: [&str; 2] = ["time", "electrode"];

#[derive(clap::Args)]
pub(super) struct Observed {
    /// A bank, a measurement, a recipe to compute from, maps as .npy of [time, electrode] in V, or EDGAR's `ts` as .mat
    pub file: PathBuf,
    #[command(flatten)]
    pub choice: Choice,
    /// The anatomy that the method assumes [default: the bank's own, or else the published one]
    #[arg(long, value_name = "RECIPE")]
    pub recipe: Option<PathBuf>,
    /// The conductor that the method assumes [default: that of the maps]
    #[arg(long, value_name = "NAME")]
    assume_conductor: Option<String>,
    /// Add white noise this far below the maps' RMS
    #[arg(long, value_name = "DB", value_parser = flags::within(-20.0, 300.0))]
    snr_db: Option<f64>,
    /// The seed of that noise
    #[arg(long, value_name = "N", default_value = "1", requires = "snr_db")]
    seed: u64,
    /// For a population: use the case's noisy maps
    #[arg(long)]
    noisy: bool,
}

/// One case's maps, without their dead electrodes.
pub(super) struct Loaded {
    pub observation: Observation,
    /// The columns that were kept, and the shape before.
    pub live: Vec<usize>,
    pub shape: [usize; 2],
    pub reference: Option<Reference>,
}

impl Observed {
    /// `None` for a plain matrix.
    pub fn source(&self, console: &Console) -> Result<Option<Source>> {
        (!["npy", "mat"].contains(&&*extension(&self.file)))
            .then(|| flags::open_case(Some(&self.file), self.choice.case.as_deref(), console))
            .transpose()
    }

    pub fn anatomy(
        recipe: Option<&PathBuf>,
        source: Option<&Source>,
        console: &Console,
    ) -> Result<Recipe> {
        match (recipe, source.filter(|source| !source.is_measurement())) {
            (Some(path), _) => flags::open(Some(path), console)?.recipe(),
            (None, Some(source)) => source.recipe(),
            (None, None) => {
                console.monitor.note("the published anatomy is assumed; --recipe gives another");
                Ok(Recipe::published())
            }
        }
    }

    /// A plain matrix has the rate of the description beside it, or else `rate`.
    pub fn load(
        &self,
        source: Option<&Source>,
        case: Option<&str>,
        rate: f64,
        console: &Console,
    ) -> Result<Loaded> {
        let (mut observation, reference, purpose) = match source {
            Some(source) => {
                let case = source.case(case)?;
                let conductor = source.conductor(self.choice.conductor.as_deref())?;
                let maps = source.maps(case, conductor)?;
                let maps = if self.noisy { source.noisy(maps, conductor)? } else { maps };
                (Observation::of(&maps, source.clock()), Some(maps.reference), case)
            }
            None if self.noisy => {
                return Err(
                    Error::input("--noisy is for a population").help("add noise with --snr-db")
                );
            }
            None if extension(&self.file) == "mat" => {
                let edgar::Series { potentials, rate_hz, start_s } = edgar::read(&self.file)?;
                (
                    Observation::plain(
                        npy::finite(potentials, &self.file, MAP_AXES)?,
                        start_s,
                        rate_hz,
                    ),
                    None,
                    "",
                )
            }
            None => {
                let potentials = npy::read_finite(&self.file, MAP_AXES)?;
                let about = Array::described(&self.file, potentials.shape());
                let rate = about["rate_hz"]
                    .as_f64()
                    .filter(|rate| (1.0..=1e6).contains(rate))
                    .unwrap_or(rate);
                (
                    Observation::plain(potentials, about["start_s"].as_f64().unwrap_or(0.0), rate),
                    about["reference"].as_str().and_then(|name| name.parse().ok()),
                    "",
                )
            }
        };
        if observation.rms() == 0.0 {
            return Err(Error::input("the maps are zero throughout")
                .in_file(&self.file)
                .help("give maps that hold a beat"));
        }
        let live = observation.live_electrodes();
        let shape = observation.potentials.shape();
        if live.len() < shape[1] {
            let dead = (0..shape[1]).filter(|at| !live.contains(at)).take(20);
            let name = |at: usize| {
                source.map_or(format!("column {at}"), |source| {
                    clipped(&source.electrodes().labels()[at])
                })
            };
            let count = counted(shape[1] - live.len(), "dead electrode");
            console.monitor.warn([format!(
                "{count} left out, whose potential never changes: {}",
                dead.map(name).collect::<Vec<_>>().join(", ")
            )]);
            observation.potentials = observation.potentials.only_columns(&live);
        }
        if let Some(decibels) = self.snr_db {
            observation.add_noise(
                observation.rms() * 10f64.powf(-decibels / 20.0),
                Stream::new(self.seed, &format!("noise of {purpose}"), 0),
            );
        }
        Ok(Loaded { observation, live, shape, reference })
    }

    /// The recipe's electrodes stand for the file's if it has none, or if they have the same labels.
    pub fn model(
        &self,
        source: Option<&Source>,
        recipe: &Recipe,
        loaded: &Loaded,
        sources: (SourceKind, Option<usize>),
    ) -> Result<Model> {
        let own: Option<&Electrodes> = source
            .map(Source::electrodes)
            .filter(|own| own.labels() != recipe.electrodes().labels());
        let electrodes = own.unwrap_or(recipe.electrodes());
        npy::check_columns(loaded.shape, MAP_AXES, electrodes.count(), "the recipe has")
            .map_err(|error| error.in_file(&self.file))?;
        let of_maps = source
            .map_or(Ok(self.choice.conductor.as_deref().unwrap_or("")), |source| {
                source.conductor(self.choice.conductor.as_deref())
            })?;
        let conductor = match self.assume_conductor.as_deref().unwrap_or(of_maps) {
            "" | "measured" => Conductor::Bounded,
            name => name.parse()?,
        };
        Model::new(recipe.clone(), electrodes.only(&loaded.live), conductor, sources)
    }
}
