//! Results go to standard output; progress, warnings and errors to standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::Outcome;
use crate::{Error, Progress};

pub(super) struct Console {
    json: bool,
    /// Raised when the user asks a command to end early.
    pub stop: Arc<AtomicBool>,
    /// For a caller in another language, nothing is printed, and the result and warnings go here.
    kept: Option<Mutex<(String, Vec<String>)>>,
}

/// Nothing can be done if standard error itself fails.
fn to_stderr(line: impl Display) {
    drop(writeln!(io::stderr(), "{line}"));
}

impl Console {
    pub fn new(json: bool) -> Self {
        Self { json, stop: Arc::default(), kept: None }
    }

    pub fn silent(stop: Arc<AtomicBool>) -> Self {
        Self { json: true, stop, kept: Some(Mutex::default()) }
    }

    pub fn into_kept(self) -> (String, Vec<String>) {
        self.kept.unwrap_or_default().into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    fn kept(&self) -> Option<std::sync::MutexGuard<'_, (String, Vec<String>)>> {
        Some(self.kept.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn error(&self, error: &Error) {
        to_stderr(format_args!("error: {error}"));
    }

    pub fn warn(&self, warnings: impl IntoIterator<Item = impl Display>) {
        for warning in warnings.into_iter() {
            match self.kept() {
                Some(mut kept) => kept.1.push(warning.to_string()),
                None => to_stderr(format_args!("warning: {warning}")),
            }
        }
    }

    pub fn note(&self, note: impl Display) {
        match note.to_string() {
            line if self.kept.is_none() => to_stderr(line),
            line => self.warn(line.strip_prefix("note: ")),
        }
    }

    /// Prints a command's result, in the form that was asked for.
    pub fn finish(&self, summary: &str, json: serde_json::Value) -> Outcome {
        let text = if self.json { format!("{json:#}") } else { summary.trim_end().to_owned() };
        if let Some(mut kept) = self.kept() {
            kept.0 = text;
            return Ok(());
        }
        match writeln!(io::stdout(), "{text}") {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::io("write", "the output".as_ref(), &cause).into())
            }
            _ => Ok(()),
        }
    }

    /// A bar on a terminal, and otherwise a line now and then. `things` names what is counted.
    pub fn progress(&self, things: &'static str) -> impl FnMut(Progress) + '_ {
        let style = ProgressStyle::with_template("{bar:32} {pos}/{len} {msg}, {eta} left");
        let bar = ProgressBar::no_length()
            .with_message(things)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        let mut last_line: Option<Instant> = None;
        move |progress| match progress {
            Progress::Advanced { .. } if self.kept.is_some() => {}
            Progress::Advanced { done, total } if io::stderr().is_terminal() => {
                bar.set_length(total as u64);
                bar.set_position(done as u64);
                if done == total {
                    bar.finish_and_clear();
                }
            }
            Progress::Advanced { done, total } => {
                if done == total
                    || last_line.is_none_or(|last| last.elapsed() > Duration::from_secs(5))
                {
                    last_line = Some(Instant::now());
                    to_stderr(format_args!("{done}/{total} {things}"));
                }
            }
            Progress::Warning(warning) => bar.suspend(|| self.warn([warning])),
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

pub(super) fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// A number with so many decimals, or a dash for NaN.
pub(super) fn fixed(value: f64, decimals: usize) -> String {
    if value.is_nan() { "–".to_owned() } else { format!("{value:.decimals$}") }
}

/// Lines of aligned columns: the first to the left, the rest to the right.
pub(super) fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate();
        let line: String = cells
            .map(|(column, (cell, width))| {
                if column == 0 { format!("  {cell:width$}") } else { format!("   {cell:>width$}") }
            })
            .collect();
        line.trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
