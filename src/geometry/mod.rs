//! Shapes and positions, in metres. x points to the front, y to the subject's left and z up. A
//! cylinder stands on the origin; a mesh keeps its own.

mod cylinder;
mod electrodes;
pub(crate) mod human;
pub(crate) mod interpolate;
pub(crate) mod leads;
pub(crate) mod mend;
mod mesh;
mod muscle;
mod nearest;
mod neighbours;
mod probe;
pub(crate) mod rings;
mod shape;
pub(crate) mod triangulate;

pub(crate) use cylinder::{Cylinder, azimuth};
pub use electrodes::{Electrodes, Reference};
pub(crate) use mesh::Mesh;
pub(crate) use muscle::Muscle;
pub(crate) use nearest::{nearest, nearest_groups};
pub(crate) use neighbours::{Edge, Graph};
pub(crate) use probe::{Probe, Spot};
pub(crate) use shape::{Shape, angle_between, direction, fibonacci_lattice, tangents};

pub(crate) type Vec3 = nalgebra::Vector3<f64>;

/// The frame, in the words that files carry.
pub(crate) const AXES: &str =
    "x front, y left, z up; origin at the centre of the bottom cap, or the mesh's own";
