//! Coarse closed surfaces of the muscle and the blood, for boundary elements.

use cardiofield_base::geometry::Mesh;

use super::groups::{largest, pieces};
use super::landmarks::Lining;
use super::{Tetrahedra, Ventricles, Wall};
use crate::geometry::simplify::{Simplified, simplify};
use crate::geometry::{Probe, nearest};

const CAVITY_VERTICES: usize = 330;
/// How far a cavity's vertices are drawn in from the lining. Its flat triangles lie deeper still.
const CAVITY_INSET: f64 = 0.4e-3;
/// Weights of keeping the shape against even triangles, tried until the surface clears itself.
const FIDELITIES: [f64; 4] = [20.0, 60.0, 200.0, 1000.0];

/// A closed outward surface whose vertices are nodes.
#[derive(Debug, Clone, PartialEq)]
pub struct Coarse {
    pub nodes: Vec<u32>,
    /// Indices into `nodes`.
    pub triangles: Vec<[usize; 3]>,
}

/// Leaves out the surfaces of any bubbles.
fn outermost(mut surface: Mesh) -> Mesh {
    let links = surface.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [a, c]]);
    let pieces = pieces(surface.vertices.len(), links);
    let main = largest(&pieces);
    surface.triangles.retain(|triangle| pieces[triangle[0]] == main);
    surface
}

/// Simplifies a surface and draws it in by `inset`. `None` if it is pinched or empty.
fn coarsened(surface: &Mesh, vertices: usize, inset: f64) -> Option<Simplified> {
    let mut last = None;
    for fidelity in FIDELITIES {
        let mut coarse = simplify(surface, vertices, fidelity).filter(|it| !it.kept.is_empty())?;
        let normals = coarse.mesh.normals();
        for (vertex, normal) in coarse.mesh.vertices.iter_mut().zip(normals) {
            *vertex -= inset * normal;
        }
        if Probe::new(&coarse.mesh).self_crossing().is_none() {
            return Some(coarse);
        }
        last = Some(coarse);
    }
    last
}

/// An even, unpinched surface of about `vertices` vertices around the same volume.
fn remeshed(surface: &Mesh, vertices: usize) -> Option<Mesh> {
    let area: f64 = surface.triangles.iter().map(|&at| surface.vector_area(at).norm()).sum();
    let filled = Tetrahedra::fill_bulk(surface, (area / vertices as f64).sqrt()).ok()?;
    Some(outermost(filled.surface(filled.boundary())))
}

impl Ventricles {
    /// The closed outward surfaces of the blood, left then right, just inside the linings.
    pub fn cavities(&self) -> [Mesh; 2] {
        [Wall::LeftLining, Wall::RightLining].map(|wall| {
            let capped = self.capped(wall);
            let even = remeshed(&capped, 6 * CAVITY_VERTICES);
            let coarse = even.and_then(|even| coarsened(&even, CAVITY_VERTICES, CAVITY_INSET));
            coarse.map_or(capped, |coarse| coarse.mesh)
        })
    }

    /// A lining closed by a fan of long triangles.
    fn capped(&self, wall: Wall) -> Mesh {
        let lining = Lining::new(&self.facets, wall);
        let mut vertices = self.mesh.nodes.clone();
        let hub = vertices.len();
        vertices.push(lining.opening(&self.mesh.nodes));
        let mut triangles = lining.triangles;
        triangles.extend(lining.rim.iter().map(|&[from, to]| [to, from, hub]));
        Mesh { vertices, triangles }
    }

    /// The whole boundary on about `vertices` of its nodes.
    pub fn coarse_surface(&self, vertices: usize) -> Coarse {
        let boundary = outermost(self.mesh.surface(self.facets.iter().map(|facet| facet.corners)));
        let coarse = coarsened(&boundary, vertices, 0.0)
            .or_else(|| coarsened_despite_pinches(&boundary, vertices))
            .unwrap_or_else(|| Simplified {
                kept: (0..boundary.vertices.len()).collect(),
                mesh: boundary,
            });
        Coarse {
            nodes: coarse.kept.iter().map(|&node| node as u32).collect(),
            triangles: coarse.mesh.triangles,
        }
    }
}

/// A mesh made from voxels often touches itself. Its surface is made anew, and put on its nodes.
fn coarsened_despite_pinches(boundary: &Mesh, vertices: usize) -> Option<Simplified> {
    let even = remeshed(boundary, boundary.triangles.len())?;
    let mesh = coarsened(&even, vertices, 0.0)?.mesh;
    Some(Simplified { kept: nearest(&boundary.vertices, &mesh.vertices), mesh })
}
