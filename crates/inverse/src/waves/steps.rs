//! Each source as one smooth step at its own time, fitted by Levenberg and Marquardt's method
//! (Huiskamp and van Oosterom 1988).
//!
//! The maps leave most of the times open. So the penalty is on their change δ from the start,
//! as the mean over the surface of R²·|∇δ|² + 2δ², with R the heart's radius.

use std::ops::Range;

use cardiofield_base::matrix::{dot, vectorised};

use super::frames::{FRAMES, Frames};
use super::layer::{Layer, Map, PATTERNS};
use crate::gradients::{System, add_scaled};
use crate::laplacian::Laplacian;

/// The penalty's weight, with times in frames, against a misfit of 1.
const PENALTY: f64 = 1e-3;
const MOST_STEPS: usize = 12;

/// From 0 at −1 to 1 at 1.
pub(super) fn step(x: f64) -> f64 {
    let x = x.clamp(-1.0, 1.0);
    0.5 + x * (0.75 - 0.25 * x * x)
}

fn slope(x: f64) -> f64 {
    0.75 * (1.0 - x * x).max(0.0)
}

pub(super) struct Steps<'a> {
    pub frames: &'a Frames,
    /// Each source's map once it has stepped, in the frames' size.
    maps: Vec<Map>,
    /// How long a step takes to either side of its time, in frames.
    pub reach: f64,
    layer: &'a Layer,
}

pub(super) struct Fitted {
    /// In frames.
    pub times: Vec<f64>,
    pub left: [Map; FRAMES],
    /// With the penalty.
    pub cost: f64,
}

struct Penalty {
    laplacian: Laplacian,
    /// The weights of the gradient, and of each source's own change.
    bending: f64,
    holding: Vec<f64>,
}

impl Penalty {
    fn new(layer: &Layer) -> Self {
        let sources = &layer.sources;
        let per_area = PENALTY / sources.areas.iter().sum::<f64>();
        Self {
            laplacian: Laplacian::of(&sources.mesh),
            bending: per_area * sources.radius().powi(2),
            holding: sources.areas.iter().map(|area| 2.0 * per_area * area).collect(),
        }
    }

    /// Half its gradient.
    fn pull(&self, changes: &[f64]) -> Vec<f64> {
        let bends = self.laplacian.apply(changes);
        (0..changes.len())
            .map(|at| self.bending * bends[at] + self.holding[at] * changes[at])
            .collect()
    }
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

impl<'a> Steps<'a> {
    pub fn new(layer: &'a Layer, frames: &'a Frames, gain: f64, ratio: f64, reach: f64) -> Self {
        let scaled = |map: Map| map.map(|weight| weight * gain / frames.size);
        let maps = layer.vertices.iter().map(|faces| scaled(faces.with_ratio(ratio))).collect();
        Self { frames, maps, reach, layer }
    }

    /// The frames within a step at this time.
    fn within(&self, time: f64) -> Range<usize> {
        let first_after = |time: f64| ((time + 0.5) as usize).min(FRAMES);
        first_after(time - self.reach)..first_after(time + self.reach)
    }

    fn phase(&self, frame: usize, time: f64) -> f64 {
        (frame as f64 + 0.5 - time) / self.reach
    }

    /// What steps at these times leave of the frames.
    pub fn left(&self, times: &[f64]) -> [Map; FRAMES] {
        let mut during = [[0.0; PATTERNS]; FRAMES];
        let mut ending = [[0.0; PATTERNS]; FRAMES + 1];
        for (&time, map) in times.iter().zip(&self.maps) {
            let within = self.within(time);
            add_scaled(&mut ending[within.end], 1.0, map);
            for frame in within {
                add_scaled(&mut during[frame], step(self.phase(frame, time)), map);
            }
        }
        let mut ended = [0.0; PATTERNS];
        let mut left = self.frames.maps;
        for (frame, left) in left.iter_mut().enumerate() {
            add_scaled(&mut ended, 1.0, &ending[frame]);
            add_scaled(&mut during[frame], 1.0, &ended);
            add_scaled(left, -self.frames.weights[frame], &during[frame]);
        }
        left
    }

