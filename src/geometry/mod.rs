//! Shapes and positions, in metres. x points to the front, y to the subject's left and z up,
//! from the centre of the torso's bottom cap.

mod cylinder;
mod electrodes;
pub(crate) mod interpolate;
pub(crate) mod leads;
mod mesh;
mod nearest;
mod neighbours;
mod sphere;
pub(crate) mod triangulate;

pub(crate) use cylinder::{Cylinder, azimuth};
pub use electrodes::{Electrodes, Reference};
pub(crate) use mesh::Mesh;
pub(crate) use nearest::nearest_groups;
pub(crate) use neighbours::Graph;
pub(crate) use sphere::{Sphere, angle_between, direction, tangents};

pub(crate) type Vec3 = nalgebra::Vector3<f64>;

/// The frame, in the words that files carry.
pub(crate) const AXES: &str = "x front, y left, z up; origin at the centre of the bottom cap";
