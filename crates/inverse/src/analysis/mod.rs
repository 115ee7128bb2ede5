//! Numbers drawn from maps.

pub mod characteristics;
pub mod moving_dipole;
pub mod table;
