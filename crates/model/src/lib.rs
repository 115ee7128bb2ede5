//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! The forward model: from a recipe to a heart's beats, lead fields and maps.

mod anatomy;
pub mod field;
pub mod geometry;
pub mod heart;
pub mod recipe;

pub use anatomy::Anatomy;
pub use field::{Conductor, LeadField};
pub use heart::{Beat, Case, Heart};
pub use recipe::Recipe;
