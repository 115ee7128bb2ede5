//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! Maps and matrices as users have them, matched and checked, as a solver's observation and model.

mod columns;
mod input;
mod leads;
mod observed;
mod options;
mod own_maps;
mod posing;

pub use columns::Counterpart;
pub use input::{Input, assumed_recipe};
pub use observed::{Loaded, Noise, Observing};
pub use options::InvertOptions;
pub use posing::Posing;
