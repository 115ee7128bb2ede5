//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! What every other crate shares: errors, matrices, times, electrodes, maps and signal tools.

pub mod choice;
pub mod error;
pub mod filter;
pub mod flaws;
pub mod geometry;
pub mod labels;
pub mod lazy;
pub mod lu;
mod maps;
pub mod matrix;
pub mod memory;
pub mod names;
pub mod progress;
pub mod random;
mod sampling;
pub mod spectrum;
pub mod svd;
pub mod waves;
pub mod words;

pub use error::{Error, ErrorKind, Result};
pub use geometry::electrodes::{Electrodes, Reference};
pub use maps::Maps;
pub use matrix::Matrix;
pub use progress::{Monitor, Progress};
pub use sampling::{Clock, Sampling};

/// Settings with which a property test draws the same cases on every run.
#[macro_export]
macro_rules! seeded {
    ($cases:expr) => {
        proptest::test_runner::Config {
            cases: $cases,
            rng_seed: proptest::test_runner::RngSeed::Fixed(2018),
            failure_persistence: None,
            ..Default::default()
        }
    };
}
