//! The solid angle of a surface, shared among its vertices by their linear basis functions:
//! ω(j) = ∫ λ(j)·h/R³ dS, with R the distance from the point of view and h the height of the
//! triangle's plane above it. The ω sum to 4π inside a closed surface and to 0 outside.

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::vectorised;

const LANES: usize = 8;
/// Beyond this many of its longest edge, a three-point rule gives a triangle's weights.
pub(super) const FAR: f64 = 4.0;

type Lanes = [f64; LANES];

/// Some triangles, laid out for vector instructions.
#[derive(Clone, Copy, Default)]
struct Block {
    /// [corner][axis] of the points two thirds of the way from each opposite edge to its corner.
    nodes: [[Lanes; 3]; 3],
    /// A third of the vector area.
    area: [Lanes; 3],
    far_squared: Lanes,
}

pub(super) struct SolidAngles<'a> {
    mesh: &'a Mesh,
    blocks: Vec<Block>,
}

/// The closed form. λ(k) is its value under the point plus its gradient times the offset ρ from
/// there, and ∫ρ/R³ dS = −∮m/R dl, with m the edges' outward normal in the plane. Ω is by
/// Van Oosterom and Strackee's formula. In the triangle's own plane, all is zero.
fn exact(y: [Vec3; 3]) -> [f64; 3] {
    let doubled = (y[1] - y[0]).cross(&(y[2] - y[0]));
    let lengths = y.map(|corner| corner.norm());
    let size = doubled.norm();
    let triple = y[0].dot(&doubled);
    if triple.abs() <= 1e-10 * (lengths[0] + lengths[1] + lengths[2]).powi(3) {
        return [0.0; 3];
    }
    let normal = doubled / size;
    // The ends of the edge opposite each corner.
    const OPPOSITE: [[usize; 2]; 3] = [[1, 2], [2, 0], [0, 1]];
    let mixed: f64 = (0..3).map(|k| lengths[k] * y[OPPOSITE[k][0]].dot(&y[OPPOSITE[k][1]])).sum();
    let whole = 2.0 * triple.atan2(lengths.iter().product::<f64>() + mixed);
    let edge = |[a, b]: [usize; 2]| {
        let along = y[b] - y[a];
        let reach = lengths[a] + lengths[b];
        along.cross(&normal) / along.norm()
            * ((reach + along.norm()) / (reach - along.norm()).max(1e-16 * reach)).ln()
    };
    let rim: Vec3 = OPPOSITE.into_iter().map(edge).sum();
    OPPOSITE.map(|[a, b]| {
        let under_point = normal.dot(&y[a].cross(&y[b])) * whole;
        let from_gradient = triple / size * normal.cross(&(y[b] - y[a])).dot(&rim);
        (under_point - from_gradient) / size
    })
}

impl<'a> SolidAngles<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Self::exact_within(mesh, FAR)
    }

    /// With another number in place of [`FAR`].
    pub fn exact_within(mesh: &'a Mesh, far: f64) -> Self {
        let mut blocks = vec![Block::default(); mesh.triangles.len().div_ceil(LANES)];
        for (index, &triangle) in mesh.triangles.iter().enumerate() {
            let block = &mut blocks[index / LANES];
            let lane = index % LANES;
            let corners @ [a, b, c] = mesh.corners(triangle);
            for axis in 0..3 {
                for (node, corner) in block.nodes.iter_mut().zip(corners) {
                    node[axis][lane] = ((a + b + c) / 6.0 + corner / 2.0)[axis];
                }
                block.area[axis][lane] = mesh.vector_area(triangle)[axis] / 3.0;
            }
            let squares = [a - b, b - c, c - a].map(|edge| edge.norm_squared());
            block.far_squared[lane] = far * far * squares.into_iter().fold(0.0, f64::max);
        }
        Self { mesh, blocks }
    }

    /// Adds `factor`·ω to each vertex's entry in `row`.
    pub fn add(&self, point: &Vec3, factor: f64, row: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for (block, triangles) in self.blocks.iter().zip(self.mesh.triangles.chunks(LANES))
                {
                    self.add_block(block, triangles, point, factor, row);
                }
            },
        );
    }

    #[inline(always)]
    fn add_block(
        &self,
        block: &Block,
        triangles: &[[usize; 3]],
        point: &Vec3,
        factor: f64,
        row: &mut [f64],
    ) {
        let mut values = [[0.0; LANES]; 3];
        let mut squares = [0.0; LANES];
        for (node, values) in block.nodes.iter().zip(&mut values) {
            for lane in 0..LANES {
                let x = node[0][lane] - point.x;
                let y = node[1][lane] - point.y;
                let z = node[2][lane] - point.z;
                squares[lane] = x * x + y * y + z * z;
                let height =
                    x * block.area[0][lane] + y * block.area[1][lane] + z * block.area[2][lane];
                values[lane] = height / (squares[lane] * squares[lane].sqrt());
            }
        }
        for (lane, &triangle) in triangles.iter().enumerate() {
            let weights = if squares[lane] > block.far_squared[lane] {
                let a = values[0][lane];
                let b = values[1][lane];
                let c = values[2][lane];
                let shared = (a + b + c) / 6.0;
                [shared + a / 2.0, shared + b / 2.0, shared + c / 2.0]
            } else {
                exact(self.mesh.corners(triangle).map(|corner| corner - point))
            };
            for (vertex, weight) in triangle.into_iter().zip(weights) {
                row[vertex] += factor * weight;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::geometry::rings::ball;

    #[test]
    fn the_closed_form_is_the_sum_over_tiny_pieces() {
        let corners =
            [Vec3::new(0.3, -0.2, 0.4), Vec3::new(1.0, 0.5, 0.3), Vec3::new(-0.4, 0.9, 0.7)];
        let area = (corners[1] - corners[0]).cross(&(corners[2] - corners[0]));
        let mut sums = [0.0; 3];
        for (i, j) in (0..600).flat_map(|i| (0..600).map(move |j| (i, j))) {
            let [u, v] = [i, j].map(|step| (f64::from(step) + 0.5) / 600.0);
            let shares = [1.0 - u, u * (1.0 - v), u * v];
            let point: Vec3 = (0..3).map(|k| shares[k] * corners[k]).sum();
            for k in 0..3 {
                sums[k] += shares[k] * u * point.dot(&area) / point.norm().powi(3) / 360_000.0;
            }
        }
        assert!(cardiofield_base::matrix::relative_error(&exact(corners), &sums) < 1e-5);
    }

    #[test]
    fn a_closed_surface_fills_the_view_from_inside_and_none_of_it_from_outside() {
        let mesh = ball(900);
        for (radius, expected) in [(0.0, 4.0 * PI), (0.98, 4.0 * PI), (1.01, 0.0), (5.0, 0.0)] {
            let mut row = vec![0.0; 900];
            SolidAngles::new(&mesh).add(&(radius * Vec3::new(0.6, 0.0, 0.8)), 1.0, &mut row);
            assert!((row.iter().sum::<f64>() - expected).abs() < 1e-4);
        }
    }
}
