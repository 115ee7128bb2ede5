//! The singular value decomposition, made quick for matrices of low numerical rank.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::qr::no_pivoting::factor::{qr_in_place, qr_in_place_scratch};
use faer::linalg::svd::{ComputeSvdVectors::Thin, svd, svd_scratch};
use faer::{Mat, MatRef, Par};
use rayon::prelude::*;

use crate::matrix::{dot, product, vectorised};
use crate::random::Stream;
use crate::{Error, Matrix, Result};

/// What is left out of a large matrix, as a share of its norm: the precision of stored maps.
const TOLERANCE: f64 = 1e-7;
const BLOCK: usize = 48;

/// A matrix as Σ values\[i\] · columns\[i\]ᵀ · rows\[i\], with the largest value first.
#[derive(Debug)]
pub struct Svd {
    pub values: Vec<f64>,
    /// [rank, row of the matrix].
    pub columns: Matrix<f64>,
    /// [rank, column of the matrix].
    pub rows: Matrix<f64>,
}

impl Svd {
    /// The result does not depend on the number of threads.
    pub fn of(matrix: &Matrix<f64>) -> Result<Self> {
        let [height, width] = matrix.shape().map(|length| length as f64);
        let what = format_args!("factoring a matrix of {height} × {width}");
        let values = 3.0 * height * width + 5.0 * height.min(width).powi(2);
        crate::memory::check_values(values, what, "use fewer sources or electrodes")?;
        let Some(basis) = low_rank(matrix) else { return Self::dense(matrix.view(), 1e-14) };
        let weights = product(matrix.view(), basis.view().transpose());
        // Columns come from dividing by the values, which must therefore stand well above rounding.
        let Self { values, rows, .. } = Self::dense(triangle(&weights).as_ref(), 1e-10)?;
        let scaled = Matrix::from_fn(values.len(), basis.shape()[0], |at, along| {
            rows.row(at)[along] / values[at]
        });
        Ok(Self {
            columns: product(scaled.view(), weights.view().transpose()),
            rows: product(rows.view(), basis.view()),
            values,
        })
    }

