//! The apexes, the axes and the walls' thicknesses. Each is a mean over an area, so that no single
//! node decides it.

use cardiofield_base::geometry::{Mesh, Vec3};

use super::feet::Feet;
use super::{Facet, Frame, Wall};

pub(super) struct Landmarks {
    pub frame: Frame,
    /// The deepest point of the left lining.
    pub left_tip: Vec3,
    /// A line through the wall at the septum's lower end, from the left lining outwards.
    pub septal_apex: [Vec3; 2],
    pub septum_thickness: f64,
    pub right_thickness: f64,
}

/// A node's share of a facet.
#[derive(Clone, Copy)]
struct Patch<'a> {
    point: Vec3,
    area: f64,
    feet: &'a Feet,
}

fn mean(
    patches: &[Patch],
    log_weight: impl Fn(&Patch) -> f64,
    of: impl Fn(&Patch) -> Vec3,
) -> Vec3 {
    let greatest = patches.iter().map(&log_weight).fold(f64::MIN, f64::max);
    let mut sum = Vec3::zeros();
    let mut total = 0.0;
    for patch in patches {
        let weight = patch.area * (log_weight(patch) - greatest).exp();
        sum += weight * of(patch);
        total += weight;
    }
    sum / total
}

/// The median by area; 0 of nothing.
fn median<'a>(patches: impl Iterator<Item = &'a Patch<'a>>, of: impl Fn(&Feet) -> f64) -> f64 {
    let mut sorted: Vec<[f64; 2]> = patches.map(|patch| [of(patch.feet), patch.area]).collect();
    sorted.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mut remaining = sorted.iter().map(|[_, area]| area).sum::<f64>() / 2.0;
    for [value, area] in sorted {
        remaining -= area;
        if remaining <= 0.0 {
            return value;
        }
    }
    0.0
}

/// A lining as a surface of its own, facing out of the cavity.
pub(super) struct Lining {
    pub triangles: Vec<[usize; 3]>,
    /// The edges that have a triangle on one side only, as those triangles run.
    pub rim: Vec<[usize; 2]>,
}

impl Lining {
    pub fn new(facets: &[Facet], wall: Wall) -> Self {
        let own = facets.iter().filter(|facet| facet.wall == wall);
        let triangles: Vec<[usize; 3]> =
            own.map(|facet| [0, 2, 1].map(|at| facet.corners[at] as usize)).collect();
        let mut edges: Vec<[usize; 2]> =
            triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
        edges.sort_unstable();
        let is_rim = |&[a, b]: &[usize; 2]| edges.binary_search(&[b, a]).is_err();
        Self { rim: edges.iter().copied().filter(is_rim).collect(), triangles }
    }

    /// The centroid of the area within the rim.
    pub fn opening(&self, nodes: &[Vec3]) -> Vec3 {
        let edges = || self.rim.iter().map(|edge| edge.map(|node| nodes[node]));
        let hub = edges().map(|[from, _]| from).sum::<Vec3>() / self.rim.len() as f64;
        let area = |[from, to]: [Vec3; 2]| (from - hub).cross(&(to - hub));
        let whole: Vec3 = edges().map(area).sum();
        let moment = |edge: [Vec3; 2]| area(edge).dot(&whole) * (hub + edge[0] + edge[1]) / 3.0;
        edges().map(moment).sum::<Vec3>() / whole.norm_squared()
    }
}

impl Landmarks {
    /// `boundary` has the facets' triangles, on every node.
    pub fn new(boundary: &Mesh, facets: &[Facet], feet: &[Feet]) -> Self {
        let patches = |wall: Wall| {
            let mut areas = vec![0.0; feet.len()];
            for (_, &triangle) in
                facets.iter().zip(&boundary.triangles).filter(|(at, _)| at.wall == wall)
            {
                let area = boundary.vector_area(triangle).norm() / 3.0;
                for node in triangle {
                    areas[node] += area;
                }
            }
            let patch = |at: usize| Patch {
                point: boundary.vertices[at],
                area: areas[at],
                feet: &feet[at],
            };
            (0..feet.len()).filter(|&at| areas[at] > 0.0).map(patch).collect::<Vec<_>>()
        };
        let [outside, left, right] =
            [Wall::Epicardium, Wall::LeftLining, Wall::RightLining].map(patches);
        let point = |patch: &Patch| patch.point;

        let origin = Lining::new(facets, Wall::LeftLining).opening(&boundary.vertices);
        let reach = |patch: &Patch| (patch.point - origin).norm();
        // About 2 mm in an adult.
        let blur = 0.03 * left.iter().map(reach).fold(0.0, f64::max);
        let left_tip = mean(&left, |patch| reach(patch) / blur, point);
        let to_apex = (left_tip - origin).normalize();
        let across = mean(&right, |_| 0.0, point) - mean(&left, |_| 0.0, point);
        let to_right = (across - to_apex * across.dot(&to_apex)).normalize();

        // The groove between the ventricles is as far from one lining as from the other.
        let low_in_groove = |patch: &Patch| {
            let off_groove = (patch.feet.left.norm() - patch.feet.right.norm()) / blur;
            patch.point.dot(&to_apex) / blur - off_groove.powi(2)
        };
        let outer_end = mean(&outside, low_in_groove, point);
        let inner_end = outer_end + mean(&outside, low_in_groove, |patch| patch.feet.left);

        let is_septal = |patch: &&Patch| patch.feet.left.norm() < patch.feet.epicardium.norm();
        let free_wall = right.iter().filter(|patch| !is_septal(patch));
        Self {
            frame: Frame { origin, to_apex, to_right },
            left_tip,
            septal_apex: [inner_end, outer_end],
            septum_thickness: median(right.iter().filter(is_septal), |feet| feet.left.norm()),
            right_thickness: median(free_wall, |feet| feet.epicardium.norm()),
        }
    }
}
