//! The anisotropic eikonal equation √(∇aᵀV∇a) = 1, on tetrahedra, sheets and cables at once.
//!
//! A node's time is the earliest at which a plane wave reaches it through an element around it.
//! Only the elements on its quickest edge are tried, as the wave nearly always comes through one.
//! Dijkstra's method gives an order and first times. With fibres a node can depend on a later one,
//! so sweeps in that order follow until no time falls any more.

mod fans;
mod local;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::vectorised;

pub use fans::Fans;
use local::{Corner, Metric, Vector, through_edge, through_face};

/// A node whose time falls by less than this wakes no neighbour, s.
const TOLERANCE: f32 = 1e-5;
/// So near a point stimulus the front is too curved for the elements, and straight rays are used, m.
pub const STIMULUS_RADIUS: f64 = 0.004;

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
    fibres: Vec<Vector>,
    volume: Fans,
    sheet: Fans,
}

/// What one wave runs through, and where it starts.
#[derive(Clone, Copy)]
pub struct Course<'a> {
    pub speeds: Speeds,
    /// How many times slower each node is; infinite if it is dead. Empty if all are healthy.
    pub slowdown: &'a [f32],
    pub cables: &'a [Cable],
    pub seeds: &'a [Seed],
}

impl Eikonal {
    /// `fibres` are unit vectors at the nodes, and are needed only with tetrahedra.
    pub fn new(
        nodes: &[Vec3],
        fibres: &[Vec3],
        tetrahedra: &[[u32; 4]],
        sheet: &[[u32; 3]],
    ) -> Self {
        let origin = nodes.first().copied().unwrap_or_default();
        let fibre = |node: usize| fibres.get(node).map_or(Vector::zeros(), |fibre| fibre.cast());
        Self {
            points: nodes.iter().map(|node| (node - origin).cast()).collect(),
            fibres: (0..nodes.len()).map(fibre).collect(),
            volume: Fans::new(nodes.len(), tetrahedra),
            sheet: Fans::new(nodes.len(), sheet),
        }
    }

    /// The tetrahedra's edges.
    pub fn edges(&self) -> &Fans {
        &self.volume
    }

    /// A stimulus at a point among the same `nodes`: those near it, each as late as its straight ray.
    pub fn stimulus(&self, nodes: &[Vec3], point: &Vec3, time: f64, speeds: Speeds) -> Vec<Seed> {
        let seed = |node: usize| {
            let metric = self.metric(node, speeds, 1.0);
            let delay = metric.stretched((nodes[node] - point).cast()).norm();
            Seed { node, time: time + f64::from(delay) }
        };
        near(nodes, 0..nodes.len(), point).into_iter().map(seed).collect()
    }

    #[inline(always)]
    fn metric(&self, node: usize, speeds: Speeds, slowdown: f32) -> Metric {
        Metric {
            fibre: self.fibres[node],
            along: slowdown / speeds.along as f32,
            across: slowdown / speeds.across as f32,
        }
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

struct Wave<'a> {
    mesh: &'a Eikonal,
    course: Course<'a>,
    /// Sorted by their starts.
    cables: Vec<Cable>,
    /// Where each node's cables begin, and last their count.
    first_cables: Vec<u32>,
    times: Vec<f32>,
    /// Whether a node must be looked at again.
    awake: Vec<bool>,
    /// Each node's time when it last woke its neighbours.
    told: Vec<f32>,
}

impl<'a> Wave<'a> {
    fn new(mesh: &'a Eikonal, course: Course<'a>) -> Self {
        let ends = course.cables.iter().map(|cable| cable.from.max(cable.to) + 1);
        let count = ends.chain(course.seeds.iter().map(|seed| seed.node + 1));
        let count = count.fold(mesh.points.len(), usize::max);
        let mut cables = course.cables.to_vec();
        cables.sort_by_key(|cable| cable.from);
        let mut first_cables = vec![0; count + 1];
        for cable in &cables {
            first_cables[cable.from + 1] += 1;
        }
        for node in 0..count {
            first_cables[node + 1] += first_cables[node];
        }
        let times = vec![f32::INFINITY; count];
        Self {
            mesh,
            course,
            cables,
            first_cables,
            told: times.clone(),
            times,
            awake: vec![true; count],
        }
    }

    #[inline(always)]
    fn slowdown(&self, node: usize) -> f32 {
        self.course.slowdown.get(node).copied().unwrap_or(1.0)
    }

    #[inline(always)]
    fn metrics(&self, node: usize) -> [Metric; 2] {
        let slowdown = self.slowdown(node);
        let speeds = self.course.speeds;
        [
            self.mesh.metric(node, speeds, slowdown),
            Metric::isotropic(slowdown / speeds.sheet as f32),
        ]
    }

