//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! From a device's samples to maps, beats and pressures. It cannot see the model that made them.

pub mod acquire;
pub mod checks;
pub mod detect;
pub mod device;
mod ecg;
pub mod recording;
pub mod rhythm;
pub mod telemetry;

pub use acquire::{AcquireOptions, Measurement, acquire};
pub use device::{Device, FieldTripClient, Replay};
