//! Simulated body-surface ECG maps with exact truth, for testing methods that reconstruct the
//! heart's activity. For research, not diagnosis.
//!
//! ```
//! use cardiofield::{Conductor, Recipe};
//!
//! let recipe = Recipe::published();
//! let heart = recipe.heart();
//! let field = recipe.lead_field(Conductor::Bounded)?;
//!
//! let beat = heart.beat(recipe.case("inferior-30mm")?);
//! let maps = field.apply(&beat, recipe.sampling())?;
//! assert_eq!(maps.potentials().shape(), [1001, 1200]);
//! # Ok::<(), cardiofield::Error>(())
//! ```
//!
//! [`Bank`] writes all of a recipe's cases to a file, and reads them back. Values are in SI units.
//! x points to the front, y to the subject's left and z up, from the centre of the torso's bottom.

mod acquire;
mod analysis;
mod bank;
mod cli;
mod detect;
mod device;
mod error;
mod export;
mod field;
mod filter;
mod formats;
mod geometry;
mod heart;
mod inverse;
mod lazy;
mod matrix;
mod plot;
mod progress;
mod random;
mod recipe;
mod rhythm;
mod rig;
mod score;
mod study;
mod svd;
mod telemetry;
mod validate;
mod view;

pub use acquire::{AcquireOptions, Measurement, acquire};
pub use bank::Bank;
#[doc(hidden)]
pub use cli::embedded;
pub use cli::run as run_command_line;
pub use device::{Device, FieldTripClient, Replay};
pub use error::{Error, ErrorKind, Result};
pub use field::{Conductor, LeadField, Maps};
pub use formats::signals::{Block, Channel, Event};
pub use geometry::{Electrodes, Reference};
pub use heart::{Beat, Case, Heart, Sampling};
pub use matrix::Matrix;
pub use progress::Progress;
pub use recipe::Recipe;
pub use rig::{Rig, RigSettings};

#[cfg(test)]
mod testing {
    use proptest::test_runner::{Config, RngSeed};

    /// Property tests draw the same cases on every run.
    pub fn seeded(cases: u32) -> Config {
        Config {
            cases,
            rng_seed: RngSeed::Fixed(2018),
            failure_persistence: None,
            ..Config::default()
        }
    }
}
