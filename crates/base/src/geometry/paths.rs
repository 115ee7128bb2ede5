//! Shortest paths between the vertices of a mesh.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Mesh, Vec3};

#[derive(Debug, Clone, Copy)]
struct Step {
    to: u32,
    length: f32,
}

/// A graph whose links run both ways.
#[derive(Debug, Clone)]
pub struct Paths {
    steps: Vec<Vec<Step>>,
}

/// Where paths begin, and how long they already are there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Start {
    pub vertex: usize,
    pub length: f32,
}

impl Paths {
    /// No length may be negative.
    pub fn new(vertices: usize, links: impl IntoIterator<Item = ([usize; 2], f64)>) -> Self {
        let mut steps = vec![Vec::new(); vertices];
        for ([a, b], length) in links {
            steps[a].push(Step { to: b as u32, length: length as f32 });
            steps[b].push(Step { to: a as u32, length: length as f32 });
        }
        Self { steps }
    }

    /// Along the edges, and across two of them where the surface does not fold. Edges alone would
    /// make paths up to a fifth too long.
    pub fn on_surface(mesh: &Mesh) -> Self {
        let normals = mesh.normals();
        let mut links = mesh.edges();
        let mut around = vec![Vec::new(); mesh.vertices.len()];
        for &[a, b] in &links {
            around[a].push(b);
            around[b].push(a);
        }
        for ring in &around {
            let pairs = ring.iter().flat_map(|&a| ring.iter().map(move |&b| [a, b]));
            links.extend(pairs.filter(|&[a, b]| a < b && normals[a].dot(&normals[b]) > 0.5));
        }
        links.sort_unstable();
        links.dedup();
        let length = |[a, b]: [usize; 2]| (mesh.vertices[a] - mesh.vertices[b]).norm();
        Self::new(mesh.vertices.len(), links.into_iter().map(|link| (link, length(link))))
    }

    /// To each vertex; infinite where no path leads.
    pub fn lengths_from(&self, vertex: usize) -> Vec<f32> {
        self.lengths_from_any([vertex])
    }

    /// The same from the nearest of several.
    pub fn lengths_from_any(&self, vertices: impl IntoIterator<Item = usize>) -> Vec<f32> {
        self.lengths(vertices.into_iter().map(|vertex| Start { vertex, length: 0.0 }))
    }

    /// The same from starts that have a length already, by Dijkstra's method.
    pub fn lengths(&self, starts: impl IntoIterator<Item = Start>) -> Vec<f32> {
        // The bits of floats that are not negative are in the floats' own order.
        let entry = |length: f32, vertex: u32| {
            Reverse(u64::from(length.to_bits()) << 32 | u64::from(vertex))
        };
        let mut lengths = vec![f32::INFINITY; self.steps.len()];
        let mut waiting = BinaryHeap::new();
        for Start { vertex, length } in starts {
            lengths[vertex] = lengths[vertex].min(length);
            waiting.push(entry(length, vertex as u32));
        }
        while let Some(Reverse(bits)) = waiting.pop() {
            let here = bits as u32 as usize;
            let length = f32::from_bits((bits >> 32) as u32);
            if length > lengths[here] {
                continue;
            }
            for step in &self.steps[here] {
                let further = length + step.length;
                if further < lengths[step.to as usize] {
                    lengths[step.to as usize] = further;
                    waiting.push(entry(further, step.to));
                }
            }
        }
        lengths
    }
}

/// The places of up to `count` of the points, each the farthest from those before it.
pub fn spread_out(points: &[Vec3], count: usize) -> Vec<usize> {
    let mut gaps = vec![f64::INFINITY; points.len()];
    let mut chosen = Vec::new();
    for _ in 0..count.min(points.len()) {
        let next = crate::matrix::position_of_max(gaps.iter().copied());
        for (gap, point) in gaps.iter_mut().zip(points) {
            *gap = gap.min((point - points[next]).norm_squared());
        }
        gaps[next] = -1.0;
        chosen.push(next);
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_on_a_rolled_sheet_are_as_long_as_on_the_flat_one() {
        const SIDE: usize = 30;
        let flat = |at: usize| Vec3::new((at % SIDE) as f64, (at / SIDE) as f64, 0.0);
        let rolled = |at: Vec3| Vec3::new(6.0 * (at.x / 6.0).sin(), at.y, 6.0 * (at.x / 6.0).cos());
        let corners = (0..SIDE * (SIDE - 1)).filter(|at| at % SIDE < SIDE - 1);
        let halves = |at| [[at, at + 1, at + SIDE], [at + 1, at + SIDE + 1, at + SIDE]];
        let mesh = Mesh {
            vertices: (0..SIDE * SIDE).map(flat).map(rolled).collect(),
            triangles: corners.flat_map(halves).collect(),
        };
        let lengths = Paths::on_surface(&mesh).lengths_from(0);
        for (at, &length) in lengths.iter().enumerate().skip(1) {
            let ratio = f64::from(length) / flat(at).norm();
            assert!((0.99..1.09).contains(&ratio), "{at}: {ratio}");
        }
    }
}
