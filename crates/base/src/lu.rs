//! Dense linear systems, by LU factors with partial pivoting.
//!
//! Nothing here is generic, so faer's kernels are compiled once, and not again in each caller.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::linalg::lu::partial_pivoting::solve::{
    solve_in_place_scratch, solve_in_place_with_conj, solve_transpose_in_place_with_conj,
};
use faer::linalg::solvers::Solve;
use faer::perm::PermRef;
use faer::{Conj, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;

use crate::Matrix;

/// X, where `system` · X = `known`. A singular system gives values that are not finite.
pub fn solve(system: MatRef<f64>, known: MatRef<f64>) -> Mat<f64> {
    system.partial_piv_lu().solve(known)
}

/// A square matrix A, factored in its own memory, for systems too large to copy.
#[derive(Debug)]
pub struct Lu {
    /// Those of Aᵀ, which is A's rows read as columns.
    factors: Matrix<f64>,
    order: Vec<usize>,
    inverse_order: Vec<usize>,
}

impl Lu {
    /// `None` if the matrix is singular.
    pub fn of(mut factors: Matrix<f64>) -> Option<Self> {
        let count = factors.shape()[0];
        let mut order = vec![0; count];
        let mut inverse_order = vec![0; count];
        let threads = Par::rayon(0);
        let needed = lu_in_place_scratch::<usize, f64>(count, count, threads, Default::default());
        lu_in_place(
            factors.view_mut().transpose_mut(),
            &mut order,
            &mut inverse_order,
            threads,
            MemStack::new(&mut MemBuffer::new(needed)),
            Default::default(),
        );
        let is_regular = (0..count).all(|at| factors.row(at)[at].is_normal());
        is_regular.then_some(Self { factors, order, inverse_order })
    }

    /// Replaces each row b by the x for which A·x = b.
    pub fn solve_rows(&self, rows: &mut Matrix<f64>) {
        self.solve_in_blocks(rows, false);
    }

    /// Replaces each row b by the x for which Aᵀ·x = b.
    pub fn solve_transposed_rows(&self, rows: &mut Matrix<f64>) {
        self.solve_in_blocks(rows, true);
    }

    /// The blocks are fixed, so that the number of threads changes no bit.
    fn solve_in_blocks(&self, rows: &mut Matrix<f64>, transposed: bool) {
        const BLOCK: usize = 128;
        let count = self.order.len();
        let factors = self.factors.view().transpose();
        let order = PermRef::new_checked(&self.order, &self.inverse_order, count);
        rows.as_mut_slice().par_chunks_mut(BLOCK * count).for_each(|values| {
            let columns = values.len() / count;
            let known = MatMut::from_column_major_slice_mut(values, count, columns);
            let mut scratch =
                MemBuffer::new(solve_in_place_scratch::<usize, f64>(count, columns, Par::Seq));
            let solver = if transposed {
                solve_in_place_with_conj
            } else {
                solve_transpose_in_place_with_conj
            };
            solver(factors, factors, order, Conj::No, known, Par::Seq, MemStack::new(&mut scratch));
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::relative_error;

    #[test]
    fn a_system_that_needs_pivoting_is_solved_either_way_round() {
        let matrix = Matrix::from_vec(2, 2, vec![0.0, 2.0, 1.0, 3.0]);
        let known = Matrix::from_vec(1, 2, vec![4.0, 7.0]);
        let at_once = Matrix::from_view(solve(matrix.view(), known.view().transpose()).as_ref());
        let lu = Lu::of(matrix).unwrap();
        let mut plain = known.clone();
        lu.solve_rows(&mut plain);
        let mut transposed = known;
        lu.solve_transposed_rows(&mut transposed);
        assert!(relative_error(at_once.as_slice(), &[1.0, 2.0]) < 1e-14);
        assert!(relative_error(plain.as_slice(), &[1.0, 2.0]) < 1e-14);
        assert!(relative_error(transposed.as_slice(), &[-2.5, 4.0]) < 1e-14);
    }

    #[test]
    fn a_singular_matrix_has_no_factors() {
        assert!(Lu::of(Matrix::from_vec(2, 2, vec![1.0, 2.0, 2.0, 4.0])).is_none());
    }
}
