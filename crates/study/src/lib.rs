//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! Everything that holds a result against the truth: comparisons, scores, and studies.

mod benchmark;
pub mod compare;
mod data;
mod fingerprint;
mod journal;
mod keys;
mod model_error;
mod plan;
mod prior;
mod program;
mod ranking;
mod report;
mod results;
mod row;
mod run;
pub mod score;
mod sitting;
mod solvers;
mod summary;
mod tally;

pub use benchmark::{Benchmark, BenchmarkOptions, BenchmarkResults};
pub use plan::Study;
pub use prior::prior;
pub use program::ProgramSolver;
pub use results::StudyResults;
pub use row::Run;
pub use score::{Score, Truth, ZoneOutcome};
