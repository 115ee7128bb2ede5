//! Files of triangles or of points, as they are written: in their own unit, axes and winding.

pub(crate) mod contents;
mod cursor;
mod declared;
pub(crate) mod grid;
mod lists;
mod matlab;
mod ply;
mod polygons;
mod stl;
mod vtk;
mod vtk_data;
pub(crate) mod xml;

use std::ops::Range;
use std::path::Path;

use cardiofield_base::{Error, Result};

use crate::mesh::contents::VolumeFile;
use crate::text::{Text, read_bytes};
use crate::{extension, sibling};
pub use declared::Declared;

pub(crate) const MAX_MEGABYTES: u64 = 256;
pub(crate) const FORMATS: [&str; 12] =
    ["tri", "pts", "fac", "ply", "stl", "obj", "off", "vtk", "vtp", "vtu", "mat", "elec"];

#[derive(Debug, Default)]
pub struct MeshFile {
    pub vertices: Vec<[f64; 3]>,
    /// Once the file is read, they count from 0.
    pub triangles: Vec<[usize; 3]>,
    /// The number that the file gives its first vertex.
    pub base: usize,
    /// Whether the format repeats each vertex for each of its triangles.
    pub repeats_vertices: bool,
    pub declared: Declared,
    /// The triangles of each polygon of more than three corners.
    pub fans: Vec<Range<usize>>,
}

pub fn recognises(path: &Path) -> bool {
    FORMATS.contains(&&*extension(path)) || crate::mat::file_and_variable(path).is_some()
}

/// Whether the format numbers its vertices. STL only lists each triangle's corners.
pub fn has_order(path: &Path) -> bool {
    extension(path) != "stl"
}

/// A format that may be text or binary. Text is decoded first, so that any encoding works.
fn either_way<T>(
    path: &Path,
    is_binary: fn(&[u8]) -> bool,
    read: fn(cursor::Cursor) -> Result<T>,
) -> Result<T> {
    let bytes = read_bytes(path, MAX_MEGABYTES)?;
    if is_binary(&bytes) {
        return read(cursor::Cursor::new(&bytes, true));
    }
    read(cursor::Cursor::new(Text::decode(path, &bytes)?.content.as_bytes(), false))
}

/// A legacy VTK file with its tetrahedra and its attributes.
pub(crate) fn read_legacy_vtk(path: &Path) -> Result<VolumeFile> {
    either_way(path, vtk::is_binary, vtk::read_volume)
}

impl MeshFile {
    /// Without `with_triangles`, a `.pts` file needs no `.fac` beside it.
    pub fn read(path: &Path, with_triangles: bool) -> Result<Self> {
        if let Some((file, variable)) = crate::mat::file_and_variable(path) {
            let mesh = matlab::read(&file, variable, with_triangles);
            return mesh.and_then(Self::counted_from_zero).map_err(|error| error.in_file(&file));
        }
        let sibling = |end: &str| Text::read(&sibling(path, end));
        let file = match &*extension(path) {
            "tri" | "elec" => lists::tri(&Text::read(path)?, with_triangles),
            "pts" | "fac" => lists::pts_and_fac(
                &sibling("pts")?,
                with_triangles.then(|| sibling("fac")).transpose()?.as_ref(),
            ),
            "obj" => lists::obj(&Text::read(path)?),
            "ply" => either_way(path, ply::is_binary, ply::read),
            "stl" => either_way(path, stl::is_binary, stl::read),
            "vtk" => either_way(path, vtk::is_binary, vtk::read_surface),
            "vtp" | "vtu" => xml::read(path).and_then(Self::from_volume),
            "off" => lists::off(&Text::read(path)?),
            other => Err(Error::unknown("mesh format", other, &FORMATS)),
        };
        file.and_then(Self::counted_from_zero).map_err(|error| error.in_file(path))
    }

    /// A PLY file held in memory, as binary or as UTF-8 text.
    pub fn from_ply(bytes: &[u8]) -> Result<Self> {
        ply::read(cursor::Cursor::new(bytes, ply::is_binary(bytes)))?.counted_from_zero()
    }

    fn from_volume(file: VolumeFile) -> Result<Self> {
        if !file.tetrahedra.is_empty() {
            return Err(Error::input("its cells are tetrahedra, not faces of a surface")
                .help("save its surface as triangles, as with ParaView's Extract Surface"));
        }
        Ok(Self {
            vertices: file.points,
            triangles: file.triangles,
            base: file.base,
            repeats_vertices: file.repeats_vertices,
            declared: file.declared,
            fans: Vec::new(),
        })
    }

    /// A polygon becomes a fan of triangles.
    fn add_face(&mut self, corners: &[f64]) -> Result<()> {
        if corners.len() < 3
            || corners.iter().any(|corner| !(corner.fract() == 0.0 && *corner >= 0.0))
        {
            return Err(Error::input(format!(
                "face {} is not three or more whole numbers from 0",
                self.triangles.len() + 1
            ))
            .help("mend that face"));
        }
        let first = self.triangles.len();
        self.fans.extend((corners.len() > 3).then_some(first..first + corners.len() - 2));
        self.triangles.extend(
            corners[1..]
                .windows(2)
                .map(|pair| [corners[0], pair[0], pair[1]].map(|corner| corner as usize)),
        );
        Ok(())
    }

    /// A 0 among the corners means that they count from 0, and the number of vertices that they
    /// count from 1. With neither, the format's custom holds.
    fn counted_from_zero(mut self) -> Result<Self> {
        let count = self.vertices.len();
        let corners = self.triangles.as_flattened();
        self.base = if corners.contains(&0) {
            0
        } else if corners.contains(&count) {
            1
        } else {
            self.base
        };
        if let Some(at) =
            self.vertices.iter().position(|vertex| !vertex.iter().all(|value| value.is_finite()))
        {
            return Err(Error::input(format!("vertex {} has no finite position", at + self.base))
                .help("mend that vertex"));
        }
        if count == 0 {
            return Err(
                Error::input("the file holds no vertex").help("check that this is the right file")
            );
        }
        if let Some(at) = corners.iter().position(|corner| corner - self.base >= count) {
            let message = format!(
                "triangle {} names vertex {}, but the {count} vertices count from {}",
                at / 3 + 1,
                corners[at],
                self.base
            );
            return Err(
                Error::input(message).help("check that the triangles belong to these vertices")
            );
        }
        for corner in self.triangles.as_flattened_mut() {
            *corner -= self.base;
        }
        polygons::recut(&self.vertices, &mut self.triangles, &std::mem::take(&mut self.fans))?;
        Ok(self)
    }
}
