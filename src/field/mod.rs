//! From the heart's moments to potentials at the electrodes.

pub(crate) mod bessel;
mod channels;
mod conductor;
mod cylinder;
mod harmonics;
mod lead_field;
mod maps;
mod multipoles;
mod synthesis;

pub(crate) use channels::Channels;
pub use conductor::Conductor;
pub(crate) use conductor::{Dipole, Medium};
pub(crate) use cylinder::MAX_RADIUS_SHARE;
pub use lead_field::LeadField;
pub(crate) use lead_field::{Baseline, Coefficients};
pub use maps::Maps;
pub(crate) use multipoles::Multipoles;
pub(crate) use synthesis::weighted_sums;
