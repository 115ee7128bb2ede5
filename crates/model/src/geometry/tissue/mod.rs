//! The kinds of heart, and the questions about its geometry that each answers in its own way.
//!
//! A new kind is a variant here and a file beside this one. The compiler then points to the one
//! `match` in each of `heart::tissue` and `field::tissue`; `recipe::tissue` builds it.

mod shell;
mod surface;
mod volume;

use std::sync::Arc;

use cardiofield_base::geometry::Vec3;

use super::Shape;
pub use surface::{AtrialCell, Landmark, Link, Muscle};
pub use volume::{AtrialWalls, Intracellular, Volume};

/// What a heart's cells stand for.
#[derive(Debug, Clone, PartialEq)]
pub enum Tissue {
    /// A thin spherical wall, with cells on a Fibonacci lattice.
    Shell,
    /// A closed surface around the ventricles' muscle, with a cell at each vertex.
    Surface(Arc<Muscle>),
    /// Tetrahedra that fill the ventricles' muscle, with a cell at each node.
    Volume(Arc<Volume>),
}

impl Tissue {
    pub(super) fn geometry(&self) -> &dyn Geometry {
        match self {
            Self::Shell => &shell::Shell,
            Self::Surface(muscle) => muscle.as_ref(),
            Self::Volume(volume) => volume.as_ref(),
        }
    }
}

/// A cell near some place.
#[derive(Debug, Clone, Copy)]
pub struct Nearby {
    pub cell: usize,
    /// In radii, as the tissue measures it.
    pub distance: f64,
}

/// The method of [`Shape`] with the same name says what each means. Places, directions and
/// normals are all in the heart's frame.
pub(super) trait Geometry {
    fn atrial_cells(&self, shape: &Shape, extent: f64) -> usize;
    fn first_vertex(&self) -> usize;
    fn own_triangles(&self) -> Option<&[[usize; 3]]>;
    /// Those of [`Shape::mesh`].
    fn triangles(&self, shape: &Shape) -> Vec<[usize; 3]>;
    fn has_point_sources(&self) -> bool;
    fn with_cells(&self, shape: &Shape, cells: usize) -> Shape;

    fn area(&self, shape: &Shape, cell: usize) -> f64;
    fn spacing(&self, shape: &Shape) -> f64;
    fn normal(&self, shape: &Shape, cell: usize) -> Vec3;

    fn place_near(&self, shape: &Shape, point: &Vec3) -> Vec3;
    fn slid(&self, shape: &Shape, place: &Vec3, by: [f64; 2]) -> Vec3;
    fn cells_near(&self, shape: &Shape, center: &Vec3, reach: f64) -> Vec<Nearby>;

    fn facing(&self, shape: &Shape, direction: &Vec3, inner: bool) -> Vec3;
    fn faces_ventricles(&self, direction: &Vec3, atrial_extent: f64) -> bool;
    fn stimulus_place(&self, shape: &Shape, direction: &Vec3, atrial_extent: f64) -> Option<Vec3>;
    fn direction_of(&self, place: &Vec3) -> Option<Vec3>;
}
