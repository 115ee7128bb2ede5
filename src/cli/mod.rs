//! The command line: flags, progress and printing. One file a command.

mod acquire;
mod analyze;
mod bank;
mod compare;
mod console;
pub mod embedded;
mod estimate;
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
mod pairing;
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

use std::process::ExitCode;

use cardiofield_base::Error;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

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
    command: Command,
    /// Print one JSON object on standard output, in place of the summary
    #[arg(long, global = true, help_heading = "Global options")]
    json: bool,
    /// How many threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", help_heading = "Global options", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Build a bank of maps with their truth
    Bank(bank::Flags),
    /// Join the shards of a bank into one file
    Merge(merge::Flags),
    /// Look at a file or a live stream in a browser, and edit the heart
    View(view::Flags),
    /// Check a file and describe it
    Info(info::Flags),
    /// Write part of a bank, measurement or recording as NPY, CSV, MAT or VTK
    Export(export::Flags),
    /// Compute the maps of your own dipoles, or the lead field of the heart's surface
    Field(field::Flags),
    /// Measure how maps differ between conductors, between cases, or from the truth
    Compare(compare::Flags),
    /// Draw a picture as PNG or SVG
    Plot(plot::Flags),
    /// Record the model with a virtual instrument, to a file or over the network
    #[command(subcommand)]
    Rig(rig::Command),
    /// Turn a recording or a live stream into averaged maps
    Acquire(acquire::Flags),
    /// Measure each channel's gain, delay and band from a recorded test signal
    SelfTest(self_test::Flags),
    /// Find the dipole, electrical centre and complexity over time
    Analyze(analyze::Flags),
    /// Fit the chest leads to Frank's, and find the dipole's shift, after Pinsker and Tsukerman
    MovingDipole(moving_dipole::Flags),
    /// Estimate the heart's sources from maps
    Invert(invert::Flags),
    /// Hold an estimate against the truth
    Score(score::Flags),
    /// Run and rank solvers, your own among them, over a grid of cases and conditions
    Study(study::Flags),
    /// Find beats, and measure the structure of their rhythm
    Rhythm(rhythm::Flags),
    /// Report heart rate and blood pressure through the phases of a telemetry study
    Telemetry(telemetry::Flags),
    /// Code a pressure as the times of pulses, as the telemetry implant does, or decode them
    #[command(subcommand)]
    Implant(implant::Command),
    /// Check the physics against outside truth
    Validate,
    /// Print a commented recipe, rig file, study or solver to start from, or the JSON Schema
    Recipe(recipe::Flags),
    /// Print a script that completes commands in your shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

type Outcome<T = ()> = Result<T, Error>;

fn usage<T>(message: impl Into<String>, help: impl Into<String>) -> Outcome<T> {
    Err(Error::usage(message, help))
}

/// Runs the `cardiofield` command on the process's arguments. Unlike the rest of the library, it prints.
#[doc(hidden)]
pub fn run() -> ExitCode {
    ExitCode::from(run_words(std::env::args_os().collect()))
}

/// The same on other words, of which the first names the program. Returns the exit status.
pub fn run_words(words: Vec<std::ffi::OsString>) -> u8 {
    let matches = examples::attach(Arguments::command(), "").get_matches_from(words);
    let Arguments { command, json, threads } =
        Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let console = Console::new(json);
    interrupt::install(console.monitor.clone());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0).into()).build();
    let outcome = match pool {
        Ok(pool) => pool.install(|| dispatch(command, &console)),
        Err(cause) => {
            Err(Error::input(format!("cannot start threads: {cause}")).help("lower --threads"))
        }
    };
    let Err(error) = outcome else { return 0 };
    meter::to_stderr(format_args!("error: {error}"));
    if error.kind() == cardiofield_base::ErrorKind::Usage { 2 } else { 1 }
}

fn dispatch(command: Command, console: &Console) -> Outcome {
    match command {
        Command::Bank(flags) => bank::run(flags, console),
        Command::Merge(flags) => merge::run(flags, console),
        Command::View(flags) => view::run(flags, console),
        Command::Info(flags) => info::run(flags, console),
        Command::Export(flags) => export::run(flags, console),
        Command::Field(flags) => field::run(flags, console),
        Command::Compare(flags) => compare::run(flags, console),
        Command::Plot(flags) => plot::run(flags, console),
        Command::Rig(command) => rig::run(command, console),
        Command::Acquire(flags) => acquire::run(flags, console),
        Command::SelfTest(flags) => self_test::run(flags, console),
        Command::Analyze(flags) => analyze::run(flags, console),
        Command::MovingDipole(flags) => moving_dipole::run(flags, console),
        Command::Invert(flags) => invert::run(flags, console),
        Command::Score(flags) => score::run(flags, console),
        Command::Study(flags) => study::run(flags, console),
        Command::Rhythm(flags) => rhythm::run(flags, console),
        Command::Telemetry(flags) => telemetry::run(flags, console),
        Command::Implant(command) => implant::run(command, console),
        Command::Validate => validate::run(console),
        Command::Recipe(flags) => recipe::run(flags, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "cardiofield", &mut script);
            let script = String::from_utf8_lossy(&script);
            console.finish(&script, serde_json::json!({ "script": script }))
        }
    }
}
