//! The anisotropic eikonal equation √(∇aᵀV∇a) = 1, on tetrahedra, sheets and cables at once.
//!
//! A node's time is the earliest at which a plane wave reaches it through an element around it.
//! Dijkstra's method gives an order and first times. With fibres a node can depend on a later one,
//! so sweeps in that order follow until no time falls any more.

mod fans;
mod layer;
mod local;
mod wave;

use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::vectorised;

use fans::Fans;
use layer::Layer;
use local::{Metric, Vector};
use wave::Wave;

/// So near a point stimulus the front is too curved for the elements, and straight rays are used, m.
const STIMULUS_RADIUS: f64 = 0.004;

/// In m/s.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Speeds {
    pub along: f64,
    pub across: f64,
    /// In every direction within a sheet.
    pub sheet: f64,
}

/// A node that fires at a time, unless the wave is there earlier.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Seed {
    pub node: usize,
    pub time: f64,
}

/// A one-way path. Its ends are nodes of the mesh, or joints that are numbered after those.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cable {
    pub from: usize,
    pub to: usize,
    pub time: f64,
}

/// A mesh that is ready for waves.
#[derive(Debug)]
pub struct Eikonal {
    points: Vec<Vector>,
    /// The tetrahedra, and the sheet.
    layers: [Layer; 2],
}

/// Nodes in metres, and elements by their numbers.
#[derive(Clone, Copy, Default)]
pub struct Elements<'a> {
    pub nodes: &'a [Vec3],
    /// Unit vectors at the nodes. Without them, the speed across holds in every direction.
    pub fibres: &'a [Vec3],
    pub tetrahedra: &'a [[u32; 4]],
    pub sheet: &'a [[u32; 3]],
}

/// What one wave runs through, and where it starts.
#[derive(Clone, Copy, Default)]
pub struct Course<'a> {
    /// How many times slower each node is; infinite if it is dead. Empty if all are healthy.
    pub slowdown: &'a [f32],
    pub cables: &'a [Cable],
    pub seeds: &'a [Seed],
}

impl Eikonal {
    pub fn new(Elements { nodes, fibres, tetrahedra, sheet }: Elements, speeds: Speeds) -> Self {
        let origin = nodes.first().copied().unwrap_or_default();
        let points: Vec<Vector> = nodes.iter().map(|node| (node - origin).into()).collect();
        let fibrous = |node: usize| Metric {
            fibre: fibres.get(node).copied().unwrap_or_default().into(),
            along: speeds.along.recip() as f32,
            across: speeds.across.recip() as f32,
        };
        let slowness = speeds.sheet.recip() as f32;
        let plain = Metric { fibre: Vector::default(), along: slowness, across: slowness };
        let count = nodes.len();
        let layers = [
            Layer::new(&points, Fans::new(count, tetrahedra), (0..count).map(fibrous).collect()),
            Layer::new(&points, Fans::new(count, sheet), vec![plain; count]),
        ];
        Self { points, layers }
    }

    /// A stimulus at a point among the same `nodes`: those near it, each as late as its straight ray.
    pub fn stimulus(&self, nodes: &[Vec3], point: &Vec3, time: f64) -> Vec<Seed> {
        let seed = |node: usize| {
            let delay = self.layers[0].metrics[node].stretched((nodes[node] - point).into()).norm();
            Seed { node, time: time + f64::from(delay) }
        };
        near(nodes, 0..nodes.len(), point).into_iter().map(seed).collect()
    }

    /// When the wave reaches each node, s; infinite if it never does.
    pub fn solve(&self, course: Course) -> Vec<f32> {
        let mut times = vectorised(
            #[inline(always)]
            || {
                let mut wave = Wave::new(self, course);
                let order = wave.march();
                while wave.sweep(&order) {}
                wave.times
            },
        );
        times.truncate(self.points.len());
        times
    }
}

/// The `candidates` within [`STIMULUS_RADIUS`] of a point, and in any case the nearest.
pub fn near(
    nodes: &[Vec3],
    candidates: impl Iterator<Item = usize> + Clone,
    point: &Vec3,
) -> Vec<usize> {
    let squared = |node: &usize| (nodes[*node] - point).norm_squared();
    let least = candidates.clone().map(|node| squared(&node)).fold(f64::INFINITY, f64::min);
    candidates.filter(|node| squared(node) <= least.max(STIMULUS_RADIUS.powi(2))).collect()
}
