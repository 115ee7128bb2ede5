//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! Everything that holds a result against the truth: comparisons, scores, and studies.

pub mod compare;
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

pub use plan::Study;
pub use prior::prior;
pub use program::ProgramSolver;
pub use results::StudyResults;
pub use row::Run;
pub use score::{Score, Truth, ZoneOutcome};
