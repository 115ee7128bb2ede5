//! A report together with the file that was written for it.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::words::lossy;
use serde::Serialize;

/// A report, and the file that holds its values in full.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Written<R> {
    /// What was found.
    #[serde(flatten)]
    pub report: R,
    /// What was written.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
}

impl<R> Written<R> {
    pub(crate) fn new(report: R, path: &Path) -> Self {
        Self { report, path: path.to_owned() }
    }
}

impl<R: fmt::Display> fmt::Display for Written<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}Wrote {}", self.report, self.path.display())
    }
}
