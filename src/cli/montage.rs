//! The flags that say what a recording's channels are, which `acquire` and `view` share.

use std::path::PathBuf;

use crate::{AcquireOptions, Result};

#[derive(clap::Args)]
pub(super) struct Montage {
    /// The electrodes: a table with the header label,x_mm,y_mm,z_mm, whose labels are channels'
    #[arg(long, value_name = "FILE.csv")]
    pub layout: Option<PathBuf>,
    /// The channel with lead II [default: II or MLII, or else the nearest pair of electrodes]
    #[arg(long, value_name = "LABEL|INDEX", visible_alias = "channel")]
    sync_channel: Option<String>,
    /// The electrodes' unit, if the source does not state it: V, mV or uV
    #[arg(long)]
    unit: Option<String>,
    /// `wilson` if they were recorded against that terminal; `average` to subtract their mean
    #[arg(long, value_name = "NAME", value_parser = ["wilson", "average"])]
    reference: Option<String>,
}

impl Montage {
    /// All but the layout, which is a file still to be read.
    pub fn options(&self) -> Result<AcquireOptions> {
        let mut options = AcquireOptions::default();
        options.sync_channel = self.sync_channel.clone();
        options.unit = self.unit.clone();
        options.reference = self.reference.as_deref().map(str::parse).transpose()?;
        Ok(options)
    }
}
