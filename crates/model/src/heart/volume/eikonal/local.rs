//! When a wave reaches a node, from its times at the other corners of one element.
//!
//! Offsets are stretched so that the speed is 1 in every direction. A plane wave then has a
//! gradient of length 1, and counts only if it reaches the node from within the element.

use std::ops::{Add, Mul, Sub};

use cardiofield_base::geometry::Vec3;

/// Its operations are always inlined, which nalgebra's are not, so that loops over them vectorise.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Vector(pub [f32; 3]);

impl From<Vec3> for Vector {
    fn from(vector: Vec3) -> Self {
        Self(vector.cast::<f32>().into())
    }
}

impl Add for Vector {
    type Output = Self;

    #[inline(always)]
    fn add(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] + x, self.0[1] + y, self.0[2] + z])
    }
}

impl Sub for Vector {
    type Output = Self;

    #[inline(always)]
    fn sub(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] - x, self.0[1] - y, self.0[2] - z])
    }
}

impl Mul<f32> for Vector {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }
}

impl Vector {
    #[inline(always)]
    fn dot(self, Self([x, y, z]): Self) -> f32 {
        self.0[0] * x + self.0[1] * y + self.0[2] * z
    }

    #[inline(always)]
    fn cross(self, Self([x, y, z]): Self) -> Self {
        let [u, v, w] = self.0;
        Self([v * z - w * y, w * x - u * z, u * y - v * x])
    }

    #[inline(always)]
    pub fn norm(self) -> f32 {
        self.dot(self).sqrt()
    }
}

/// The slowness at one node, s/m.
#[derive(Debug, Clone, Copy)]
pub(super) struct Metric {
    pub fibre: Vector,
    pub along: f32,
    pub across: f32,
}

impl Metric {
    #[inline(always)]
    pub fn slowed(self, times: f32) -> Self {
        Self { along: times * self.along, across: times * self.across, ..self }
    }

    /// Its length is the time that the offset takes.
    #[inline(always)]
    pub fn stretched(&self, offset: Vector) -> Vector {
        offset * self.across + self.fibre * ((self.along - self.across) * self.fibre.dot(offset))
    }
}

/// Another corner, as the node sees it.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub offset: Vector,
    pub time: f32,
}

/// Through the edge between two corners; infinite if the wave comes from beyond its ends.
#[inline(always)]
pub(super) fn through_edge(a: &Corner, b: &Corner) -> f32 {
    let edge = b.offset - a.offset;
    let squared = edge.dot(edge);
    let rise = b.time - a.time;
    let slack = squared - rise * rise;
    // The foot of the perpendicular from the node, as a share of the edge.
    let foot = -a.offset.dot(edge) / squared;
    let height_squared = a.offset.dot(a.offset) - foot * foot * squared;
    let ratio = (height_squared / (squared * slack)).sqrt();
    let share = foot - rise * ratio;
    let is_within = (share >= 0.0) & (slack > 0.0) & (share <= 1.0);
    if is_within { a.time + foot * rise + slack * ratio } else { f32::INFINITY }
}

/// Through the face between three corners; infinite if the wave comes from beside it.
///
/// With d the dual basis of the offsets, the gradient is Σ (tᵢ − T)·dᵢ, so |gradient|² = 1 is a
/// quadratic in T. The duals here lack their common divisor, the determinant, and times are in
/// milliseconds, so that its sixth powers stay within single precision.
#[inline(always)]
pub(super) fn through_face(a: &Corner, b: &Corner, c: &Corner) -> f32 {
    const MS: f32 = 1e3;
    let [to_a, to_b, to_c] = [a.offset * MS, b.offset * MS, c.offset * MS];
    let [dual_a, dual_b, dual_c] = [to_b.cross(to_c), to_c.cross(to_a), to_a.cross(to_b)];
    let determinant = dual_a.dot(to_a);
    let known = dual_b * (MS * (b.time - a.time)) + dual_c * (MS * (c.time - a.time));
    let normal = dual_a + dual_b + dual_c;
    let size = normal.dot(normal);
    let half = known.dot(normal);
    let discriminant = half * half - size * (known.dot(known) - determinant * determinant);
    let delay = (half + discriminant.sqrt()) / size;
    let upwind = normal * delay - known;
    // A time that is not finite gives NaN, and fails here as a flat element does.
    let is_within =
        (upwind.dot(dual_a) > 0.0) & (upwind.dot(dual_b) > 0.0) & (upwind.dot(dual_c) > 0.0);
    if is_within { a.time + delay / MS } else { f32::INFINITY }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(cardiofield_base::seeded!(300))]
        #[test]
        fn a_plane_wave_from_within_is_exact_and_one_from_beside_does_not_count(
            shares in [0.05f32..1.0, 0.05f32..1.0, 0.05f32..1.0],
            skew in -0.6f32..0.6,
        ) {
            let offsets = [[1.0, 0.0, 0.0], [skew, 1.5, 0.0], [0.2, skew, 0.7]].map(Vector);
            let from = |shares: [f32; 3]| {
                let upwind = offsets[0] * shares[0] + offsets[1] * shares[1] + offsets[2] * shares[2];
                offsets.map(|offset| Corner { offset, time: 5.0 - upwind.dot(offset) / upwind.norm() })
            };
            let [a, b, c] = from(shares);
            prop_assert!((through_face(&a, &b, &c) - 5.0).abs() < 1e-4);
            let [a, b, c] = from([shares[0], shares[1], -shares[2]]);
            prop_assert!(through_face(&a, &b, &c).is_infinite());
            let [a, b, _] = from([shares[0], shares[1], 0.0]);
            prop_assert!((through_edge(&a, &b) - 5.0).abs() < 1e-4);
        }
    }
}
