//! From the heart's moments to potentials at the electrodes.

mod bands;
pub(crate) mod bessel;
mod boundary;
mod channels;
mod conductor;
mod cylinder;
mod harmonics;
mod heart_surface;
mod lead_field;
mod maps;
mod multipoles;
mod solid_angle;
mod sources;
mod synthesis;
mod torso;

pub(crate) use boundary::{Body, Region};
pub(crate) use channels::Channels;
pub use conductor::Conductor;
pub(crate) use conductor::Medium;
pub(crate) use cylinder::MAX_RADIUS_SHARE;
pub use lead_field::LeadField;
pub(crate) use lead_field::{Baseline, Coefficients};
pub use maps::Maps;
pub(crate) use multipoles::Multipoles;
pub(crate) use sources::Dipole;
pub(crate) use synthesis::weighted_sums;
pub(crate) use torso::Torso;
