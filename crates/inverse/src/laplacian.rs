//! The surface Laplacian by cotangent weights, and its inverse.

use std::collections::BTreeMap;

use cardiofield_base::Matrix;
use cardiofield_base::geometry::Mesh;
use cardiofield_base::matrix::dot;
use rayon::prelude::*;

/// Each vertex's neighbours and weights. It gives −∇²x summed over a vertex's patch, which has the
/// unit of x whatever the mesh's size. The second list is each vertex's connected piece.
pub(super) struct Laplacian(Vec<Vec<(usize, f64)>>, Vec<usize>);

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
        Self(weights.into_iter().map(Vec::from_iter).collect(), mesh.pieces())
    }

    fn apply(&self, values: &[f64]) -> Vec<f64> {
        let vertex = |(edges, own): (&Vec<(usize, f64)>, &f64)| {
            edges.iter().map(|&(to, weight)| weight * (own - values[to])).sum()
        };
        self.0.iter().zip(values).map(vertex).collect()
    }

    /// For each row, the values of zero mean whose Laplacian is that row less its mean, by
    /// conjugate gradients.
    pub fn solve(&self, rows: &Matrix<f64>) -> Matrix<f64> {
        let mut solutions = Matrix::zeros(rows.shape()[0], self.0.len());
        let pairs = solutions
            .as_mut_slice()
            .par_chunks_mut(self.0.len())
            .zip(rows.as_slice().par_chunks(self.0.len()));
        pairs.for_each(|(solution, known)| {
            let mut totals = vec![[0.0; 2]; known.len()];
            for (value, &piece) in known.iter().zip(&self.1) {
                totals[piece] = [totals[piece][0] + value, totals[piece][1] + 1.0];
            }
            let mut left: Vec<f64> = known
                .iter()
                .zip(&self.1)
                .map(|(value, &piece)| value - totals[piece][0] / totals[piece][1])
                .collect();
            let mut direction = left.clone();
            let mut squares = dot(&left, &left);
            let enough = 1e-20 * dot(known, known);
            for _ in 0..10 * self.0.len() {
                if squares <= enough {
                    break;
                }
                let image = self.apply(&direction);
                let step = squares / dot(&direction, &image);
                for (value, along) in solution.iter_mut().zip(&direction) {
                    *value += step * along;
                }
                for (value, along) in left.iter_mut().zip(&image) {
                    *value -= step * along;
                }
                let before = std::mem::replace(&mut squares, dot(&left, &left));
                for (along, left) in direction.iter_mut().zip(&left) {
                    *along = left + squares / before * *along;
                }
            }
        });
        solutions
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
            .solve(&harmonic.map(|y| 6.0 * y * shape.area(0)));
        assert!(
            cardiofield_base::matrix::relative_error(solved.as_slice(), harmonic.as_slice()) < 0.01
        );
    }
}
