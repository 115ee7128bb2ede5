//! Files of tetrahedra, or of the surface around them, with the values that they carry.

mod carp;
mod vtu_out;

use std::path::Path;

use cardiofield_base::{Error, Result};

pub use crate::mesh::contents::{Attribute, Kind, VolumeFile};

use crate::extension;
use crate::mesh::{self, MeshFile, xml};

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
        let MeshFile { vertices, triangles, base, repeats_vertices, declared, .. } = mesh;
        Self { points: vertices, triangles, base, repeats_vertices, declared, ..Self::default() }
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
