//! Mesh files, brought into our axes and metres, mended, and taken into the recipe.

use std::path::PathBuf;

use cardiofield_base::Result;
use cardiofield_base::error::rounded;
use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_formats::mesh::MeshFile;
use cardiofield_formats::toml_in::Key;

use super::convention::Convention;
use super::keys;
use crate::field::Body;
use crate::geometry::{Probe, mend};

pub(super) const CONDUCTIVITIES: std::ops::RangeInclusive<f64> = 1e-4..=100.0;

/// A region of the torso.
pub(super) struct Organ {
    pub surface: Surface,
    pub conductivity: f64,
}

/// A checked surface, and what to name when it does not fit the others.
pub(super) struct Surface {
    pub mesh: Mesh,
    pub name: String,
    /// How it was read.
    pub convention: Convention,
    pub file: Option<PathBuf>,
}

impl Surface {
    pub fn built_in(name: &str, mesh: Mesh) -> Self {
        Self { mesh, name: name.into(), convention: Convention::ours(), file: None }
    }

    /// Makes the way in which this torso's file was read that of the other files.
    pub fn share_convention(&self, convention: &mut Convention, warnings: &mut Vec<String>) {
        if self.file.is_some() {
            *convention = self.convention.shared(&self.name, warnings);
        }
    }

    /// Advice on its unit, if it is from a file and would pass a test in another.
    pub fn advice(&self, fits: impl Fn(&Mesh) -> bool) -> Option<String> {
        self.file.as_ref().and_then(|_| {
            self.convention.unit.advice(|factor| fits(&self.mesh.moved(|vertex| factor * vertex)))
        })
    }
}

impl Convention {
    /// Reads the `mesh` of the table at `key`, and rewrites it so that it needs no file.
    pub(super) fn surface(
        &self,
        key: &Key,
        written: &mut keys::Mesh,
        warnings: &mut Vec<String>,
    ) -> Result<Surface> {
        self.surface_at(&key.get("mesh"), written, warnings)
    }

    /// The same for the mesh at `key` itself.
    pub(super) fn surface_at(
        &self,
        key: &Key,
        written: &mut keys::Mesh,
        warnings: &mut Vec<String>,
    ) -> Result<Surface> {
        let checked = matches!(written, keys::Mesh::Inline { checked: true, .. });
        let (raw, file) = read(key, written)?;
        let name = file.as_ref().map_or(key.to_string(), |path| path.display().to_string());
        let MeshFile { vertices, triangles, base, repeats_vertices, declared, .. } = raw;
        let convention =
            if file.is_some() { self.heeding(&declared, &name, warnings) } else { Self::ours() };
        // Rounding to a picometre makes the metres the same again from the millimetres written below.
        let in_mm = |vertex: &Vec3| vertex.map(|metres| (1e12 * metres).round() / 1e9);
        let in_metres = |vertex| in_mm(&(convention.millimetres(vertex) / 1e3)) / 1e3;
        let mut mesh = Mesh { vertices: vertices.into_iter().map(in_metres).collect(), triangles };
        if !checked {
            mesh = mended(mesh, Numbering { base, repeats_vertices }, &name, warnings).map_err(
                |error| match &file {
                    Some(path) => error.in_file(path),
                    None => key.blame(error),
                },
            )?;
        }
        *written = keys::Mesh::Inline {
            vertices_mm: mesh.vertices.iter().map(|vertex| in_mm(vertex).into()).collect(),
            triangles: mesh.triangles.clone(),
            checked: true,
        };
        Ok(Surface { mesh, name, convention, file })
    }
}

/// The mesh as it is written, and its file if it has one.
fn read(key: &Key, written: &keys::Mesh) -> Result<(MeshFile, Option<PathBuf>)> {
    match written {
        keys::Mesh::File(name) => {
            let mesh = key.open(name, |path| MeshFile::read(path, true))?;
            Ok((mesh, Some(key.folder().join(name))))
        }
        keys::Mesh::Inline { vertices_mm, triangles, .. } => {
            if triangles.as_flattened().iter().any(|&corner| corner >= vertices_mm.len())
                || !vertices_mm.as_flattened().iter().sum::<f64>().is_finite()
            {
                let message = "a triangle names a vertex that is missing or not finite";
                return Err(key.error(message, "count the vertices from 0"));
            }
            let mesh = MeshFile {
                vertices: vertices_mm.clone(),
                triangles: triangles.clone(),
                ..MeshFile::default()
            };
            Ok((mesh, None))
        }
    }
}

/// How a file counts its vertices, as in the fields of [`MeshFile`]. Messages count as it does.
pub(super) struct Numbering {
    pub base: usize,
    pub repeats_vertices: bool,
}

/// Warns of what was mended, and of what cannot be.
pub(super) fn mended(
    mesh: Mesh,
    numbering: Numbering,
    name: &str,
    warnings: &mut Vec<String>,
) -> Result<Mesh> {
    let (mesh, mended) = mend::closed(mesh, numbering.base)?;
    let duplicates = if numbering.repeats_vertices { 0 } else { mended.duplicate_vertices };
    let counts = [
        (duplicates, "duplicate vertices merged"),
        (mended.unused_vertices, "unused vertices dropped"),
        (mended.empty_triangles, "empty or repeated triangles dropped"),
        (mended.flipped_triangles, "flipped triangles turned"),
    ];
    let notes: Vec<String> = counts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!("{what}: {count}"))
        .collect();
    if !notes.is_empty() {
        let count = mesh.vertices.len();
        warnings.push(format!("{name} was mended, and has {count} vertices; {}", notes.join("; ")));
    }
    // A larger mesh is about to be refused, which must not wait for this.
    if mesh.vertices.len() <= Body::MAX_VERTICES
        && let Some(point) = Probe::new(&mesh).self_crossing()
    {
        warnings.push(format!(
            "{name} passes through itself at {}, so its inside is uncertain there; \
             smooth or mesh that place again",
            mend::in_millimetres(&point)
        ));
    }
    Ok(mesh)
}

/// A length for a message.
pub(super) fn length(metres: f64) -> String {
    if metres >= 1.0 {
        format!("{} m", rounded(metres))
    } else {
        format!("{} mm", rounded(1e3 * metres))
    }
}
