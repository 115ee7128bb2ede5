//! The ventricles as a volume of tetrahedra, with walls, coordinates and fibres found from the shape.

mod checks;
mod coordinates;
mod feet;
mod fill;
mod given;
mod groups;
mod landmarks;
mod lattice;
mod stiffness;
mod stuffing;
mod surfaces;
#[cfg(test)]
mod tests;
mod tetrahedra;
mod walls;

use cardiofield_base::Result;
use cardiofield_base::geometry::Vec3;
use nalgebra::Isometry3;

use coordinates::Survey;
pub use given::Given;
use landmarks::Landmarks;
pub(crate) use stiffness::Stiffness;
pub use surfaces::Coarse;
pub use tetrahedra::{Element, Tetrahedra};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wall {
    Epicardium,
    Base,
    LeftLining,
    /// With the septum's right face.
    RightLining,
}

/// A triangle of the boundary, counter-clockwise from outside the muscle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Facet {
    pub corners: [u32; 3],
    pub wall: Wall,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// With the whole thickness of the septum.
    Left,
    /// The right free wall.
    Right,
}

/// A place that means the same in any heart.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Coordinates {
    pub side: Side,
    /// 0 at the septal apex and 1 on the base.
    pub apex_to_base: f32,
    /// 0 at the posterior junction, through either free wall to 0.7 at the anterior junction, and
    /// back through the septum to 1.
    pub around: f32,
    /// 0 at the side's own lining, and 1 at the epicardium or the septum's right face.
    pub depth: f32,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Frame {
    /// The centre of the left cavity's opening.
    pub origin: Vec3,
    /// A unit vector towards the left ventricle's tip.
    pub to_apex: Vec3,
    /// A unit vector at right angles to that, towards the right cavity.
    pub to_right: Vec3,
}

/// Every list but `facets` has one value for each node.
#[derive(Debug, Clone, PartialEq)]
pub struct Ventricles {
    pub mesh: Tetrahedra,
    pub facets: Vec<Facet>,
    pub coordinates: Vec<Coordinates>,
    /// The AHA segment, 1 to 17, or 0 in the right free wall.
    pub segments: Vec<u8>,
    /// Continuous, from 0 on both linings and in the septum to 1 on the epicardium.
    pub outwardness: Vec<f32>,
    /// Unit vectors.
    pub fibres: Vec<Vec3>,
    pub frame: Frame,
}

/// The given value at a node, or else the one that is found.
fn given_or<T: Copy>(given: &Option<Vec<T>>, node: usize, found: impl FnOnce() -> T) -> T {
    given.as_ref().map_or_else(found, |values| values[node])
}

impl Ventricles {
    /// For both ventricles with an open base, in any position. Front and back are told apart by
    /// handedness, so a mirrored heart has them swapped.
    pub fn new(mesh: Tetrahedra, given: Given) -> Result<Self> {
        let given = given.checked(mesh.nodes.len())?;
        let triangles = mesh.boundary();
        let boundary = mesh.surface(triangles.iter().copied());
        let labelled = triangles.into_iter().zip(walls::label(&boundary)?);
        let facets: Vec<Facet> = labelled.map(|(corners, wall)| Facet { corners, wall }).collect();

        let stiffness = Stiffness::new(&mesh);
        let feet = feet::feet(&mesh.nodes, &facets, &stiffness);
        let landmarks = Landmarks::new(&boundary, &facets, &feet);
        let survey = Survey { nodes: &mesh.nodes, feet: &feet, landmarks: &landmarks };
        let around = given.around.unwrap_or_else(|| survey.around(&stiffness));
        let place = |node: usize| {
            let side = given_or(&given.sides, node, || survey.side(node));
            Coordinates {
                side,
                apex_to_base: given_or(&given.apex_to_base, node, || survey.apex_to_base(node)),
                around: around[node],
                depth: given_or(&given.depth, node, || survey.depth(node, side)),
            }
        };
        let all = 0..mesh.nodes.len();
        let coordinates: Vec<Coordinates> = all.clone().map(place).collect();
        let fibre = |node| given_or(&given.fibres, node, || survey.fibre(node, &coordinates[node]));
        Ok(Self {
            segments: all.clone().map(|node| survey.segment(node, &coordinates[node])).collect(),
            outwardness: all.clone().map(|node| survey.outwardness(node)).collect(),
            fibres: all.map(fibre).collect(),
            frame: landmarks.frame,
            coordinates,
            facets,
            mesh,
        })
    }

    pub fn moved(mut self, motion: &Isometry3<f64>) -> Self {
        for point in self.mesh.nodes.iter_mut().chain([&mut self.frame.origin]) {
            *point = motion.rotation * *point + motion.translation.vector;
        }
        let axes = [&mut self.frame.to_apex, &mut self.frame.to_right];
        for direction in self.fibres.iter_mut().chain(axes) {
            *direction = motion.rotation * *direction;
        }
        self
    }
}
