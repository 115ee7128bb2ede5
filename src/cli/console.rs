//! Results go to standard output; progress, warnings and errors to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use serde::Serialize;

use super::meter::Meter;
use crate::{Error, Monitor, Result};

pub(super) struct Console {
    /// Hears the job's news, and is stopped when the user asks a command to end early.
    pub monitor: Monitor,
    meter: Arc<Mutex<Meter>>,
    output: Output,
}

enum Output {
    Summary,
    Json,
    /// For a caller in this process.
    Kept(OnceLock<String>),
}

impl Console {
    pub fn new(json: bool) -> Self {
        let meter = Arc::new(Mutex::new(Meter::new("parts")));
        let shown = meter.clone();
        let monitor = Monitor::new(move |progress| {
            shown.lock().unwrap_or_else(PoisonError::into_inner).show(progress);
        });
        Self { monitor, meter, output: if json { Output::Json } else { Output::Summary } }
    }

    /// One that prints nothing, and keeps the result as JSON.
    pub fn keeping(monitor: Monitor) -> Self {
        Self { monitor, output: Output::Kept(OnceLock::new()), ..Self::new(true) }
    }

    pub fn into_kept(self) -> Option<String> {
        let Output::Kept(json) = self.output else { return None };
        json.into_inner()
    }

    /// The monitor, for a job whose parts are `things`.
    pub fn counting(&self, things: &'static str) -> &Monitor {
        *self.meter.lock().unwrap_or_else(PoisonError::into_inner) = Meter::new(things);
        &self.monitor
    }

    /// Prints a command's result, in the form that was asked for.
    pub fn print(&self, report: &(impl Display + Serialize)) -> Result<()> {
        self.print_as(report, report)
    }

    /// The same, with commands to try next under the summary. Each lacks the program's name.
    pub fn print_and_suggest(
        &self,
        report: &(impl Display + Serialize),
        next: &[String],
    ) -> Result<()> {
        let next: String = next.iter().map(|words| format!("\n  {} {words}", program())).collect();
        self.print_as(format_args!("{}\nNext, try:{next}", report.to_string().trim_end()), report)
    }

    /// The same, for a result whose summary is not its own.
    pub fn print_as(&self, summary: impl Display, report: &impl Serialize) -> Result<()> {
        let json = || serde_json::to_string_pretty(report).expect("a report's keys are text");
        let text = match &self.output {
            Output::Summary => summary.to_string(),
            Output::Json => json(),
            Output::Kept(kept) => {
                kept.get_or_init(json);
                return Ok(());
            }
        };
        match writeln!(io::stdout(), "{}", text.trim_end()) {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::io("write", "the output".as_ref(), &cause))
            }
            _ => Ok(()),
        }
    }
}

/// The words that start this program again: through cargo, if that is how it was started.
pub(super) fn program() -> &'static str {
    let through_cargo =
        std::env::var_os("CARGO_PKG_NAME").is_some_and(|name| name == env!("CARGO_PKG_NAME"));
    if through_cargo { "cargo run --release --" } else { "cardiofield" }
}

/// A word as a POSIX shell needs it.
pub(super) fn quoted(word: impl AsRef<Path>) -> String {
    let word = word.as_ref().to_string_lossy();
    if word.chars().all(|c| c.is_alphanumeric() || "_-./:".contains(c)) {
        word.into_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