    #[inline(always)]
    fn cables_from(&self, node: usize) -> std::ops::Range<usize> {
        self.first_cables[node] as usize..self.first_cables[node + 1] as usize
    }

    /// Whether a living node takes this time as its earliest so far.
    #[inline(always)]
    fn offer(&mut self, node: usize, time: f32) -> bool {
        let is_earlier = time < self.times[node] && self.slowdown(node).is_finite();
        if is_earlier {
            self.times[node] = time;
        }
        is_earlier
    }

    /// The earliest time that the elements around a node give it.
    #[inline(always)]
    fn reach(&self, node: usize) -> f32 {
        if node >= self.mesh.points.len() {
            return f32::INFINITY;
        }
        let [volume, sheet] = self.metrics(node);
        let inside = self.through(&self.mesh.volume, node, &volume);
        inside.min(self.through(&self.mesh.sheet, node, &sheet))
    }

    #[inline(always)]
    fn through(&self, fans: &Fans, node: usize, metric: &Metric) -> f32 {
        let own = self.mesh.points[node];
        let corner = |other: u32| Corner {
            offset: metric.stretched(self.mesh.points[other as usize] - own),
            time: self.times[other as usize],
        };
        let neighbours = fans.neighbours(node);
        let mut earliest = f32::INFINITY;
        let mut quickest = None;
        for (index, &other) in neighbours.iter().enumerate() {
            let Corner { offset, time } = corner(other);
            let arrival = time + offset.norm();
            if arrival < earliest {
                earliest = arrival;
                quickest = Some(index);
            }
        }
        let Some(index) = quickest else { return earliest };
        let hub = corner(neighbours[index]);
        let blades = fans.blades(node, index);
        for &[b, c] in blades.iter().filter(|[b, c]| b != c) {
            if let Some(time) = through_face(&hub, &corner(b), &corner(c)) {
                return time.min(earliest);
            }
        }
        for &other in blades.as_flattened() {
            earliest = earliest.min(through_edge(&hub, &corner(other)));
        }
        earliest
    }

    /// Gives every node that the wave reaches a time, and returns them in that order.
    #[inline(always)]
    fn march(&mut self) -> Vec<u32> {
        // The bits of times that are not negative sort as the times do.
        let entry = |node: usize, time: f32| Reverse(u64::from(time.to_bits()) << 32 | node as u64);
        let mut front = BinaryHeap::new();
        for seed in self.course.seeds {
            if self.offer(seed.node, seed.time as f32) {
                front.push(entry(seed.node, seed.time as f32));
            }
        }
        let mut order = Vec::with_capacity(self.times.len());
        while let Some(Reverse(first)) = front.pop() {
            let node = first as u32 as usize;
            if self.told[node].is_finite() {
                continue;
            }
            let time = self.times[node].min(self.reach(node));
            self.times[node] = time;
            self.told[node] = time;
            order.push(node as u32);
            for index in self.cables_from(node) {
                let Cable { to, time: delay, .. } = self.cables[index];
                if self.offer(to, time + delay as f32) {
                    front.push(entry(to, self.times[to]));
                }
            }
            let Some(own) = self.mesh.points.get(node) else { continue };
            for (kind, fans) in [&self.mesh.volume, &self.mesh.sheet].into_iter().enumerate() {
                for other in fans.neighbours(node).iter().map(|&other| other as usize) {
                    if self.told[other].is_finite() {
                        continue;
                    }
                    let offset = self.metrics(other)[kind].stretched(self.mesh.points[other] - own);
                    if self.offer(other, time + offset.norm()) {
                        front.push(entry(other, self.times[other]));
                    }
                }
            }
        }
        order.sort_by_key(|&node| self.times[node as usize].to_bits());
        order
    }

    /// Looks again at the nodes that are awake, and tells whether any woke others.
    #[inline(always)]
    fn sweep(&mut self, order: &[u32]) -> bool {
        let mut woke = false;
        for node in order.iter().map(|&node| node as usize) {
            if !std::mem::take(&mut self.awake[node]) {
                continue;
            }
            let time = self.times[node].min(self.reach(node));
            self.times[node] = time;
            if time > self.told[node] - TOLERANCE {
                continue;
            }
            woke = true;
            self.told[node] = time;
            for index in self.cables_from(node) {
                let Cable { to, time: delay, .. } = self.cables[index];
                self.awake[to] |= self.offer(to, time + delay as f32);
            }
            if node < self.mesh.points.len() {
                for fans in [&self.mesh.volume, &self.mesh.sheet] {
                    for &other in fans.neighbours(node) {
                        self.awake[other as usize] = true;
                    }
                }
            }
        }
        woke
    }
}