    /// The times as they are, with no penalty.
    pub fn at(&self, times: Vec<f64>) -> Fitted {
        let left = self.left(&times);
        Fitted { cost: dot(left.as_flattened(), left.as_flattened()), times, left }
    }

    fn jacobian(&self, times: &[f64]) -> Jacobian<'_> {
        let mut changes = Vec::new();
        let frames: Vec<Range<usize>> = times.iter().map(|&time| self.within(time)).collect();
        for (&time, within) in times.iter().zip(&frames) {
            let change = |frame: usize| {
                -self.frames.weights[frame] * slope(self.phase(frame, time)) / self.reach
            };
            changes.extend(within.clone().map(change));
        }
        Jacobian { maps: &self.maps, frames, changes }
    }

    pub fn refined(&self, start: &[f64]) -> Fitted {
        let penalty = Penalty::new(self.layer);
        let mut best = self.at(start.into());
        let mut damping = 0.5;
        for _ in 0..MOST_STEPS {
            let mut times = self.proposal(&best, start, &penalty, damping);
            add_scaled(&mut times, 1.0, &best.times);
            let changes = difference(&times, start);
            let mut next = self.at(times);
            next.cost += dot(&changes, &penalty.pull(&changes));
            if next.cost >= best.cost || next.cost.is_nan() {
                damping *= 8.0;
                continue;
            }
            damping /= 3.0;
            if std::mem::replace(&mut best, next).cost < 1.005 * best.cost {
                break;
            }
        }
        best
    }

    /// Gauss and Newton's change of the times. The damping counts in the penalty's own hold.
    fn proposal(&self, from: &Fitted, start: &[f64], penalty: &Penalty, damping: f64) -> Vec<f64> {
        let jacobian = self.jacobian(&from.times);
        let normal = |changes: &[f64]| {
            let mut sums = jacobian.transposed_times(&jacobian.times(changes));
            for (at, pull) in penalty.pull(changes).into_iter().enumerate() {
                sums[at] += pull + damping * penalty.holding[at] * changes[at];
            }
            sums
        };
        let pull = penalty.pull(&difference(&from.times, start));
        let known = difference(&jacobian.transposed_times(&from.left), &pull);
        System { times: &normal, diagonal: &penalty.laplacian.diagonal() }.solve(&known, 1e-3, 40)
    }
}

/// How the frames change with each source's time.
struct Jacobian<'a> {
    maps: &'a [Map],
    /// Those within each source's step.
    frames: Vec<Range<usize>>,
    /// For each of those in turn, how much of the source's map it gains if the step is later.
    changes: Vec<f64>,
}

impl Jacobian<'_> {
    fn times(&self, delays: &[f64]) -> [Map; FRAMES] {
        let mut sums = [[0.0; PATTERNS]; FRAMES];
        let mut changes = self.changes.iter();
        vectorised(
            #[inline(always)]
            || {
                for ((frames, &map), delay) in self.frames.iter().zip(self.maps).zip(delays) {
                    for (sum, change) in sums[frames.clone()].iter_mut().zip(&mut changes) {
                        add_scaled(sum, delay * change, &map);
                    }
                }
            },
        );
        sums
    }

    fn transposed_times(&self, maps: &[Map; FRAMES]) -> Vec<f64> {
        let mut sums = Vec::with_capacity(self.maps.len());
        let mut changes = self.changes.iter();
        vectorised(
            #[inline(always)]
            || {
                for (frames, own) in self.frames.iter().zip(self.maps) {
                    let mut sum = [0.0; PATTERNS];
                    for (map, &change) in maps[frames.clone()].iter().zip(&mut changes) {
                        add_scaled(&mut sum, change, map);
                    }
                    sums.push(dot(&sum, own));
                }
            },
        );
        sums
    }
}
