//! A row-major table of numbers.

use faer::linalg::matmul::matmul;
use faer::traits::ComplexField;
use faer::traits::math_utils::one;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

/// A table of numbers, stored row after row.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Matrix<T = f32> {
    rows: usize,
    columns: usize,
    values: Vec<T>,
}

impl<T> Matrix<T> {
    #[doc(hidden)]
    pub fn from_vec(rows: usize, columns: usize, values: Vec<T>) -> Self {
        assert_eq!(values.len(), rows * columns);
        Self { rows, columns, values }
    }

    #[doc(hidden)]
    pub fn from_fn(rows: usize, columns: usize, value: impl Fn(usize, usize) -> T) -> Self {
        let mut values = Vec::with_capacity(rows * columns);
        for row in 0..rows {
            values.extend((0..columns).map(|column| value(row, column)));
        }
        Self { rows, columns, values }
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> [usize; 2] {
        [self.rows, self.columns]
    }

    /// The rows, first to last.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[T]> + DoubleEndedIterator + Clone {
        self.values.chunks_exact(self.columns.max(1))
    }

    /// One row.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn row(&self, row: usize) -> &[T] {
        &self.values[row * self.columns..][..self.columns]
    }

    /// All values, row after row.
    pub fn as_slice(&self) -> &[T] {
        &self.values
    }

    /// All values, row after row, without a copy.
    pub fn into_vec(self) -> Vec<T> {
        self.values
    }

    #[doc(hidden)]
    pub fn row_mut(&mut self, row: usize) -> &mut [T] {
        &mut self.values[row * self.columns..][..self.columns]
    }

    #[doc(hidden)]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.values
    }

    #[doc(hidden)]
    pub fn view(&self) -> MatRef<'_, T> {
        MatRef::from_row_major_slice(&self.values, self.rows, self.columns)
    }

    #[doc(hidden)]
    pub fn view_mut(&mut self) -> MatMut<'_, T> {
        MatMut::from_row_major_slice_mut(&mut self.values, self.rows, self.columns)
    }
}

impl<T: Copy + Default> Matrix<T> {
    #[doc(hidden)]
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, values: vec![T::default(); rows * columns] }
    }

    #[doc(hidden)]
    pub fn column(&self, column: usize) -> Vec<T> {
        self.rows().map(|row| row[column]).collect()
    }

    #[doc(hidden)]
    pub fn column_range(&self, range: std::ops::Range<usize>) -> Self {
        Self::from_fn(self.rows, range.len(), |row, column| self.row(row)[range.start + column])
    }

    #[doc(hidden)]
    pub fn only_columns(&self, columns: &[usize]) -> Self {
        Self::from_fn(self.rows, columns.len(), |row, column| self.row(row)[columns[column]])
    }

    #[doc(hidden)]
    pub fn from_view(view: MatRef<T>) -> Self {
        Self::from_fn(view.nrows(), view.ncols(), |row, column| view[(row, column)])
    }

    #[doc(hidden)]
    pub fn map<U>(&self, convert: impl Fn(T) -> U) -> Matrix<U> {
        Matrix::from_vec(self.rows, self.columns, self.values.iter().map(|&v| convert(v)).collect())
    }
}

impl Matrix<f64> {
    /// With each row's mean subtracted.
    #[doc(hidden)]
    pub fn centred(mut self) -> Self {
        for row in self.values.chunks_exact_mut(self.columns.max(1)) {
            let centre = mean(row.iter().copied());
            for value in row.iter_mut() {
                *value -= centre;
            }
        }
        self
    }
}

/// In sixteen running sums, so that it vectorises and gives the same bits at any vector width.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    let (a, rest_a) = a.as_chunks::<16>();
    let (b, rest_b) = b.as_chunks::<16>();
    let mut sums = [0.0; 16];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..16 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + rest_a.iter().zip(rest_b).map(|(a, b)| a * b).sum::<f64>()
}

