//! Real spherical harmonics with mean square 1, and a quadrature that projects onto them.

use std::f64::consts::{PI, TAU};
use std::ops::{Add, Mul, Sub};

use cardiofield_base::Matrix;
use cardiofield_base::geometry::Vec3;

/// The recurrence's factors for all harmonics up to a degree.
///
/// Degree l fills the places from l²: order 0, then the cosine and sine of orders 1 to l. An
/// order's factor in azimuth is the same in every degree, so Legendre's three-term recurrence
/// applies to whole rows.
#[derive(Debug, Clone)]
pub(super) struct Harmonics<T> {
    degree: usize,
    /// The factor of z·Y(l−1), or for the two highest orders, of (x + iy)·Y(l−1, l−1).
    rise: Vec<T>,
    /// The factor of Y(l−2).
    fall: Vec<T>,
}

fn rise_factor(degree: usize, order: usize) -> f64 {
    let l = degree as f64;
    let m = order as f64;
    match degree {
        0 => 1.0,
        1 if order == 1 => 3f64.sqrt(),
        _ if order == degree => (1.0 + 0.5 / l).sqrt(),
        _ => ((4.0 * l * l - 1.0) / (l * l - m * m)).sqrt(),
    }
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>> Harmonics<T> {
    pub fn new(degree: usize, convert: fn(f64) -> T) -> Self {
        let mut rise = Vec::new();
        let mut fall = Vec::new();
        for l in 0..=degree {
            for m in (0..=2 * l).map(|place| place.div_ceil(2)) {
                let factor = rise_factor(l, m);
                rise.push(convert(factor));
                fall.push(convert(if l > m + 1 { factor / rise_factor(l - 1, m) } else { 0.0 }));
            }
        }
        Self { degree, rise, fall }
    }

    pub fn count(&self) -> usize {
        self.rise.len()
    }

    /// Writes every harmonic's value at a unit vector.
    #[inline(always)]
    pub fn evaluate(&self, [x, y, z]: [T; 3], values: &mut [T]) {
        values[..4].copy_from_slice(&self.rise[..4]);
        values[1] = values[1] * z;
        values[2] = values[2] * x;
        values[3] = values[3] * y;
        let mut cos = values[2];
        let mut sin = values[3];
        for l in 2..=self.degree {
            let (lower, row) = values.split_at_mut(l * l);
            // The second row back is two shorter; `fall` is zero where it has ended.
            let shared = 2 * l - 1;
            let back_one = &lower[(l - 1) * (l - 1)..][..shared];
            let back_two = &lower[(l - 2) * (l - 2)..][..shared];
            let rise = &self.rise[l * l..][..=shared];
            let fall = &self.fall[l * l..][..shared];
            let row = &mut row[..shared + 2];
            for place in 0..shared {
                row[place] = rise[place] * z * back_one[place] - fall[place] * back_two[place];
            }
            let turned_cos = x * cos - y * sin;
            let turned_sin = x * sin + y * cos;
            cos = rise[shared] * turned_cos;
            sin = rise[shared] * turned_sin;
            row[shared] = cos;
            row[shared + 1] = sin;
        }
    }
}

impl Harmonics<f64> {
    /// Each harmonic at each node of a quadrature, times its weight, as [node, harmonic].
    pub fn projector(&self, nodes: &[Node]) -> Matrix<f64> {
        let mut projector = Matrix::zeros(nodes.len(), self.count());
        for (node, &Node { direction, weight }) in nodes.iter().enumerate() {
            self.evaluate(direction.into(), projector.row_mut(node));
            for value in projector.row_mut(node) {
                *value *= weight;
            }
        }
        projector
    }
}

/// A point of a quadrature on the unit sphere.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub direction: Vec3,
    pub weight: f64,
}

/// Nodes whose weights sum to 1, and which average a product of two harmonics exactly up to one
/// degree above `degree`: Gauss–Legendre rings with evenly spaced points.
pub(super) fn quadrature(degree: usize) -> Vec<Node> {
    let rings = degree + 2;
    let per_ring = 2 * degree + 3;
    let mut nodes = Vec::with_capacity(rings * per_ring);
    for ring in 0..rings {
        let (z, weight) = gauss_legendre(rings, ring);
        let across = (1.0 - z * z).sqrt();
        for place in 0..per_ring {
            let (sin, cos) = (TAU * place as f64 / per_ring as f64).sin_cos();
            let direction = Vec3::new(across * cos, across * sin, z);
            nodes.push(Node { direction, weight: weight / (2 * per_ring) as f64 });
        }
    }
    nodes
}

/// One root of the Legendre polynomial of degree `n`, by Newton's method, and its weight.
fn gauss_legendre(n: usize, root: usize) -> (f64, f64) {
    let mut z = (PI * (root as f64 + 0.75) / (n as f64 + 0.5)).cos();
    let mut slope = 0.0;
    for _ in 0..8 {
        let mut below = 0.0;
        let mut value = 1.0;
        for l in (1..=n).map(|l| l as f64) {
            let above = ((2.0 * l - 1.0) * z * value - (l - 1.0) * below) / l;
            below = value;
            value = above;
        }
        slope = n as f64 * (z * value - below) / (z * z - 1.0);
        z -= value / slope;
    }
    (z, 2.0 / ((1.0 - z * z) * slope * slope))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::direction;

    fn values(harmonics: &Harmonics<f64>, at: Vec3) -> Vec<f64> {
        let mut values = vec![0.0; harmonics.count()];
        harmonics.evaluate(at.into(), &mut values);
        values
    }

    #[test]
    fn harmonics_are_orthonormal_under_the_quadrature() {
        let harmonics = Harmonics::new(9, |x| x);
        let table: Vec<_> = quadrature(9)
            .into_iter()
            .map(|node| (values(&harmonics, node.direction), node.weight))
            .collect();
        for (a, b) in (0..100).flat_map(|a| (0..100).map(move |b| (a, b))) {
            let mean: f64 = table.iter().map(|(y, weight)| y[a] * y[b] * weight).sum();
            assert!((mean - f64::from(a == b)).abs() < 1e-12, "{a} {b} {mean}");
        }
    }

    /// Unsöld's theorem.
    #[test]
    fn each_degree_has_the_same_power_everywhere() {
        let y = values(&Harmonics::new(48, |x| x), direction(0.3, 2.0));
        for l in 0..=48 {
            let power: f64 = y[l * l..(l + 1) * (l + 1)].iter().map(|y| y * y).sum();
            assert!((power / (2 * l + 1) as f64 - 1.0).abs() < 1e-12);
        }
    }
}
