//! How maps differ: between conductors, between cases, or from the truth.

mod baseline;
mod measured;
mod measures;
mod overview;
mod pairing;
mod report;

pub use baseline::level_on_tq;
pub(crate) use measured::from_r_peak;
pub use measured::{MeasurementErrors, TrueMaps};
pub use measures::Comparison;
pub(crate) use measures::correlation;
pub use overview::{CaseDifference, Overview};
pub use pairing::{Between, Pair, Pairing};
pub use report::{Difference, Per, Spreads};
