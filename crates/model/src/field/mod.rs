//! From the heart's moments to potentials at the electrodes.

mod bands;
pub mod bessel;
mod boundary;
mod channels;
mod conductor;
mod cylinder;
mod harmonics;
mod heart_surface;
mod lead_field;
mod multipoles;
mod solid_angle;
mod sources;
mod synthesis;
mod tissue;
mod torso;
mod volume;
mod wall;

pub use boundary::{Body, Region};
pub use channels::Channels;
pub use conductor::{Conductor, Medium};
pub(crate) use cylinder::MAX_RADIUS_SHARE;
pub use heart_surface::EnvelopeField;
pub use lead_field::{Baseline, Coefficients, LeadField};
pub use multipoles::Multipoles;
pub use sources::Dipole;
pub use synthesis::weighted_sums;
pub use torso::Torso;
