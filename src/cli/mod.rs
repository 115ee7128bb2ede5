//! The command line. Each command's file resolves its flags, calls the public API and prints.

mod acquire;
mod analyze;
mod bank;
mod benchmark;
mod commands;
mod compare;
mod completions;
mod console;
mod examples;
mod export;
mod field;
mod flags;
mod implant;
mod info;
mod interrupt;
mod invert;
mod listening;
mod merge;
mod meter;
mod montage;
mod moving_dipole;
mod observed;
mod plot;
mod recipe;
mod rhythm;
mod rig;
mod score;
mod self_test;
mod study;
mod telemetry;
mod validate;
mod view;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

use crate::embedded::guarding_inputs;
use crate::{Error, ErrorKind, Monitor, Result};
use console::Console;

/// Simulated body-surface ECG maps with exact truth. For research, not diagnosis.
#[derive(Parser)]
#[command(
    name = "cardiofield",
    version,
    after_help = "Start with `cardiofield bank`, which builds the published bank, or `cardiofield view`, which shows it."
)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
    /// Print one JSON object on standard output, in place of the summary
    #[arg(long, global = true, help_heading = "Global options")]
    json: bool,
    /// How many threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", help_heading = "Global options", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Arguments {
    fn run(self, console: &Console) -> Result<()> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0).into());
        let pool = pool.build().map_err(|cause| {
            Error::input(format!("cannot start threads: {cause}")).help("lower --threads")
        })?;
        pool.install(|| guarding_inputs(|| commands::dispatch(self.command, console)))
    }
}

/// Runs the `cardiofield` command on the process's arguments. Unlike the rest of the library, it prints.
#[doc(hidden)]
pub fn run() -> ExitCode {
    ExitCode::from(run_words(std::env::args_os().collect()))
}

/// The same on other words, of which the first names the program. Returns the exit status.
pub fn run_words(words: Vec<OsString>) -> u8 {
    let matches = examples::attach(Arguments::command(), "").get_matches_from(words);
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let console = Console::new(arguments.json);
    interrupt::install(console.monitor.clone());
    let failure = arguments.run(&console).err();
    if let Some(error) = &failure {
        meter::to_stderr(format_args!("error: {error}"));
    }
    match failure.map(|error| error.kind()) {
        _ if interrupt::has_cut_short(&console.monitor) => interrupt::STATUS,
        None => 0,
        Some(ErrorKind::Usage) => 2,
        Some(_) => 1,
    }
}

/// Runs a command's words without printing, and returns what `--json` would print.
pub fn run_silently(words: Vec<OsString>, monitor: &Monitor) -> Result<String> {
    let words = [OsString::from("cardiofield")].into_iter().chain(words);
    let arguments = Arguments::try_parse_from(words).map_err(|cause| {
        let text = cause.to_string();
        let without_usage = text.split("\nUsage:").next().unwrap_or_default();
        Error::input(without_usage.trim_start_matches("error: ").trim_end())
    })?;
    let console = Console::keeping(monitor.clone());
    arguments.run(&console)?;
    Ok(console.into_kept().unwrap_or_default())
}
