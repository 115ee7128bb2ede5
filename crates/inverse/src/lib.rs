//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! From maps back to sources. Nothing here sees the truth: a method gets an observation and the
//! anatomy that it is to assume. docs/inverse.md describes the methods.

pub mod analysis;
mod dipole;
mod estimate;
mod file;
mod lambda;
mod laplacian;
mod linear;
mod model;
pub mod observation;
mod zone;

pub use estimate::{Estimate, Finding, Kind, Sources, ZoneCall};
pub use lambda::{Choice, Filter, Rule};
pub use linear::Operator;
pub use model::{Model, SourceKind};
use serde::{Deserialize, Serialize};

#[derive(
    Debug, Clone, Copy, PartialEq, Serialize, Deserialize, schemars::JsonSchema, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// Tikhonov's, which keeps the sources small
    Tikhonov0,
    /// Tikhonov's, which keeps their surface Laplacian small
    Tikhonov2,
    /// The truncated singular value decomposition
    Tsvd,
    /// One moving dipole
    Dipole,
    /// The heart model, fitted with and without an ischemic zone
    Zone,
    /// The dipole and electrical centre by the surface integral, as in `analyze`
    Surface,
    /// The dipole and electrical centre by the multipole fit, as in `analyze`
    Multipole,
}

impl Method {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// For the methods that have a λ.
    pub fn filter(self) -> Option<Filter> {
        match self {
            Self::Tikhonov0 | Self::Tikhonov2 => Some(Filter::Tikhonov),
            Self::Tsvd => Some(Filter::Truncation),
            _ => None,
        }
    }
}
