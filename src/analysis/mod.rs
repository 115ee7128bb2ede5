//! Numbers drawn from maps.

pub(crate) mod characteristics;
pub(crate) mod compare;
pub(crate) mod moving_dipole;
pub(crate) mod observation;
pub(crate) mod spectrum;
pub(crate) mod truth;
pub(crate) mod waves;
