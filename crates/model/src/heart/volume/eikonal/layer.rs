//! Elements of one kind, with the speeds at their nodes.

use super::fans::Fans;
use super::local::{Corner, Metric, Vector, through_edge, through_face};

#[derive(Debug)]
pub(super) struct Layer {
    pub fans: Fans,
    pub metrics: Vec<Metric>,
    /// The time along each edge, the same either way.
    crossings: Vec<f32>,
}

impl Layer {
    pub fn new(points: &[Vector], fans: Fans, metrics: Vec<Metric>) -> Self {
        let mut crossings = Vec::new();
        for (node, &point) in points.iter().enumerate() {
            for other in fans.neighbours(node).iter().map(|&other| other as usize) {
                let time = |end: usize| metrics[end].stretched(points[other] - point).norm();
                crossings.push((time(node) + time(other)) / 2.0);
            }
        }
        Self { fans, metrics, crossings }
    }

    /// A node's neighbours, each with the time along the edge.
    #[inline(always)]
    pub fn spokes(&self, node: usize) -> impl Iterator<Item = (usize, f32)> {
        let neighbours = self.fans.neighbours(node).iter().map(|&other| other as usize);
        neighbours.zip(self.crossings[self.fans.edges(node)].iter().copied())
    }

    /// The earliest time that the elements around a node give it. Only those on its quickest edge
    /// are tried, as the wave nearly always comes through one of them.
    #[inline(always)]
    pub fn reach(&self, points: &[Vector], times: &[f32], node: usize, slowdown: f32) -> f32 {
        let mut earliest = f32::INFINITY;
        let mut quickest = 0;
        for (index, (other, crossing)) in self.spokes(node).enumerate() {
            let arrival = times[other] + slowdown * crossing;
            quickest = if arrival < earliest { index } else { quickest };
            earliest = if arrival < earliest { arrival } else { earliest };
        }
        if earliest.is_infinite() {
            return earliest;
        }
        let metric = self.metrics[node].slowed(slowdown);
        let corner = |other: u32| Corner {
            offset: metric.stretched(points[other as usize] - points[node]),
            time: times[other as usize],
        };
        let hub = corner(self.fans.neighbours(node)[quickest]);
        let blades = self.fans.blades(node, quickest);
        // The blades are tried all at once, which is quicker than guessing which will serve.
        for blades in blades.chunks(LANES) {
            let mut sides = [Corners::default(); 2];
            for (lane, blade) in blades.iter().enumerate() {
                for (side, &other) in sides.iter_mut().zip(blade) {
                    side.set(lane, points[other as usize] - points[node], times[other as usize]);
                }
            }
            let mut arrivals = [0.0; LANES];
            for (lane, arrival) in arrivals.iter_mut().enumerate() {
                let b = sides[0].corner(lane, &metric);
                let c = sides[1].corner(lane, &metric);
                let by_edge = lesser(through_edge(&hub, &b), through_edge(&hub, &c));
                *arrival = lesser(by_edge, through_face(&hub, &b, &c));
            }
            earliest = arrivals[..blades.len()].iter().copied().fold(earliest, lesser);
        }
        earliest
    }
}

const LANES: usize = 8;

/// Neither is NaN, so this spares the checks of `min`.
#[inline(always)]
fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// Some corners, laid out for vector instructions.
#[derive(Clone, Copy, Default)]
struct Corners {
    offsets: [[f32; LANES]; 3],
    times: [f32; LANES],
}

impl Corners {
    #[inline(always)]
    fn set(&mut self, lane: usize, offset: Vector, time: f32) {
        for (axis, value) in self.offsets.iter_mut().zip(offset.0) {
            axis[lane] = value;
        }
        self.times[lane] = time;
    }

    #[inline(always)]
    fn corner(&self, lane: usize, metric: &Metric) -> Corner {
        let [x, y, z] = &self.offsets;
        Corner {
            offset: metric.stretched(Vector([x[lane], y[lane], z[lane]])),
            time: self.times[lane],
        }
    }
}
