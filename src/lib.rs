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

#![warn(missing_docs)]

mod cli;
pub mod plot;
pub mod recording;
pub mod rhythm;
pub mod telemetry;
mod validate;
pub mod view;

pub use cardiofield_bank::Bank;
pub use cardiofield_base::{
    Electrodes, Error, ErrorKind, Maps, Matrix, Monitor, Progress, Reference, Result, Sampling,
};
pub use cardiofield_formats::signals::{Block, Channel, Event};
pub use cardiofield_measure::{
    AcquireOptions, Device, FieldTripClient, Measurement, Replay, acquire,
};
pub use cardiofield_model::{Beat, Case, Conductor, Heart, LeadField, Recipe};
pub use cardiofield_rig::{Rig, RigSettings};
#[doc(hidden)]
pub use cli::embedded;
pub use cli::run as run_command_line;
