//! Groups points on a wall by height, so that a series is summed at few levels.
//!
//! A belt is one level. Scattered points each have a height of their own, and are interpolated
//! between Chebyshev levels instead. Along a vertical line, the field of a source at depth d is
//! analytic within d of the real axis. So over a band of half-width b, the error with K levels falls
//! like ρ^−K, where ρ = (d + √(d² + b²))/b.

use std::f64::consts::PI;
use std::ops::Range;

use cardiofield_base::Matrix;
use cardiofield_base::geometry::Vec3;

/// A band's width, as a share of the depth. Wider bands need more levels at each point.
const WIDTH: f64 = 1.0 / 3.0;

pub(super) struct Band {
    pub points: Vec<usize>,
    /// Its part of [`Bands::levels`].
    pub levels: Range<usize>,
    /// Each level's share in each point's value, as [level, point].
    pub weights: Matrix<f64>,
}

#[derive(Default)]
pub(super) struct Bands {
    /// Heights.
    pub levels: Vec<f64>,
    pub bands: Vec<Band>,
}

impl Bands {
    /// For sources at least `depth` from the wall, and a relative error near e^−`digits`.
    pub fn new(points: &[Vec3], depth: f64, digits: f64) -> Self {
        let height = |point: &usize| points[*point].z;
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by(|a, b| height(a).total_cmp(&height(b)));
        let mut all = Self::default();
        let mut rest = &order[..];
        while let Some(bottom) = rest.first().map(height) {
            let count =
                rest.partition_point(|point| height(point) <= bottom + WIDTH * depth).max(1);
            let near = rest.split_off(..count).unwrap_or_default();
            let half = (height(&near[count - 1]) - bottom) / 2.0;
            let needed = (digits / (depth / half).asinh()) as usize + 1;
            let belts = near.chunk_by(|a, b| height(a) == height(b));
            if belts.clone().count() <= needed {
                for belt in belts {
                    all.add(points, belt, vec![height(&belt[0])]);
                }
            } else {
                let level = |k: usize| {
                    bottom + half * (1.0 + (PI * (k as f64 + 0.5) / needed as f64).cos())
                };
                all.add(points, near, (0..needed).map(level).collect());
            }
        }
        all
    }

    fn add(&mut self, points: &[Vec3], members: &[usize], mut levels: Vec<f64>) {
        // Heights that differ by rounding alone give equal levels.
        levels.dedup();
        let lagrange = |level: usize, member: usize| {
            let others = levels.iter().filter(|&&other| other != levels[level]);
            others
                .map(|other| (points[members[member]].z - other) / (levels[level] - other))
                .product()
        };
        self.bands.push(Band {
            points: members.to_vec(),
            levels: self.levels.len()..self.levels.len() + levels.len(),
            weights: Matrix::from_fn(levels.len(), members.len(), lagrange),
        });
        self.levels.extend(levels);
    }
}
