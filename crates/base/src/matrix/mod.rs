//! A row-major table of numbers, and arithmetic on its rows.

mod product;
mod statistics;

use faer::{MatMut, MatRef};

use crate::{Error, Result};
pub use product::{Real, add_product, multiply_into, product};
pub use statistics::{Spread, mean, median, percentile, quantile};

/// A table of numbers, stored row after row.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Matrix<T = f32> {
    rows: usize,
    columns: usize,
    values: Vec<T>,
}

impl<T> Matrix<T> {
    /// A table of these values, given row after row.
    pub fn new(rows: usize, columns: usize, values: Vec<T>) -> Result<Self> {
        if rows.checked_mul(columns) != Some(values.len()) {
            let message = format!("{} values do not fill {rows} × {columns}", values.len());
            return Err(Error::input(message).help("give one value for each row and column"));
        }
        Ok(Self { rows, columns, values })
    }

    #[doc(hidden)]
    pub fn from_vec(rows: usize, columns: usize, values: Vec<T>) -> Self {
        assert_eq!(values.len(), rows * columns);
        Self { rows, columns, values }
    }

    /// A table whose values are `value(row, column)`.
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

    /// One row, to change it.
    ///
    /// # Panics
    /// If there is no such row.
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
    /// A table of zeros.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, values: vec![T::default(); rows * columns] }
    }

    /// A copy of one column.
    ///
    /// # Panics
    /// If there is no such column.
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

    /// The table with each value converted.
    pub fn map<U>(&self, convert: impl Fn(T) -> U) -> Matrix<U> {
        Matrix::from_vec(self.rows, self.columns, self.values.iter().map(|&v| convert(v)).collect())
    }
}

impl Matrix<f64> {
    /// The matrix product of this and `right`, on all threads.
    pub fn times(&self, right: &Self) -> Result<Self> {
        if self.columns != right.rows {
            let message = format!(
                "cannot multiply {} × {} by {} × {}",
                self.rows, self.columns, right.rows, right.columns
            );
            return Err(Error::input(message).help("transpose one of them"));
        }
        Ok(product(self.view(), right.view()))
    }

    /// The table with its rows as columns.
    pub fn transposed(&self) -> Self {
        Self::from_view(self.view().transpose())
    }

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
