//! Coarse closed surfaces of the muscle and the blood, for boundary elements.

use cardiofield_base::geometry::{Mesh, Vec3};

use super::groups::{largest, pieces};
use super::landmarks::Lining;
use super::{Frame, Tetrahedra, Ventricles, Wall};
use crate::geometry::Probe;
use crate::geometry::simplify::{Simplified, simplify};

const CAVITY_VERTICES: usize = 330;
/// How far a cavity's vertices are drawn in from the lining. Its flat triangles lie deeper still.
const CAVITY_INSET: f64 = 0.25e-3;
/// The least gap that is sought between a cavity and the lining's nodes.
const CAVITY_CLEARANCE: f64 = 0.2e-3;
/// Weights of keeping the shape against even triangles, tried until the surface clears itself.
const FIDELITIES: [f64; 4] = [12.0, 50.0, 200.0, 1000.0];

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

/// Whether a closed surface has no handle, by Euler's formula, and no angle under 12 degrees.
fn is_tidy(mesh: &Mesh) -> bool {
    let is_blunt = |[a, b, c]: [Vec3; 3]| (b - a).angle(&(c - a)) > 12f64.to_radians();
    let mut corners =
        mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]);
    mesh.triangles.len() + 4 == 2 * mesh.vertices.len()
        && corners.all(|triangle| is_blunt(mesh.corners(triangle)))
}

impl Ventricles {
    /// The closed outward surfaces of the blood, left then right, just inside the linings.
    pub fn cavities(&self) -> [Mesh; 2] {
        [Wall::LeftLining, Wall::RightLining].map(|wall| self.cavity(wall))
    }

    /// A thin edge of the cavity can leave a handle or a needle; another lattice then does better.
    fn cavity(&self, wall: Wall) -> Mesh {
        let capped = self.capped(wall);
        let attempt = |fineness: usize| {
            let even = remeshed(&capped, fineness * CAVITY_VERTICES)?;
            let coarse = coarsened(&even, CAVITY_VERTICES, CAVITY_INSET)?;
            Some(self.clear_of_lining(coarse.mesh, wall))
        };
        let mut first = None;
        for cavity in [6, 5, 4, 3, 2].into_iter().filter_map(attempt) {
            if is_tidy(&cavity) {
                return cavity;
            }
            first.get_or_insert(cavity);
        }
        first.unwrap_or(capped)
    }

    /// Draws in the triangles that cut through a bulge of the lining, such as the septum's.
    fn clear_of_lining(&self, cavity: Mesh, wall: Wall) -> Mesh {
        let own = self.facets.iter().filter(|facet| facet.wall == wall);
        let mut lining: Vec<u32> = own.flat_map(|facet| facet.corners).collect();
        lining.sort_unstable();
        lining.dedup();
        let probe = Probe::new(&cavity);
        let normals = cavity.normals();
        let mut retreats = vec![0.0; normals.len()];
        for node in lining.iter().map(|&node| self.mesh.nodes[node as usize]) {
            let spot = probe.nearest(&node);
            let outwards: Vec3 =
                (0..3).map(|at| spot.weights[at] * normals[spot.corners[at]]).sum();
            let shortfall = CAVITY_CLEARANCE - (node - spot.point).dot(&outwards);
            for (corner, weight) in spot.corners.into_iter().zip(spot.weights) {
                retreats[corner] = f64::max(retreats[corner], shortfall * (3.0 * weight).min(1.0));
            }
        }
        let drawn_in = |share: f64| {
            let vertex = |at: usize| cavity.vertices[at] - share * retreats[at] * normals[at];
            let vertices = (0..normals.len()).map(vertex).collect();
            Mesh { vertices, triangles: cavity.triangles.clone() }
        };
        let is_sound = |mesh: &Mesh| Probe::new(mesh).self_crossing().is_none();
        [1.0, 0.5].into_iter().map(drawn_in).find(is_sound).unwrap_or(cavity)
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

    /// A point in the ventricles' own frame, to a micrometre. Rounding errors would otherwise break
    /// ties, and give one heart other vertices in each pose.
    fn without_pose(&self, point: &Vec3) -> Vec3 {
        let Frame { origin, to_apex, to_right } = self.frame;
        let axes = [to_apex, to_right, to_apex.cross(&to_right)];
        axes.map(|axis| (1e6 * axis.dot(&(point - origin))).round() / 1e6).into()
    }

    /// The whole boundary on about `vertices` of its nodes.
    pub fn coarse_surface(&self, vertices: usize) -> Coarse {
        let boundary = self.mesh.surface(self.facets.iter().map(|facet| facet.corners));
        let boundary = outermost(boundary.moved(|node| self.without_pose(node)));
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
    let mut free = boundary.triangles.as_flattened().to_vec();
    free.sort_unstable();
    free.dedup();
    let mut kept = Vec::new();
    for vertex in &mesh.vertices {
        let gap = |at: usize| (boundary.vertices[free[at]] - vertex).norm_squared();
        let nearest = (0..free.len()).min_by(|&a, &b| gap(a).total_cmp(&gap(b)))?;
        kept.push(free.swap_remove(nearest));
    }
    Some(Simplified { kept, mesh })
}
