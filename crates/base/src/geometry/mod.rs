//! Shapes and positions, in metres. x points to the front, y to the subject's left and z up. A
//! cylinder stands on the origin; a mesh keeps its own.

mod cylinder;
pub(crate) mod electrodes;
pub mod interpolate;
pub mod leads;
mod mesh;
pub mod paths;

pub use cylinder::{Cylinder, azimuth};
pub use mesh::Mesh;

pub type Vec3 = nalgebra::Vector3<f64>;

/// The frame, in the words that files carry.
pub const AXES: &str =
    "x front, y left, z up; origin at the centre of the bottom cap, or the mesh's own";
