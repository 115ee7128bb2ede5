//! A job's news on standard error: a bar on a terminal, and otherwise a line now and then.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::Progress;

/// Nothing can be done if standard error itself fails.
pub(super) fn to_stderr(line: impl Display) {
    drop(writeln!(io::stderr(), "{line}"));
}

pub(super) struct Meter {
    /// What is counted.
    things: &'static str,
    bar: Option<ProgressBar>,
    last_line: Option<Instant>,
}

impl Meter {
    pub fn new(things: &'static str) -> Self {
        Self { things, bar: None, last_line: None }
    }

    pub fn show(&mut self, progress: Progress) {
        match progress {
            Progress::Advanced { done, total, .. } if io::stderr().is_terminal() => {
                self.draw(done, total)
            }
            Progress::Advanced { done, total, .. } => self.count(done, total),
            Progress::Warning(warning) => self.line(format_args!("warning: {warning}")),
            Progress::Note(note) => self.line(format_args!("note: {note}")),
            Progress::Status(status) => self.line(status),
            _ => {}
        }
    }

    fn line(&self, line: impl Display) {
        match &self.bar {
            Some(bar) => bar.suspend(|| to_stderr(line)),
            None => to_stderr(line),
        }
    }

    fn draw(&mut self, done: usize, total: usize) {
        let bar = self.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{bar:32} {pos}/{len} {msg}, {eta} left");
            ProgressBar::no_length()
                .with_message(self.things)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        });
        bar.set_length(total as u64);
        bar.set_position(done as u64);
        if done == total {
            bar.finish_and_clear();
        }
    }

    fn count(&mut self, done: usize, total: usize) {
        let is_due = self.last_line.is_none_or(|last| last.elapsed() > Duration::from_secs(5));
        if done == total || is_due {
            self.last_line = Some(Instant::now());
            to_stderr(format_args!("{done}/{total} {}", self.things));
        }
    }
}
