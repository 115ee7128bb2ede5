//! The surface Laplacian by cotangent weights, and its inverse.

use std::collections::BTreeMap;

use cardiofield_base::geometry::Mesh;
use cardiofield_base::{Matrix, Result};
use rayon::prelude::*;

use crate::envelope::{Envelope, LANES};

/// It gives −∇²x summed over a vertex's patch, which has the unit of x whatever the mesh's size.
pub(crate) struct Laplacian {
    /// Each vertex's neighbours, with their weights.
    edges: Vec<Vec<(usize, f64)>>,
    /// Each vertex's connected piece.
    pieces: Vec<usize>,
}

impl Laplacian {
    pub fn of(mesh: &Mesh) -> Self {
        let mut weights = vec![BTreeMap::new(); mesh.vertices.len()];
        for [apex, a, b] in
            mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]])
        {
            let [u, v] = [a, b].map(|end| mesh.vertices[end] - mesh.vertices[apex]);
            for (from, to) in [(a, b), (b, a)] {
                *weights[from].entry(to).or_default() +=
                    u.dot(&v) / (2.0 * u.cross(&v).norm().max(1e-4 * u.norm() * v.norm()));
            }
        }
        Self { edges: weights.into_iter().map(Vec::from_iter).collect(), pieces: mesh.pieces() }
    }

    /// It is positive, even where obtuse triangles make weights negative.
    pub fn diagonal(&self) -> Vec<f64> {
        let sum = |edges: &Vec<(usize, f64)>| edges.iter().map(|edge| edge.1).sum::<f64>();
        self.edges.iter().map(|edges| sum(edges).max(1e-6)).collect()
    }

    /// That of L·D⁻¹·L, with `divisors` on the diagonal of D.
    pub fn diagonal_of_square(&self, divisors: &[f64]) -> Vec<f64> {
        let entry = |(vertex, own): (usize, f64)| {
            let others =
                self.edges[vertex].iter().map(|&(to, weight)| weight * weight / divisors[to]);
            own * own / divisors[vertex] + others.sum::<f64>()
        };
        self.diagonal().into_iter().enumerate().map(entry).collect()
    }

    pub fn apply(&self, values: &[f64]) -> Vec<f64> {
        let vertex = |(edges, own): (&Vec<(usize, f64)>, &f64)| {
            edges.iter().map(|&(to, weight)| weight * (own - values[to])).sum()
        };
        self.edges.iter().zip(values).map(vertex).collect()
    }

    pub fn inverse(&self) -> Result<Inverse<'_>> {
        // Holding one vertex of each piece makes the matrix positive, and only shifts a solution.
        let held = |(vertex, entry): (usize, f64)| entry + f64::from(self.pieces[vertex] == vertex);
        let diagonal: Vec<f64> = self.diagonal().into_iter().enumerate().map(held).collect();
        let negated =
            |edges: &Vec<(usize, f64)>| edges.iter().map(|&(to, weight)| (to, -weight)).collect();
        let entries: Vec<Vec<(usize, f64)>> = self.edges.iter().map(negated).collect();
        Ok(Inverse { pieces: &self.pieces, factor: Envelope::of(&diagonal, &entries)? })
    }
}

pub(crate) struct Inverse<'a> {
    pieces: &'a [usize],
    factor: Envelope,
}

impl Inverse<'_> {
    /// For each row, the values of zero mean whose Laplacian is that row less its mean.
    pub fn solve(&self, rows: &Matrix<f64>) -> Matrix<f64> {
        let mut solutions = rows.clone();
        solutions.as_mut_slice().par_chunks_mut(LANES * self.pieces.len()).for_each(|rows| {
            self.centre_each_piece(rows);
            self.factor.solve(rows);
            self.centre_each_piece(rows);
        });
        solutions
    }

    fn centre_each_piece(&self, rows: &mut [f64]) {
        for row in rows.chunks_mut(self.pieces.len()) {
            let mut sums = vec![0.0; row.len()];
            let mut counts = vec![0.0; row.len()];
            for (value, &piece) in row.iter().zip(self.pieces) {
                sums[piece] += value;
                counts[piece] += 1.0;
            }
            for (value, &piece) in row.iter_mut().zip(self.pieces) {
                *value -= sums[piece] / counts[piece];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use cardiofield_base::geometry::Vec3;
    use cardiofield_model::geometry::Shape;

    use crate::Sources;

    /// On the unit sphere, −∇²Y = l(l + 1)·Y.
    #[test]
    fn a_harmonic_of_degree_two_is_an_eigenfunction() {
        let shape = Shape::sphere(1.0, Vec3::zeros(), 0.0, 0.0, 2000);
        let harmonic = Matrix::from_fn(1, 2000, |_, at| shape.places[at].x * shape.places[at].z);
        let solved = Laplacian::of(&Sources::of(&shape).mesh)
            .inverse()
            .unwrap()
            .solve(&harmonic.map(|y| 6.0 * y * shape.area(0)));
        assert!(
            cardiofield_base::matrix::relative_error(solved.as_slice(), harmonic.as_slice()) < 0.01
        );
    }
}
