//! `cardiofield benchmark`

use std::path::PathBuf;

use super::Console;
use super::interrupt::{self, Response};
use crate::solvers::{Method, ProgramSolver};
use crate::{Benchmark, BenchmarkOptions, Result};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// The folder for the tables and the report. Runs that it already holds are not done again
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// Only these built-in methods, with commas between; the trivial guess is always run
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    methods: Option<Vec<Method>>,
    /// Only so many of the six subjects, for a trial
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=6))]
    subjects: Option<u8>,
    /// What the tables call your solver [default: its command]
    #[arg(long, requires = "command")]
    name: Option<String>,
    /// How long your solver may take for one case [default: 600]
    #[arg(long, value_name = "S", requires = "command")]
    timeout_s: Option<f64>,
    /// After --, the command of your own solver; `cardiofield recipe solver` prints one
    #[arg(last = true)]
    command: Vec<String>,
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let timeout_s = flags.timeout_s.unwrap_or(ProgramSolver::USUAL_TIMEOUT_S);
    let words = Some(flags.command).filter(|words| !words.is_empty());
    let own = words.map(|words| ProgramSolver::new(words, ".", timeout_s)).transpose()?;
    let mut options = BenchmarkOptions::default();
    options.methods = flags.methods;
    options.subjects = flags.subjects.map(usize::from);
    let mut benchmark = Benchmark::new(&options)?;
    if let Some(solver) = own {
        benchmark.add_solver(solver.named(flags.name))?;
    }
    interrupt::respond_by(Response::WindUp);
    console.print(&benchmark.run(&flags.output, console.counting("runs"))?)
}
