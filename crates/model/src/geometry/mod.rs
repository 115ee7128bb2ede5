//! The shapes of hearts and torsos, and the tools that make, mend and probe meshes.

pub mod human;
pub mod mend;
mod muscle;
mod nearest;
mod neighbours;
mod probe;
pub mod rings;
mod shape;
pub mod triangulate;

pub use muscle::Muscle;
pub use nearest::{nearest, nearest_groups};
pub use neighbours::{Edge, Graph};
pub use probe::{Probe, Spot};
pub use shape::{Shape, angle_between, direction, fibonacci_lattice, tangents};
