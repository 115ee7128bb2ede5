//! What a study found.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::words::{counted, lossy, table};
use cardiofield_base::{Error, Result};
use cardiofield_formats::atomic;
use serde::Serialize;

use crate::summary::Summary;
use crate::tally::Tally;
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
    /// The medians with their intervals and tests, as CSV, Markdown and LaTeX.
    #[serde(serialize_with = "all_lossy")]
    pub summaries: Vec<PathBuf>,
    /// The rows of the table of all runs. JSON has only their number.
    #[serde(serialize_with = "count")]
    pub runs: Vec<Run>,
    /// How many were already done.
    pub resumed: usize,
    /// How many failed.
    pub failed: usize,
}

fn all_lossy<S: serde::Serializer>(paths: &[PathBuf], to: S) -> Result<S::Ok, S::Error> {
    to.collect_seq(paths.iter().map(|path| path.to_string_lossy()))
}

fn count<S: serde::Serializer>(runs: &[Run], to: S) -> Result<S::Ok, S::Error> {
    runs.len().serialize(to)
}

impl StudyResults {
    /// Writes the tables and the page. Failed runs give a warning, or an error if they are all.
    pub(crate) fn write(
        title: &str,
        studies: &[Study],
        folder: &Path,
        tally: Tally,
    ) -> Result<Self> {
        let Tally { runs, resumed, monitor, .. } = tally;
        let results = folder.join("results.csv");
        let report = folder.join("report.html");
        atomic::write(&results, |out| row::write_csv(out, &runs))?;
        atomic::write(&report, |out| {
            out.write_all(report::html(title, studies, &runs).as_bytes())
        })?;
        let summaries = Summary::of(title, &runs).save(folder)?;
        monitor.warn(first_warning(&runs));
        let failed = runs.iter().filter(|run| run.error.is_some()).count();
        if let Some(Run { solver, case, error: Some(cause), .. }) =
            runs.iter().find(|run| run.error.is_some())
        {
            let all = counted(runs.len(), "run");
            let message =
                format!("{failed} of {all} failed; the first was {solver} on {case}: {cause}");
            if failed == runs.len() {
                let help = format!("{} gives each cause", results.display());
                return Err(Error::input(message).in_file(&studies[0].path).help(help));
            }
            monitor.warn([message]);
        }
        Ok(Self { results, report, summaries, runs, resumed, failed })
    }

    pub(crate) fn write_files(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [results, report] = [&self.results, &self.report].map(|path| path.display());
        writeln!(f, "Wrote {results}, {report}, and beside them summary.csv, .md and .tex")
    }
}

fn first_warning(runs: &[Run]) -> Option<String> {
    let mut warned = runs.iter().filter_map(|run| Some((run, run.warning.as_ref()?)));
    let count = warned.clone().count();
    let (Run { solver, case, .. }, warning) = warned.next()?;
    let all = counted(runs.len(), "run");
    Some(format!(
        "{count} of {all} gave a warning, which results.csv holds; the first was {solver} on {case}: {warning}"
    ))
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
        self.write_files(f)
    }
}
