//! A volume as linear tetrahedra.

use cardiofield_base::geometry::{Mesh, Vec3};

use super::groups::Groups;

/// Positively oriented elements in one piece, which use every node.
#[derive(Debug, Clone, PartialEq)]
pub struct Tetrahedra {
    pub nodes: Vec<Vec3>,
    pub elements: Vec<[u32; 4]>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Element {
    /// Of the linear function that is 1 at each corner and 0 at the others.
    pub gradients: [Vec3; 4],
    pub volume: f64,
}

/// One element's view of a triangle.
#[derive(Clone, Copy, Default)]
pub(super) struct Face {
    /// In rising order.
    pub nodes: [u32; 3],
    /// Whether that order is counter-clockwise from outside the element.
    pub is_outward: bool,
    pub element: u32,
}

impl Face {
    fn new(mut nodes: [u32; 3], element: u32) -> Self {
        let mut is_outward = true;
        for at in [0, 1, 0] {
            is_outward ^= nodes[at] > nodes[at + 1];
            [nodes[at], nodes[at + 1]] =
                [nodes[at].min(nodes[at + 1]), nodes[at].max(nodes[at + 1])];
        }
        Self { nodes, is_outward, element }
    }
}

pub(super) fn signed_volume([a, b, c, d]: [Vec3; 4]) -> f64 {
    (b - a).cross(&(c - a)).dot(&(d - a)) / 6.0
}

/// The volume as a share of the regular tetrahedron's with the same RMS edge.
pub(super) fn quality(corners: [Vec3; 4]) -> f64 {
    let [a, b, c, d] = corners;
    let squares: f64 =
        [b - a, c - a, d - a, c - b, d - b, d - c].iter().map(Vec3::norm_squared).sum();
    72f64.sqrt() * signed_volume(corners) / (squares / 6.0).sqrt().powi(3)
}

impl Tetrahedra {
    pub(super) fn corners(&self, element: [u32; 4]) -> [Vec3; 4] {
        element.map(|node| self.nodes[node as usize])
    }

    pub fn element(&self, index: usize) -> Element {
        let [a, b, c, d] = self.corners(self.elements[index]);
        let volume = signed_volume([a, b, c, d]);
        let [to_b, to_c, to_d] =
            [[c, d], [d, b], [b, c]].map(|[p, q]| (p - a).cross(&(q - a)) / (6.0 * volume));
        Element { gradients: [-(to_b + to_c + to_d), to_b, to_c, to_d], volume }
    }

    pub fn volume(&self) -> f64 {
        self.elements.iter().map(|&element| signed_volume(self.corners(element))).sum()
    }

    /// The faces that only one element has, counter-clockwise from outside.
    pub fn boundary(&self) -> Vec<[u32; 3]> {
        self.boundary_among(|_| true)
    }

    /// The same, found sooner where only some nodes can be on it.
    pub(super) fn boundary_among(&self, may_be_on_it: impl Fn(u32) -> bool) -> Vec<[u32; 3]> {
        let outward = |face: &Face| {
            let [a, b, c] = face.nodes;
            if face.is_outward { [a, b, c] } else { [a, c, b] }
        };
        let faces = self.faces(may_be_on_it);
        let alone = faces.chunk_by(|a, b| a.nodes == b.nodes).filter(|same| same.len() == 1);
        alone.map(|same| outward(&same[0])).collect()
    }

    /// The faces whose nodes are all wanted, sorted so that those which coincide are adjacent.
    pub(super) fn faces(&self, is_wanted: impl Fn(u32) -> bool) -> Vec<Face> {
        let all = self.elements.iter().zip(0..).flat_map(|(&[a, b, c, d], element)| {
            let sides = [[a, c, b], [a, b, d], [b, c, d], [a, d, c]].into_iter();
            let wanted = sides.filter(|side| side.iter().all(|&node| is_wanted(node)));
            wanted.map(move |side| Face::new(side, element))
        });
        let mut faces = Groups::new(self.nodes.len(), all.map(|face| (face.nodes[0], face)));
        for node in 0..self.nodes.len() {
            faces
                .of_mut(node)
                .sort_unstable_by_key(|face| (face.nodes[1] as u64) << 32 | face.nodes[2] as u64);
        }
        faces.into_items()
    }

    /// For each node, the first node of the piece that it is in.
    pub(super) fn pieces(&self) -> Vec<usize> {
        let links = self.elements.iter().flat_map(|&[a, b, c, d]| [[a, b], [a, c], [a, d]]);
        super::groups::pieces(self.nodes.len(), links.map(|link| link.map(|node| node as usize)))
    }

    /// Triangles on the nodes, as a surface that holds every node.
    pub(super) fn surface(&self, triangles: impl IntoIterator<Item = [u32; 3]>) -> Mesh {
        let widened = triangles.into_iter().map(|corners| corners.map(|node| node as usize));
        Mesh { vertices: self.nodes.clone(), triangles: widened.collect() }
    }
}
