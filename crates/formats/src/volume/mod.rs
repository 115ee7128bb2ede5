//! Files of tetrahedra, or of the surface around them, with the values that they carry.

mod carp;
mod vtu_out;

use std::path::Path;

use cardiofield_base::{Error, Result};

use crate::binary::Scalar;
use crate::extension;
use crate::mesh::{self, MeshFile, xml};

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

impl VolumeFile {
    /// Reads VTK's XML and legacy files, openCARP's, and every surface that [`MeshFile`] reads.
    pub fn read(path: &Path) -> Result<Self> {
        let file = match &*extension(path) {
            "vtu" | "vtp" => xml::read(path),
            "vtk" => mesh::read_legacy_vtk(path),
            _ if let Some(member) = carp::member(path) => carp::read(&member),
            _ if mesh::recognises(path) => MeshFile::read(path, true).map(Self::from_surface),
            "belem" | "bpts" => Err(Error::input("openCARP's binary files are not read")
                .help("convert them with `meshtool convert -ofmt=carp_txt`")),
            other => {
                Err(Error::unknown("mesh format", other, &[&mesh::FORMATS[..], &["elem"]].concat()))
            }
        };
        file.and_then(Self::with_cells).map_err(|error| error.in_file(path))
    }

    /// The text of a `.vtu` or `.vtp` file.
    pub fn from_vtu(text: &str) -> Result<Self> {
        xml::from_bytes(Path::new("text"), text.as_bytes())
    }

    /// A compressed `.vtu` file in plain text, of the tetrahedra if there are any, else of the
    /// triangles. An [`Kind::Integer`] attribute with a fraction or a NaN is written as doubles.
    pub fn to_vtu(&self) -> String {
        vtu_out::write(self)
    }

    fn from_surface(mesh: MeshFile) -> Self {
        let MeshFile { vertices, triangles, base, repeats_vertices } = mesh;
        Self { points: vertices, triangles, base, repeats_vertices, ..Self::default() }
    }

    fn with_cells(self) -> Result<Self> {
        if self.tetrahedra.is_empty() && self.triangles.is_empty() {
            return Err(Error::input("the file holds no tetrahedra and no triangles").help(
                "check that it is whole; save a VTK file as an unstructured grid or polygons",
            ));
        }
        Ok(self)
    }
}
