//! What a study found.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::words::{counted, lossy, table};
use cardiofield_base::{Error, Monitor, Result};
use cardiofield_formats::atomic;
use serde::Serialize;

use crate::{Run, Study, ranking, report, row};

/// A finished study. Its `Display` form ranks the solvers.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct StudyResults {
    /// The table of all runs.
    #[serde(serialize_with = "lossy")]
    pub results: PathBuf,
    /// The page with rankings and plots.
    #[serde(serialize_with = "lossy")]
    pub report: PathBuf,
    /// The rows of that table. JSON has only their number.
    #[serde(serialize_with = "count")]
    pub runs: Vec<Run>,
    /// How many were already done.
    pub resumed: usize,
    /// How many failed.
    pub failed: usize,
}

fn count<S: serde::Serializer>(runs: &[Run], to: S) -> Result<S::Ok, S::Error> {
    runs.len().serialize(to)
}

impl StudyResults {
    /// Writes the table and the page. Failed runs give a warning, or an error if they are all.
    pub(crate) fn write(
        study: &Study,
        folder: &Path,
        runs: Vec<Run>,
        resumed: usize,
        monitor: &Monitor,
    ) -> Result<Self> {
        let results = folder.join("results.csv");
        let report = folder.join("report.html");
        atomic::write(&results, |out| row::write_csv(out, &runs))?;
        atomic::write(&report, |out| out.write_all(report::html(study, &runs).as_bytes()))?;
        let failed = runs.iter().filter(|run| run.error.is_some()).count();
        if let Some(Run { solver, case, error: Some(cause), .. }) =
            runs.iter().find(|run| run.error.is_some())
        {
            let all = counted(runs.len(), "run");
            let message =
                format!("{failed} of {all} failed; the first was {solver} on {case}: {cause}");
            if failed == runs.len() {
                let help = format!("{} gives each cause", results.display());
                return Err(Error::input(message).in_file(&study.path).help(help));
            }
            monitor.warn([message]);
        }
        Ok(Self { results, report, runs, resumed, failed })
    }
}

impl fmt::Display for StudyResults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for ranking in ranking::rankings(&self.runs) {
            writeln!(f, "{}", ranking.condition)?;
            for lines in &ranking.tables {
                writeln!(f, "{}", table(lines))?;
            }
        }
        let all = counted(self.runs.len(), "run");
        writeln!(
            f,
            "Each figure is a median, with its quartiles. {} of {all} were already done.",
            self.resumed
        )?;
        writeln!(f, "Wrote {} and {}", self.results.display(), self.report.display())
    }
}