/// `out = left · right` on the calling thread.
pub fn multiply_into<T: ComplexField>(out: MatMut<T>, left: MatRef<T>, right: MatRef<T>) {
    matmul(out, Accum::Replace, left, right, one::<T>(), Par::Seq);
}

/// `out += left · right` on the calling thread.
pub fn add_product(out: MatMut<f64>, left: MatRef<f64>, right: MatRef<f64>) {
    matmul(out, Accum::Add, left, right, 1.0, Par::Seq);
}

/// `left · right` on all threads. The blocks are fixed, so the thread count changes no bit.
pub fn product<T>(left: MatRef<T>, right: MatRef<T>) -> Matrix<T>
where
    T: ComplexField + Copy + Default,
{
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

/// ‖a − b‖ / ‖b‖.
pub fn relative_error<T: Copy + Into<f64>>(a: &[T], b: &[T]) -> f64 {
    assert_eq!(a.len(), b.len());
    let (difference, size) = a.iter().zip(b).fold((0.0, 0.0), |(difference, size), (&a, &b)| {
        let a: f64 = a.into();
        let b: f64 = b.into();
        (difference + (a - b) * (a - b), size + b * b)
    });
    f64::sqrt(difference / size)
}

/// The largest absolute value. A NaN among the values makes it NaN, so that no check passes on one.
pub fn peak<T: Into<f64>>(values: impl IntoIterator<Item = T>) -> f64 {
    values.into_iter().map(|value| value.into().abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}

pub fn norm<T: Copy + Into<f64>>(values: &[T]) -> f64 {
    values.iter().map(|&value| value.into().powi(2)).sum::<f64>().sqrt()
}

/// The index of the first largest value, or 0 if there is none.
pub fn position_of_max(values: impl IntoIterator<Item = f64>) -> usize {
    let larger = |best: (usize, f64), next: (usize, f64)| if next.1 > best.1 { next } else { best };
    values.into_iter().enumerate().fold((0, f64::NEG_INFINITY), larger).0
}

/// Runs `work` compiled for the widest vector instructions that this processor has. That reaches
/// only code which is inlined into it, so mark it and what it calls `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// The value that the share `share` of the others lie below; NaN if there are none.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    let Some(last) = values.len().checked_sub(1) else { return f64::NAN };
    *values.select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp).1
}

/// The same between the two nearest values, as statistics are reported.
pub fn percentile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    values.sort_by(f64::total_cmp);
    let Some(place) = values.len().checked_sub(1).map(|last| share * last as f64) else {
        return f64::NAN;
    };
    values[place as usize]
        + place.fract() * (values[place.ceil() as usize] - values[place as usize])
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// The factors of `N` terms that best give a value, over rows of (terms, value); and the sum of
/// the squares left. `None` if the terms are dependent.
pub fn least_squares<const N: usize>(
    rows: impl Iterator<Item = ([f64; N], f64)>,
) -> Option<([f64; N], f64)> {
    let mut normal = nalgebra::SMatrix::<f64, N, N>::zeros();
    let mut known = nalgebra::SVector::<f64, N>::zeros();
    let mut squares = 0.0;
    for (terms, value) in rows {
        let terms = nalgebra::SVector::from(terms);
        normal += terms * terms.transpose();
        known += terms * value;
        squares += value * value;
    }
    let factors = normal.cholesky()?.solve(&known);
    Some((factors.into(), (squares - factors.dot(&known)).max(0.0)))
        .filter(|_| factors.sum().is_finite())
}

/// Of the defined values; NaN if there are none.
#[derive(Debug, Clone, Copy, serde::Serialize)]
pub struct Spread {
    pub max: f64,
    pub min: f64,
    pub mean: f64,
}

impl Spread {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
        let fold = |pick: fn(f64, f64) -> f64| values.iter().copied().fold(f64::NAN, pick);
        Self {
            max: fold(f64::max),
            min: fold(f64::min),
            mean: values.iter().sum::<f64>() / values.len() as f64,
        }
    }
}
