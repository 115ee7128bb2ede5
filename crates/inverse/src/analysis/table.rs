//! Characteristics as a table for other programs.

use cardiofield_base::geometry::AXES;
use cardiofield_base::{Matrix, Sampling};
use cardiofield_formats::array::{Array, Rows, Values};

use super::characteristics::Characteristics;

pub fn characteristics(series: &[Characteristics], sampling: Sampling, quadrupole: bool) -> Array {
    let columns = [
        "px",
        "py",
        "pz",
        "center_x_m",
        "center_y_m",
        "center_z_m",
        "complexity",
        "qxx",
        "qyy",
        "qzz",
        "qxy",
        "qxz",
        "qyz",
    ];
    let columns = columns.map(String::from)[..if quadrupole { 13 } else { 7 }].to_vec();
    let row = |sample: &Characteristics| {
        [
            sample.dipole.as_slice(),
            sample.center.as_slice(),
            &[sample.complexity],
            &sample.quadrupole,
        ]
        .concat()
    };
    let values = Matrix::from_vec(series.len(), 13, series.iter().flat_map(row).collect())
        .column_range(0..columns.len());
    Array::new("characteristics", Values::Double(values), Rows::Time(sampling), columns, None)
        .note("units", "p in A m; q in A m^2, about the origin")
        .note("axes", AXES)
}
