//! The shapes of hearts and torsos, and the tools that make, mend and probe meshes.

mod atlas;
mod boundary;
mod directions;
mod fans;
pub(crate) mod human;
pub mod mend;
mod nearest;
mod neighbours;
pub(crate) mod person;
mod probe;
pub mod rings;
mod shape;
mod simplify;
mod tissue;
pub mod triangulate;
pub mod ventricles;
mod wrap;

pub use atlas::{Atlas, Bearing};
pub use boundary::Boundary;
pub use directions::{angle_between, direction, fibonacci_lattice, tangents};
pub use nearest::{nearest, nearest_groups};
pub(crate) use neighbours::{Edge, Graph};
pub use probe::{Probe, Spot};
pub use shape::{Placement, Shape};
pub use tissue::{
    AtrialCell, AtrialWalls, Intracellular, Landmark, Link, Muscle, Nearby, Tissue, Volume,
};
