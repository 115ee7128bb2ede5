//! Matrices to NumPy and back.

use cardiofield::Matrix;
use cardiofield::export::Values;
use numpy::{
    Element, IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods,
};
use pyo3::prelude::*;

use crate::waiting::exception;

pub(crate) type Object<'py> = Bound<'py, PyAny>;

/// Hands the values over without a copy.
pub(crate) fn array<T: Element + Copy>(py: Python<'_>, matrix: Matrix<T>) -> PyResult<Object<'_>> {
    let shape = matrix.shape();
    Ok(matrix.into_vec().into_pyarray(py).reshape(shape)?.into_any())
}

pub(crate) fn values(py: Python<'_>, values: Values) -> PyResult<Object<'_>> {
    match values {
        Values::Single(matrix) => array(py, matrix),
        Values::Double(matrix) => array(py, matrix),
    }
}

pub(crate) fn triples<'py, T: Element>(py: Python<'py>, rows: &[[T; 3]]) -> PyResult<Object<'py>> {
    Ok(PyArray1::from_slice(py, rows.as_flattened()).reshape([rows.len(), 3])?.into_any())
}

/// A copy, as Python may change the array once the GIL is released.
pub(crate) fn matrix(array: &PyReadonlyArray2<'_, f64>) -> PyResult<Matrix<f64>> {
    let values = match array.as_slice() {
        Ok(values) if array.is_c_contiguous() => values.to_vec(),
        _ => array.as_array().iter().copied().collect(),
    };
    Matrix::new(array.shape()[0], array.shape()[1], values).map_err(exception)
}

/// Triangles, as NumPy's usual integers.
pub(crate) fn corners<'py>(py: Python<'py>, triangles: &[[usize; 3]]) -> PyResult<Object<'py>> {
    let signed = |corners: &[usize; 3]| corners.map(|corner| corner as i64);
    triples(py, &triangles.iter().map(signed).collect::<Vec<_>>())
}
