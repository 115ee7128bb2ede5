//! What a file of cells holds, whatever its format.

use super::Declared;
use crate::binary::Scalar;

/// A mesh as it is written: in its own unit, axes and winding.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct VolumeFile {
    pub points: Vec<[f64; 3]>,
    /// Corners count from 0.
    pub tetrahedra: Vec<[usize; 4]>,
    pub triangles: Vec<[usize; 3]>,
    pub point_data: Vec<Attribute>,
    /// One row for each tetrahedron. The rows of other cells are dropped.
    pub cell_data: Vec<Attribute>,
    /// The number that the file gives its first point, for messages.
    pub base: usize,
    /// Whether one point may be listed several times, as in STL or where VTK's pieces meet.
    pub repeats_vertices: bool,
    /// The unit of length that is the format's custom, if it has one.
    pub usual_unit_mm: Option<f64>,
    pub declared: Declared,
}

/// Named values, row after row.
#[derive(Debug, Clone, PartialEq)]
pub struct Attribute {
    pub name: String,
    /// The values in each row.
    pub components: usize,
    pub values: Vec<f64>,
    pub kind: Kind,
}

/// How an attribute's values are written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Integer,
    Single,
    Double,
}

impl Attribute {
    pub(crate) fn stored_as(
        scalar: Scalar,
        name: String,
        components: usize,
        mut values: Vec<f64>,
    ) -> Self {
        let kind = match scalar {
            Scalar::Signed(_) | Scalar::Unsigned(_) => Kind::Integer,
            Scalar::Float(4) => Kind::Single,
            Scalar::Float(_) => Kind::Double,
        };
        // Text may have more digits than its type, and saving it again must change nothing.
        if kind == Kind::Single {
            for value in &mut values {
                *value = f64::from(*value as f32);
            }
        }
        Self { name, components, values, kind }
    }
}
