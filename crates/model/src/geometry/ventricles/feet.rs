//! Each node's nearest point of each wall. Distances, unlike counts of edges, do not depend on the mesh.

use std::collections::VecDeque;

use cardiofield_base::geometry::Vec3;

use super::groups::Groups;
use super::stiffness::Stiffness;
use super::{Facet, Wall};

/// From a node to the nearest point of each wall.
#[derive(Clone, Copy)]
pub(super) struct Feet {
    pub epicardium: Vec3,
    pub base: Vec3,
    pub left: Vec3,
    pub right: Vec3,
}

pub(super) fn nearest_on_segment([from, to]: [Vec3; 2], target: &Vec3) -> Vec3 {
    let along = to - from;
    let share = (target - from).dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE);
    from + share.clamp(0.0, 1.0) * along
}

/// The point of a triangle that is nearest to the origin.
fn nearest_on_triangle([a, b, c]: [Vec3; 3]) -> Vec3 {
    let normal = (b - a).cross(&(c - a));
    let edges = [[a, b], [b, c], [c, a]].into_iter();
    let passed = edges.filter(|[from, to]| from.cross(to).dot(&normal) < 0.0);
    shortest(passed.map(|edge| nearest_on_segment(edge, &Vec3::zeros())))
        .unwrap_or_else(|| normal * (a.dot(&normal) / normal.norm_squared()))
}

fn shortest(vectors: impl Iterator<Item = Vec3>) -> Option<Vec3> {
    vectors.min_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()))
}

pub(super) fn feet(nodes: &[Vec3], facets: &[Facet], graph: &Stiffness) -> Vec<Feet> {
    let [epicardium, base, left, right] =
        [Wall::Epicardium, Wall::Base, Wall::LeftLining, Wall::RightLining]
            .map(|wall| towards(wall, nodes, facets, graph));
    let gathered = |node: usize| Feet {
        epicardium: epicardium[node],
        base: base[node],
        left: left[node],
        right: right[node],
    };
    (0..nodes.len()).map(gathered).collect()
}

fn towards(wall: Wall, nodes: &[Vec3], facets: &[Facet], graph: &Stiffness) -> Vec<Vec3> {
    let own = facets.iter().filter(|facet| facet.wall == wall);
    let corners = own.flat_map(|facet| facet.corners.map(|node| (node, facet.corners)));
    let touching = Groups::new(nodes.len(), corners);
    let sources = nearest_nodes(nodes, graph, |node| !touching.of(node).is_empty());
    let offset = |node: usize| {
        if sources[node] == node {
            return Vec3::zeros();
        }
        let triangles = touching.of(sources[node]).iter();
        let relative = triangles.map(|corners| corners.map(|at| nodes[at as usize] - nodes[node]));
        shortest(relative.map(nearest_on_triangle)).unwrap_or_default()
    };
    (0..nodes.len()).map(offset).collect()
}

/// Each node offers its nearest source to its neighbours, until none finds a nearer one.
fn nearest_nodes(
    nodes: &[Vec3],
    graph: &Stiffness,
    is_source: impl Fn(usize) -> bool,
) -> Vec<usize> {
    let mut sources: Vec<usize> = (0..nodes.len()).collect();
    let mut is_waiting: Vec<bool> = (0..nodes.len()).map(is_source).collect();
    let mut squares: Vec<f64> =
        is_waiting.iter().map(|&is| if is { 0.0 } else { f64::MAX }).collect();
    let mut waiting: VecDeque<usize> = (0..nodes.len()).filter(|&node| is_waiting[node]).collect();
    while let Some(node) = waiting.pop_front() {
        is_waiting[node] = false;
        let source = sources[node];
        for other in graph.neighbours(node) {
            let square = (nodes[other] - nodes[source]).norm_squared();
            if square < squares[other] {
                squares[other] = square;
                sources[other] = source;
                if !std::mem::replace(&mut is_waiting[other], true) {
                    waiting.push_back(other);
                }
            }
        }
    }
    sources
}
