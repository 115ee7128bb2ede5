//! The singular value decomposition, made quick for matrices of low numerical rank.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::svd::{ComputeSvdVectors::Thin, svd, svd_scratch};
use faer::{Mat, MatRef, Par};
use rayon::prelude::*;

use crate::matrix::{add_product, dot, product};
use crate::random::Stream;
use crate::{Error, Matrix, Result};

/// What is left out of a large matrix, as a share of its norm: the precision of stored maps.
const TOLERANCE: f64 = 1e-7;
const BLOCK: usize = 48;

/// A matrix as Σ values\[i\] · columns\[i\]ᵀ · rows\[i\], with the largest value first.
#[derive(Debug)]
pub(crate) struct Svd {
    pub values: Vec<f64>,
    /// [rank, row of the matrix].
    pub columns: Matrix<f64>,
    /// [rank, column of the matrix].
    pub rows: Matrix<f64>,
}

impl Svd {
    /// The result does not depend on the number of threads.
    pub fn of(matrix: &Matrix<f64>) -> Result<Self> {
        let Some((basis, weights)) = low_rank(matrix) else { return Self::dense(matrix.view()) };
        let small = Self::dense(weights.view())?;
        Ok(Self { rows: product(small.rows.view(), basis.view()), ..small })
    }

    fn dense(matrix: MatRef<f64>) -> Result<Self> {
        let ((rows, columns), size) = (matrix.shape(), matrix.nrows().min(matrix.ncols()));
        let (mut u, mut v, mut s) =
            (Mat::zeros(rows, size), Mat::zeros(columns, size), faer::diag::Diag::zeros(size));
        let mut scratch = MemBuffer::new(svd_scratch::<f64>(
            rows,
            columns,
            Thin,
            Thin,
            Par::Seq,
            Default::default(),
        ));
        let done = svd(
            matrix,
            s.as_mut(),
            Some(u.as_mut()),
            Some(v.as_mut()),
            Par::Seq,
            MemStack::new(&mut scratch),
            Default::default(),
        );
        let values: Vec<f64> =
            s.column_vector().iter().copied().take_while(|&value| value > 1e-14 * s[0]).collect();
        if done.is_err() || values.is_empty() {
            return Err(Error::input("the lead field shows no source at these electrodes").help(
                "use two or more electrodes in different places, and a matrix that is not zero",
            ));
        }
        let part =
            |vectors: &Mat<f64>| Matrix::from_view(vectors.subcols(0, values.len()).transpose());
        Ok(Self { columns: part(&u), rows: part(&v), values })
    }
}

/// Orthonormal rows that span the matrix's, and the matrix in that basis; `None` if they would be
/// too many to save time. Each block is drawn at random from what the earlier ones leave.
fn low_rank(matrix: &Matrix<f64>) -> Option<(Matrix<f64>, Matrix<f64>)> {
    let [rows, columns] = matrix.shape();
    let squares = |matrix: &Matrix<f64>| dot(matrix.as_slice(), matrix.as_slice());
    let (mut left, whole, mut chance) =
        (matrix.clone(), squares(matrix), Stream::new(0, "low rank", 0));
    let (mut basis, mut weights) = (Matrix::zeros(0, columns), Vec::new());
    loop {
        let (rank, share) = (basis.shape()[0], (squares(&left) / whole).sqrt());
        if share <= TOLERANCE {
            let weight = |row: usize, at: usize| Matrix::row(&weights[at / BLOCK], row)[at % BLOCK];
            return Some((basis, Matrix::from_fn(rows, rank, weight)));
        }
        if 4 * (rank + BLOCK) > 3 * rows.min(columns)
            || rank >= 2 * BLOCK && share > 0.05
            || share.is_nan()
        {
            return None;
        }
        let mix = Matrix::from_vec(
            BLOCK,
            rows,
            (0..BLOCK * rows).map(|_| chance.uniform() - 0.5).collect(),
        );
        let mut block = product(mix.view(), left.view());
        // Twice, since normalising magnifies what rounding left of the earlier rows.
        for _ in 0..2 {
            let overlap = product(block.view(), basis.view().transpose());
            subtract_product(&mut block, &overlap, &basis);
            orthonormalise(&mut block);
        }
        let weight = product(left.view(), block.view().transpose());
        subtract_product(&mut left, &weight, &block);
        weights.push(weight);
        basis =
            Matrix::from_vec(rank + BLOCK, columns, [basis.as_slice(), block.as_slice()].concat());
    }
}

fn subtract_product(from: &mut Matrix<f64>, left: &Matrix<f64>, right: &Matrix<f64>) {
    const ROWS: usize = 128;
    let columns = from.shape()[1];
    from.as_mut_slice().par_chunks_mut(ROWS * columns).enumerate().for_each(|(block, values)| {
        let rows = values.len() / columns;
        let out = faer::MatMut::from_row_major_slice_mut(values, rows, columns);
        let left = left.view().subrows(block * ROWS, rows);
        add_product(out, -1.0, left, right.view());
    });
}

/// Modified Gram–Schmidt on the rows.
fn orthonormalise(block: &mut Matrix<f64>) {
    let [rows, columns] = block.shape();
    for done in 0..rows {
        let (row, rest) = block.as_mut_slice()[done * columns..].split_at_mut(columns);
        let size = dot(row, row).sqrt().max(f64::MIN_POSITIVE);
        row.iter_mut().for_each(|value| *value /= size);
        for other in rest.chunks_exact_mut(columns) {
            let overlap = dot(row, other);
            other.iter_mut().zip(&*row).for_each(|(value, along)| *value -= overlap * along);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    /// Sines of whole frequencies are orthonormal, so they give a matrix of any singular values.
    #[test]
    fn known_singular_values_are_found_at_any_rank() {
        let sines = |count: usize| {
            let step = PI / (count + 1) as f64;
            Matrix::from_fn(300, count, |k, at| {
                (step * ((k + 1) * (at + 1)) as f64).sin() * (2.0 * step / PI).sqrt()
            })
        };
        for (decay, rank) in [(0.8f64, 300), (0.99, 300), (0.9, 5)] {
            let value = |k: usize| if k < rank { decay.powi(k as i32) } else { 0.0 };
            let (u, v) = (sines(450), sines(520));
            let matrix = product(
                Matrix::from_fn(450, 300, |row, k| u.row(k)[row] * value(k)).view(),
                v.view(),
            );
            assert_eq!(low_rank(&matrix).is_some(), decay < 0.95);
            let found = Svd::of(&matrix).unwrap();
            assert!(found.values.len() >= rank.min(70));
            assert!(
                found.values.iter().enumerate().all(|(k, found)| (found - value(k)).abs() < 1e-7)
            );
            assert!(
                (dot(found.columns.row(3), u.row(3)) * dot(found.rows.row(3), v.row(3)) - 1.0)
                    .abs()
                    < 1e-9
            );
        }
    }
}
