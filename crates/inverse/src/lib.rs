//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! From maps back to sources. Nothing here sees the truth: a method gets an observation and the
//! anatomy that it is to assume. docs/inverse.md describes the methods.

pub mod analysis;
mod envelope;
mod estimate;
mod file;
mod gradients;
mod laplacian;
mod linear;
mod methods;
mod model;
mod observation;
mod outline;
mod patterns;
mod phases;
mod portable;
mod solver;
mod source_mesh;
mod sources;
mod timing;
mod transfer;
mod waves;

pub use estimate::{Estimate, Finding, ZoneCall};
pub use linear::Lambda;
pub use methods::{
    ActivationFit, Bayes, CharacteristicDipole, DipoleFit, FundamentalSolutions, Greensite, Method,
    OriginSearch, Prior, Recommended, Setting, Tikhonov, TotalVariation, Trivial, Tsvd, Tuning,
    ZoneFit,
};
pub use model::Model;
pub use observation::Observation;
pub use outline::EstimateOutline;
pub use solver::{Prepared, Solver};
pub use sources::{Quantity, Source, Sources};
pub use transfer::Transfer;
