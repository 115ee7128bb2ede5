//! From a named source to a measurement's file.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::words::{counted, lossy};
use cardiofield_base::{Error, Monitor, Result};
use cardiofield_formats::atomic::{Draft, name_for_interrupted};
use cardiofield_formats::check_output;
use serde::{Serialize, Serializer};

use super::{AcquireOptions, Measurement, acquire_with};
use crate::device::{self, Device};

/// What `cardiofield acquire` does, checked and ready to run.
pub struct AcquireJob {
    source: PathBuf,
    device: Box<dyn Device + Send>,
    output: PathBuf,
    replace: bool,
    options: AcquireOptions,
}

/// A measurement that was written.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Acquired {
    /// Only its report is serialised.
    #[serde(flatten, serialize_with = "report_of")]
    pub measurement: Measurement,
    /// The file.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
    /// How many the maps have.
    pub electrodes: usize,
    /// How many maps there are.
    pub samples: usize,
}

fn report_of<S: Serializer>(measurement: &Measurement, to: S) -> Result<S::Ok, S::Error> {
    measurement.report.serialize(to)
}

fn check_free(output: &Path, replace: bool) -> Result<()> {
    if output.exists() && !replace {
        return Err(Error::input(format!("{} already exists", output.display()))
            .help("give -o another name, or add --force to replace it"));
    }
    Ok(())
}

impl AcquireJob {
    /// Opens a recording or `fieldtrip://HOST:PORT`. The output ends in `.h5`, and may exist only
    /// if it is to be replaced.
    pub fn open(
        source: impl AsRef<Path>,
        output: impl AsRef<Path>,
        replace: bool,
        options: &AcquireOptions,
    ) -> Result<Self> {
        let source = source.as_ref().to_owned();
        let output = output.as_ref().to_owned();
        options.check()?;
        check_output(&output, &["h5", "hdf5"], [source.as_path()])?;
        check_free(&output, replace)?;
        // A live stream cannot be had again, so find out now whether the output can be written.
        drop(Draft::create(&output)?);
        let device = device::open(&source)?;
        Ok(Self { source, device, output, replace, options: options.clone() })
    }

    /// Acquires and saves. If the monitor is stopped, what is finished by then is saved under another
    /// name, such as `measurement.interrupted.h5`. Only a stream keeps its name, if that is free.
    pub fn run(mut self, monitor: &Monitor) -> Result<Acquired> {
        let measurement = acquire_with(&mut *self.device, &self.options, monitor)
            .map_err(|error| error.in_file(&self.source))?;
        let is_its_end = device::is_live(&self.source) && !self.output.exists();
        if monitor.is_stopped() && !is_its_end {
            self.output = name_for_interrupted(&self.output, |_| false);
        }
        check_free(&self.output, self.replace)?;
        measurement.save(&self.output)?;
        let [samples, electrodes] = measurement.maps.potentials.shape();
        Ok(Acquired { measurement, path: self.output, electrodes, samples })
    }
}

impl fmt::Display for Acquired {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Measurement { maps, report } = &self.measurement;
        write!(
            f,
            "Wrote {}: {}, from {:.0} to {:.0} ms around the R peak, {} reference\n{report}",
            self.path.display(),
            counted(self.electrodes, "electrode"),
            1e3 * maps.sampling.start,
            1e3 * maps.sampling.end(),
            maps.reference,
        )
    }
}
