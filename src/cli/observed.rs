//! The flags that `analyze` and `invert` share.

use std::path::{Path, PathBuf};

use super::flags::{self, Chosen};
use crate::tasks::{Noise, Observing};
use crate::{Monitor, Result};

#[derive(clap::Args)]
pub(super) struct Observed {
    /// A bank, a measurement, a recipe to compute from, maps as .npy of [time, electrode] in V, or EDGAR's `ts` as .mat
    pub file: PathBuf,
    #[command(flatten)]
    chosen: Chosen,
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
}

impl Observed {
    /// The files that are read.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        [self.file.as_path()].into_iter().chain(self.recipe.as_deref())
    }

    pub fn resolve(self, monitor: &Monitor) -> Result<Observing> {
        let recipe = flags::recipe(self.recipe.as_deref(), monitor)?;
        Ok(Observing {
            selection: self.chosen.into(),
            recipe,
            assume_conductor: self.assume_conductor,
            noise: self.snr_db.map(|snr_db| Noise { snr_db, seed: self.seed }),
            noisy: self.noisy,
        })
    }
}
