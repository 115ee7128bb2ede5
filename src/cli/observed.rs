//! The flags that `analyze` and `invert` share.

use std::path::{Path, PathBuf};

use super::flags::{self, Chosen};
use crate::tasks::{Input, Noise, Observing};
use crate::{Monitor, Result};

#[derive(clap::Args)]
pub(super) struct Observed {
    /// A bank, a measurement, a recipe to compute from, maps as .npy of [time, electrode], or EDGAR's `ts` as .mat
    file: PathBuf,
    #[command(flatten)]
    chosen: Chosen,
    /// For a .mat file with several: the variable, such as `ts` or `runs(2)`
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
    /// For .npy and .mat: V, mV or uV [default: as the file states, or else V for .npy and mV for .mat]
    #[arg(long)]
    unit: Option<String>,
    /// For .npy and .mat: the samples a second [default: as the file states, or else the recipe's for .npy and 1000 for .mat]
    #[arg(long, value_name = "HZ", value_parser = flags::within(1.0, 1e6))]
    rate_hz: Option<f64>,
    /// The anatomy that the method assumes [default: the bank's own, or else the published one]
    #[arg(long, value_name = "RECIPE")]
    recipe: Option<PathBuf>,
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
    /// Use only the 12 standard leads; a table of them is recognised without this
    #[arg(long, conflicts_with = "noisy")]
    ecg: bool,
}

impl Observed {
    /// The files that are read.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        [self.file.as_path()].into_iter().chain(self.recipe.as_deref())
    }

    pub fn input(&self, monitor: &Monitor) -> Result<Input> {
        Input::open_variable(&self.file, self.variable.as_deref(), monitor)
    }

    pub fn resolve(self, monitor: &Monitor) -> Result<Observing> {
        let mut observing = Observing::default();
        observing.recipe = flags::recipe(self.recipe.as_deref(), monitor)?;
        observing.selection = self.chosen.into();
        observing.assume_conductor = self.assume_conductor;
        observing.noise = self.snr_db.map(|snr_db| Noise { snr_db, seed: self.seed });
        observing.noisy = self.noisy;
        observing.ecg = self.ecg;
        observing.unit = self.unit;
        observing.rate_hz = self.rate_hz;
        Ok(observing)
    }
}
