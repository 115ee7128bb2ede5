//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! From maps back to sources. Nothing here sees the truth: a method gets an observation and the
//! anatomy that it is to assume. docs/inverse.md describes the methods.

mod activation;
pub mod analysis;
mod estimate;
mod file;
mod linear;
mod methods;
mod model;
mod observation;
mod outline;
mod patterns;
mod portable;
mod solver;
mod sources;

pub use estimate::{Estimate, Finding, ZoneCall};
pub use linear::Lambda;
pub use methods::{
    CharacteristicDipole, DipoleFit, Method, Setting, Tikhonov, Tsvd, Tuning, ZoneFit,
};
pub use model::{Model, Transfer};
pub use observation::Observation;
pub use outline::EstimateOutline;
pub use solver::{Prepared, Solver};
pub use sources::{Quantity, Source, Sources};
