//! When a wave reaches a node, from its times at the other corners of one element.
//!
//! Offsets are stretched so that the speed is 1 in every direction. A plane wave then has a
//! gradient of length 1, and counts only if it reaches the node from within the element.

pub(super) type Vector = nalgebra::Vector3<f32>;

/// The slowness at one node, s/m.
#[derive(Clone, Copy)]
pub(super) struct Metric {
    pub fibre: Vector,
    pub along: f32,
    pub across: f32,
}

impl Metric {
    pub fn isotropic(slowness: f32) -> Self {
        Self { fibre: Vector::zeros(), along: slowness, across: slowness }
    }

    /// Its length is the time that the offset takes.
    #[inline(always)]
    pub fn stretched(&self, offset: Vector) -> Vector {
        self.across * offset + (self.along - self.across) * self.fibre.dot(&offset) * self.fibre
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
    let squared = edge.norm_squared();
    let rise = b.time - a.time;
    let slack = squared - rise * rise;
    // The foot of the perpendicular from the node, as a share of the edge.
    let foot = -a.offset.dot(&edge) / squared;
    let height_squared = (a.offset.norm_squared() - foot * foot * squared).max(0.0);
    let ratio = (height_squared / (squared * slack)).sqrt();
    let share = foot - rise * ratio;
    if (0.0..=1.0).contains(&share) { a.time + foot * rise + slack * ratio } else { f32::INFINITY }
}

/// Through the face between three corners, if the wave comes from within it.
///
/// With d the dual basis of the offsets, the gradient is Σ (tᵢ − T)·dᵢ, so |gradient|² = 1 is a
/// quadratic in T. The duals here lack their common divisor, the determinant.
#[inline(always)]
pub(super) fn through_face(a: &Corner, b: &Corner, c: &Corner) -> Option<f32> {
    let duals = [b.offset.cross(&c.offset), c.offset.cross(&a.offset), a.offset.cross(&b.offset)];
    let determinant = duals[0].dot(&a.offset);
    let known = (b.time - a.time) * duals[1] + (c.time - a.time) * duals[2];
    let normal = duals[0] + duals[1] + duals[2];
    let size = normal.norm_squared();
    let half = known.dot(&normal);
    let discriminant = half * half - size * (known.norm_squared() - determinant * determinant);
    let delay = (half + discriminant.sqrt()) / size;
    let upwind = delay * normal - known;
    // A time that is not finite, or a flat element, gives NaN and fails here.
    duals.iter().all(|dual| upwind.dot(dual) >= 0.0).then_some(a.time + delay)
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
            let offsets = [Vector::x(), Vector::new(skew, 1.5, 0.0), Vector::new(0.2, skew, 0.7)];
            let from = |shares: [f32; 3]| {
                let upwind: Vector = (0..3).map(|k| shares[k] * offsets[k]).sum();
                offsets.map(|offset| Corner { offset, time: 5.0 - upwind.normalize().dot(&offset) })
            };
            let [a, b, c] = from(shares);
            prop_assert!((through_face(&a, &b, &c).unwrap() - 5.0).abs() < 1e-4);
            let [a, b, c] = from([shares[0], shares[1], -shares[2]]);
            prop_assert!(through_face(&a, &b, &c).is_none_or(|time| time > 5.0 - 1e-4));
            let [a, b, _] = from([shares[0], shares[1], 0.0]);
            prop_assert!((through_edge(&a, &b) - 5.0).abs() < 1e-4);
        }
    }
}
