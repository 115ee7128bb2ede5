//! Matrix products. faer's kernels are compiled here once for each precision, and not again in
//! every crate that multiplies.

use faer::linalg::matmul::matmul;
use faer::traits::ComplexField;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::Matrix;

/// `f32` or `f64`.
pub trait Real: ComplexField + Copy + Default {
    fn multiply_into(out: MatMut<Self>, left: MatRef<Self>, right: MatRef<Self>);
    fn product(left: MatRef<Self>, right: MatRef<Self>) -> Matrix<Self>;
}

macro_rules! real {
    ($number:ty) => {
        impl Real for $number {
            #[inline(never)]
            fn multiply_into(out: MatMut<Self>, left: MatRef<Self>, right: MatRef<Self>) {
                matmul(out, Accum::Replace, left, right, 1.0, Par::Seq);
            }

            #[inline(never)]
            fn product(left: MatRef<Self>, right: MatRef<Self>) -> Matrix<Self> {
                in_blocks(left, right)
            }
        }
    };
}

real!(f32);
real!(f64);

/// `out = left · right` on the calling thread.
pub fn multiply_into<T: Real>(out: MatMut<T>, left: MatRef<T>, right: MatRef<T>) {
    T::multiply_into(out, left, right);
}

/// `out += left · right` on the calling thread.
#[inline(never)]
pub fn add_product(out: MatMut<f64>, left: MatRef<f64>, right: MatRef<f64>) {
    matmul(out, Accum::Add, left, right, 1.0, Par::Seq);
}

/// `left · right` on all threads. The blocks are fixed, so the thread count changes no bit.
pub fn product<T: Real>(left: MatRef<T>, right: MatRef<T>) -> Matrix<T> {
    T::product(left, right)
}

fn in_blocks<T: Real>(left: MatRef<T>, right: MatRef<T>) -> Matrix<T> {
    const BLOCK_ROWS: usize = 128;
    let columns = right.ncols();
    let mut out = Matrix::zeros(left.nrows(), columns);
    if left.nrows() <= BLOCK_ROWS {
        const BLOCK_COLUMNS: usize = 256;
        let blocks = out
            .view_mut()
            .par_col_chunks_mut(BLOCK_COLUMNS)
            .zip(right.par_col_chunks(BLOCK_COLUMNS));
        blocks.for_each(|(out, right)| multiply_into(out, left, right));
        return out;
    }
    let blocks = out.values.par_chunks_mut(BLOCK_ROWS * columns.max(1));
    blocks.enumerate().for_each(|(block, values)| {
        let rows = values.len() / columns;
        let out = MatMut::from_row_major_slice_mut(values, rows, columns);
        multiply_into(out, left.subrows(block * BLOCK_ROWS, rows), right);
    });
    out
}
