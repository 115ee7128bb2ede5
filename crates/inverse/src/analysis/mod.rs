//! Numbers drawn from maps.

mod analyser;
mod characteristics;
mod integral;
pub mod moving_dipole;

pub use characteristics::Characteristics;
pub use integral::{Analysis, Integral, Peak};
