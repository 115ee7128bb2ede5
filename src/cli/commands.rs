//! The list of commands.

use clap::Subcommand;

use super::{
    Console, acquire, analyze, bank, benchmark, compare, completions, export, field, implant, info,
    invert, merge, moving_dipole, plot, recipe, rhythm, rig, score, self_test, study, telemetry,
    validate, view,
};
use crate::Result;

#[derive(Subcommand)]
pub(super) enum Command {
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
    /// Score the built-in solvers, and yours, on fixed cases that a paper can cite
    Benchmark(benchmark::Flags),
    /// Find beats, and measure the structure of their rhythm
    Rhythm(rhythm::Flags),
    /// Report heart rate and blood pressure through the phases of a telemetry study
    Telemetry(telemetry::Flags),
    /// Code a pressure as the times of pulses, as the telemetry implant does, or decode them
    #[command(subcommand)]
    Implant(implant::Command),
    /// Check the physics against closed forms, and against slower code of our own
    Validate,
    /// Print a commented recipe, rig file, study or solver to start from, or the JSON Schema
    Recipe(recipe::Flags),
    /// Print a script that completes commands in your shell
    Completions(completions::Flags),
}

pub(super) fn dispatch(command: Command, console: &Console) -> Result<()> {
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
        Command::Benchmark(flags) => benchmark::run(flags, console),
        Command::Rhythm(flags) => rhythm::run(flags, console),
        Command::Telemetry(flags) => telemetry::run(flags, console),
        Command::Implant(command) => implant::run(command, console),
        Command::Validate => validate::run(console),
        Command::Recipe(flags) => recipe::run(flags, console),
        Command::Completions(flags) => completions::run(flags, console),
    }
}
