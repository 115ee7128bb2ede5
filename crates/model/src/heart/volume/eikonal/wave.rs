//! One wave on its way.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::layer::Layer;
use super::{Cable, Course, Eikonal};

/// A node whose time falls by less than this wakes no neighbour, s.
const TOLERANCE: f32 = 2e-5;
const UPWIND: f32 = 0.7;

pub(super) struct Wave<'a> {
    mesh: &'a Eikonal,
    course: Course<'a>,
    /// Sorted by their starts.
    cables: Vec<Cable>,
    /// Where each node's cables begin, and last their count.
    first_cables: Vec<u32>,
    pub times: Vec<f32>,
    /// Whether a node must be looked at again.
    awake: Vec<bool>,
    /// Each node's time when it last woke its neighbours.
    told: Vec<f32>,
}

impl<'a> Wave<'a> {
    pub fn new(mesh: &'a Eikonal, course: Course<'a>) -> Self {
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

    /// None at a joint.
    #[inline(always)]
    fn layers_at(&self, node: usize) -> &'a [Layer] {
        if node < self.mesh.points.len() { &self.mesh.layers } else { &[] }
    }

    /// The earliest time that the elements around a node give it.
    #[inline(always)]
    fn reach(&self, node: usize) -> f32 {
        if node >= self.mesh.points.len() {
            return f32::INFINITY;
        }
        let [volume, sheet] = &self.mesh.layers;
        let points = &self.mesh.points;
        let slowdown = self.slowdown(node);
        volume.reach(points, &self.times, node, slowdown).min(sheet.reach(
            points,
            &self.times,
            node,
            slowdown,
        ))
    }

    /// Gives every node that the wave reaches a time, and returns them in that order.
    #[inline(always)]
    pub fn march(&mut self) -> Vec<u32> {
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
            for layer in self.layers_at(node) {
                for (other, crossing) in layer.spokes(node) {
                    let arrival = time + self.slowdown(other) * crossing;
                    if arrival < self.times[other] && self.told[other].is_infinite() {
                        self.times[other] = arrival;
                        front.push(entry(other, arrival));
                    }
                }
            }
        }
        order.sort_by_key(|&node| self.times[node as usize].to_bits());
        order
    }

    /// Looks again at the nodes that are awake, and tells whether any woke others.
    #[inline(always)]
    pub fn sweep(&mut self, order: &[u32]) -> bool {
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
            for layer in self.layers_at(node) {
                for (other, crossing) in layer.spokes(node) {
                    // One that is earlier by much of the edge's time cannot depend on this node.
                    self.awake[other] |= self.times[other] > time - UPWIND * crossing;
                }
            }
        }
        woke
    }
}
