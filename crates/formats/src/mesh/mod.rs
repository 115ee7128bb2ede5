//! Files of triangles or of points, as they are written: in their own unit, axes and winding.

pub(crate) mod contents;
mod cursor;
pub(crate) mod grid;
mod lists;
mod ply;
mod stl;
mod vtk;
mod vtk_data;
pub(crate) mod xml;

use std::path::{Path, PathBuf};

use cardiofield_base::{Error, Result};

use crate::mesh::contents::VolumeFile;
use crate::text::{Text, read_bytes};
use crate::{extension, mat};

pub(crate) const MAX_MEGABYTES: u64 = 256;
pub(crate) const FORMATS: [&str; 11] =
    ["tri", "pts", "fac", "ply", "stl", "obj", "vtk", "vtp", "vtu", "mat", "elec"];

#[derive(Debug, Default)]
pub struct MeshFile {
    pub vertices: Vec<[f64; 3]>,
    /// Once the file is read, they count from 0.
    pub triangles: Vec<[usize; 3]>,
    /// The number that the file gives its first vertex.
    pub base: usize,
    /// Whether the format repeats each vertex for each of its triangles.
    pub repeats_vertices: bool,
}

pub fn recognises(path: &Path) -> bool {
    FORMATS.contains(&&*extension(path))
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

/// The file of the same name with another extension, in either case.
pub(crate) fn sibling(path: &Path, end: &str) -> PathBuf {
    let upper = path.with_extension(end.to_uppercase());
    let lower = path.with_extension(end);
    if !lower.exists() && upper.exists() { upper } else { lower }
}

impl MeshFile {
    /// Without `with_triangles`, a `.pts` file needs no `.fac` beside it.
    pub fn read(path: &Path, with_triangles: bool) -> Result<Self> {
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
            "mat" => Self::from_mat(&mat::read(path)?),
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
        })
    }

    /// EDGAR's and map3d's struct, or the same names as variables. Either way round will do.
    fn from_mat(file: &mat::Content) -> Result<Self> {
        let triples = |content: &mat::Content| match content {
            mat::Content::Numbers([3, _], values) => Ok(values.as_chunks().0.to_vec()),
            &mat::Content::Numbers([count, 3], ref values) => {
                Ok((0..count).map(|at| [0, 1, 2].map(|axis| values[axis * count + at])).collect())
            }
            _ => Err(Error::input("its points or faces are not a 3 × N array of numbers")
                .help("save triangles, with three columns or three rows")),
        };
        let (holder, points) = file.find(&["pts", "node", "vertices"]).ok_or_else(|| {
            Error::input("there is no `pts` or `node` in it")
                .help("save a struct with `pts` and `fac`, or `node` and `face`")
        })?;
        let faces: Vec<[f64; 3]> =
            holder.field(&["fac", "face", "faces"]).map(triples).transpose()?.unwrap_or_default();
        let mut mesh = Self { vertices: triples(points)?, base: 1, ..Self::default() };
        for face in &faces {
            mesh.add_face(face)?;
        }
        Ok(mesh)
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
        Ok(self)
    }
}
