//! `cardiofield study`

use std::path::{Path, PathBuf};

use cardiofield_base::Error;
use cardiofield_base::words::{counted, table};
use cardiofield_formats::text::Text;
use cardiofield_study::{REPORT, RESULTS, Study, ranking};
use serde_json::json;

use super::interrupt::{self, Response};
use super::{Console, Outcome};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// The grid to run, as TOML
    study: PathBuf,
    /// The folder for the table and the report. Runs that it already holds are not done again
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
}

pub(super) fn run(Flags { study: path, output }: Flags, console: &Console) -> Outcome {
    conduct(&Study::from_text(&Text::read(&path)?)?, &path, &output, console)
}

/// `path` names the study in messages.
pub(super) fn conduct(study: &Study, path: &Path, output: &Path, console: &Console) -> Outcome {
    console.monitor.warn(&study.warnings);
    interrupt::respond_by(Response::WindUp);
    let (rows, resumed) = study.run(output, console.monitor.flag(), {
        let monitor = console.counting("runs");
        move |news: crate::Progress| monitor.report(news)
    })?;
    let failures: Vec<String> = rows
        .iter()
        .filter_map(|row| Some(format!("{} on {}: {}", row.solver, row.case, row.error.as_ref()?)))
        .collect();
    let results = output.join(RESULTS);
    let report = output.join(REPORT);
    if let Some(first) = failures.first() {
        let message = format!(
            "{} of {} failed; the first was {first}",
            failures.len(),
            counted(rows.len(), "run")
        );
        if failures.len() == rows.len() {
            return Err(Error::input(message)
                .in_file(path)
                .help(format!("{} gives each cause", results.display())));
        }
        console.monitor.warn([message]);
    }
    let section = |(name, tables): (String, Vec<Vec<Vec<String>>>)| {
        name + "\n" + &tables.iter().map(|lines| table(lines) + "\n").collect::<String>()
    };
    let text = format!(
        "{}Each figure is a median, with its quartiles. {resumed} of {} were already done.\nWrote {} and {}",
        ranking(&rows).into_iter().map(section).collect::<String>(),
        counted(rows.len(), "run"),
        results.display(),
        report.display()
    );
    let json = json!({ "results": results.to_string_lossy(), "report": report.to_string_lossy(), "runs": rows.len(), "resumed": resumed, "failed": failures.len() });
    console.finish(&text, json)
}