    /// Keeps the values above `least` times the largest.
    fn dense(matrix: MatRef<f64>, least: f64) -> Result<Self> {
        let (rows, columns) = matrix.shape();
        let size = matrix.nrows().min(matrix.ncols());
        let mut u = Mat::zeros(rows, size);
        let mut v = Mat::zeros(columns, size);
        let mut s = faer::diag::Diag::zeros(size);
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
            s.column_vector().iter().copied().take_while(|&value| value > least * s[0]).collect();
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

/// Orthonormal rows that span the matrix's; `None` if they would be too many to save time.
///
/// They are made from random mixes of its rows. What they leave of some other mixes tells what they
/// leave of the matrix (Halko, Martinsson and Tropp 2011, section 4.3).
fn low_rank(matrix: &Matrix<f64>) -> Option<Matrix<f64>> {
    const PROBES: usize = 16;
    let [rows, columns] = matrix.shape();
    let squares = |matrix: &Matrix<f64>| dot(matrix.as_slice(), matrix.as_slice());
    let mut chance = Stream::new(0, "low rank", 0);
    let shares = (0..PROBES * rows).map(|_| chance.uniform() - 0.5).collect();
    let mut probes = product(Matrix::from_vec(PROBES, rows, shares).view(), matrix.view());
    // A share's variance is 1/12.
    let expected = squares(matrix) * PROBES as f64 / 12.0;
    // Beyond these, the squares overflow or vanish.
    if !(1e-250..1e250).contains(&expected) {
        return None;
    }
    let mut basis = Matrix::zeros(0, columns);
    for drawn in (0..).step_by(BLOCK) {
        let left = (squares(&probes) / expected).sqrt();
        if left <= TOLERANCE {
            return Some(basis);
        }
        if 4 * (drawn + BLOCK) > 3 * rows.min(columns) || drawn >= 2 * BLOCK && left > 0.05 {
            break;
        }
        let mut block = mixes(matrix, &mut chance);
        // Twice, since normalising magnifies what rounding left of the earlier rows. A row that
        // shrinks again was nothing but that.
        for least in [0.0, 0.5] {
            project_out(&mut block, &basis);
            block = orthonormal(block, least);
        }
        project_out(&mut probes, &block);
        let mut all = basis.into_vec();
        all.extend(block.as_slice());
        basis = Matrix::from_vec(all.len() / columns, columns, all);
    }
    None
}

/// [`BLOCK`] sums, to one of which each row adds a random share of itself. That is one pass over
/// the matrix, in place of a product.
fn mixes(matrix: &Matrix<f64>, chance: &mut Stream) -> Matrix<f64> {
    let columns = matrix.shape()[1];
    let mut dealt = vec![Vec::new(); BLOCK];
    for row in matrix.rows() {
        dealt[chance.below(BLOCK)].push((chance.uniform() - 0.5, row));
    }
    let mut sums = Matrix::zeros(BLOCK, columns);
    sums.as_mut_slice().par_chunks_mut(columns).zip(dealt).for_each(|(sums, rows)| {
        for (share, row) in rows {
            for (sum, value) in sums.iter_mut().zip(row) {
                *sum += share * value;
            }
        }
    });
    sums
}

/// Takes out of each row what lies along the orthonormal `basis`.
fn project_out(rows: &mut Matrix<f64>, basis: &Matrix<f64>) {
    let overlap = product(rows.view(), basis.view().transpose());
    let along = product(overlap.view(), basis.view());
    for (value, along) in rows.as_mut_slice().iter_mut().zip(along.as_slice()) {
        *value -= along;
    }
}

/// Modified Gram–Schmidt on the rows. It drops those of which no more than `least` is left.
fn orthonormal(mut block: Matrix<f64>, least: f64) -> Matrix<f64> {
    let [rows, columns] = block.shape();
    let mut kept = Vec::with_capacity(block.as_slice().len());
    vectorised(
        #[inline(always)]
        || {
            for done in 0..rows {
                let (row, rest) = block.as_mut_slice()[done * columns..].split_at_mut(columns);
                let size = dot(row, row).sqrt();
                if size <= least {
                    continue;
                }
                eliminate(row, size, rest);
                kept.extend(&*row);
            }
        },
    );
    Matrix::from_vec(kept.len() / columns, columns, kept)
}

/// Divides a row by its size, and takes it out of each of the rows after it.
#[inline(always)]
fn eliminate(row: &mut [f64], size: f64, rest: &mut [f64]) {
    for value in &mut *row {
        *value /= size;
    }
    for other in rest.chunks_exact_mut(row.len()) {
        let overlap = dot(row, other);
        for (value, along) in other.iter_mut().zip(&*row) {
            *value -= overlap * along;
        }
    }
}

/// R of a tall matrix's QR, which has the same singular values and rows. Parts of a fixed size are
/// reduced on all threads, and then their triangles together.
fn triangle(tall: &Matrix<f64>) -> Mat<f64> {
    let columns = tall.shape()[1];
    let mut parts: Vec<Mat<f64>> =
        tall.view().par_row_chunks(5 * columns).map(|part| reduce(part.to_owned())).collect();
    if parts.len() == 1 {
        return parts.swap_remove(0);
    }
    let rows = parts.iter().map(Mat::nrows).sum();
    reduce(Mat::from_fn(rows, columns, |row, column| parts[row / columns][(row % columns, column)]))
}

/// R of one part's QR.
fn reduce(mut part: Mat<f64>) -> Mat<f64> {
    const PANEL: usize = 32;
    let (rows, columns) = part.shape();
    let mut scratch = MemBuffer::new(qr_in_place_scratch::<f64>(
        rows,
        columns,
        PANEL,
        Par::Seq,
        Default::default(),
    ));
    let mut reflectors = Mat::zeros(PANEL, rows.min(columns));
    qr_in_place(
        part.as_mut(),
        reflectors.as_mut(),
        Par::Seq,
        MemStack::new(&mut scratch),
        Default::default(),
    );
    Mat::from_fn(
        rows.min(columns),
        columns,
        |row, column| {
            if row <= column { part[(row, column)] } else { 0.0 }
        },
    )
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use proptest::prelude::*;

    use super::*;
    use crate::matrix::{peak, relative_error};

    proptest! {
        #![proptest_config(crate::seeded!(200))]
        /// Random mixes are at their worst where a few rows or columns hold everything.
        #[test]
        fn the_factors_are_orthonormal_and_give_the_matrix_back(
            rows in 70usize..1200, columns in 70usize..260, rank in 1usize..150, decay in 0.5..1.0f64,
            alone in any::<[bool; 2]>(), seed: u64,
        ) {
            let mut chance = Stream::new(seed, "test", 0);
            let [left, right] = [(rows, alone[0]), (columns, alone[1])].map(|(count, alone)| {
                let entry = |at: usize| match alone {
                    true => f64::from(at / count == at % count),
                    false => chance.normal(),
                };
                Matrix::from_vec(rank, count, (0..rank * count).map(entry).collect())
            });
            let scaled = |vectors: &Matrix<f64>, value: &dyn Fn(usize) -> f64| {
                Matrix::from_fn(rows, vectors.shape()[0], |row, k| vectors.row(k)[row] * value(k))
            };
            let matrix = product(scaled(&left, &|k| decay.powi(k as i32)).view(), right.view());
            let found = Svd::of(&matrix).unwrap();
            let again = product(scaled(&found.columns, &|k| found.values[k]).view(), found.rows.view());
            prop_assert!(relative_error(again.as_slice(), matrix.as_slice()) < 2.0 * TOLERANCE);
            for (vectors, within) in [(&found.rows, 1e-12), (&found.columns, 1e-5)] {
                let mut overlaps = product(vectors.view(), vectors.view().transpose());
                for at in 0..found.values.len() {
                    overlaps.row_mut(at)[at] -= 1.0;
                }
                prop_assert!(peak(overlaps.into_vec()) < within);
            }
        }
    }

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
            let u = sines(450);
            let v = sines(520);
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
