//! Checks a file of any kind, and describes it.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::words::lossy;
use cardiofield_formats::is_recording;
use serde::Serialize;

use crate::recording::{AcquireReport, RecordingInfo};
use crate::{Bank, BankOutline, Estimate, EstimateOutline, Monitor, Result};

/// What a file holds.
#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Info {
    /// A bank or a measurement.
    Bank(Box<BankInfo>),
    /// What a solver found.
    Estimate(Box<EstimateFile>),
    /// EDF, BDF or WFDB.
    Recording(RecordingInfo),
}

/// A bank or a measurement that has been found whole.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct BankInfo {
    /// Its cases, electrodes and times.
    #[serde(flatten)]
    pub outline: BankOutline,
    /// For a measurement: what was used, rejected and repaired.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub acquisition: Option<AcquireReport>,
}

/// An estimate in a file.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct EstimateFile {
    /// All but its values.
    #[serde(flatten)]
    pub outline: EstimateOutline,
    /// The file.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
}

/// Reads a whole bank, measurement, estimate or recording, which checks it, and describes it.
pub fn info(path: impl AsRef<Path>, monitor: &Monitor) -> Result<Info> {
    let path = path.as_ref();
    if is_recording(path) {
        return RecordingInfo::read(path, monitor).map(Info::Recording);
    }
    if Estimate::is_at(path) {
        let outline = Estimate::open(path)?.outline();
        return Ok(Info::Estimate(Box::new(EstimateFile { outline, path: path.into() })));
    }
    let bank = Bank::open(path)?;
    bank.verify()?;
    let acquisition = bank.acquisition().map(|json| serde_json::from_str(json).unwrap_or_default());
    Ok(Info::Bank(Box::new(BankInfo { outline: bank.outline(), acquisition })))
}

impl fmt::Display for Info {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bank(bank) => bank.fmt(f),
            Self::Estimate(estimate) => estimate.fmt(f),
            Self::Recording(recording) => recording.fmt(f),
        }
    }
}

impl fmt::Display for EstimateFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.path.display(), self.outline)
    }
}

impl fmt::Display for BankInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let outline = &self.outline;
        let path = outline.path.display();
        if let Some(report) = &self.acquisition {
            return write!(f, "{path}: a measurement, whole\n{outline}{report:#}");
        }
        writeln!(f, "{path}: format version {}, whole\n{outline}Cases:", outline.version)?;
        let listed = if outline.population { 3 } else { 100 };
        for (row, case) in outline.cases.iter().enumerate().take(listed) {
            match outline.body.as_ref().and_then(|body| body.causes.get(row)) {
                None => writeln!(f, "  {case}")?,
                Some(causes) if causes.is_empty() => writeln!(f, "  {case}: the normal beat")?,
                Some(causes) => writeln!(f, "  {case}: {causes}")?,
            }
        }
        if outline.cases.len() > listed {
            writeln!(f, "  and {} more, which --json lists", outline.cases.len() - listed)?;
        }
        Ok(())
    }
}
