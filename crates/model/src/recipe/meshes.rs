//! Mesh files, brought into our axes and metres, mended, and taken into the recipe.

use std::path::{Path, PathBuf};

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::{Error, Result};
use cardiofield_formats::mesh::MeshFile;
use cardiofield_formats::toml_in::Key;
use nalgebra::Matrix3;

use super::keys::{self, Unit};
use crate::field::Body;
use crate::geometry::{Probe, mend};

pub(super) const CONDUCTIVITIES: std::ops::RangeInclusive<f64> = 1e-4..=100.0;

/// A region and its conductivity.
pub(super) type Organ = (Surface, f64);

impl Unit {
    pub(super) const ALL: [(Self, &str, f64); 3] =
        [(Self::M, "m", 1e3), (Self::Cm, "cm", 10.0), (Self::Mm, "mm", 1.0)];

    fn millimetres(self) -> f64 {
        Self::ALL[self as usize].2
    }

    /// Advice for a file that was read in this unit, given a test of a factor by which to enlarge it.
    pub(super) fn advice(self, fits: impl Fn(f64) -> bool) -> Option<String> {
        let (_, name, _) = Self::ALL
            .into_iter()
            .find(|&(unit, _, size)| unit != self && fits(size / self.millimetres()))?;
        Some(format!(
            "the file was read in {}, but looks like {name}: set unit = \"{name}\"",
            Self::ALL[self as usize].1
        ))
    }
}

/// How the torso's files, and by default all others, are to be read.
#[derive(Debug, Clone, Copy)]
pub struct Convention {
    pub(super) unit: Unit,
    /// Its columns are the file's axes in ours.
    axes: Matrix3<f64>,
}

/// A checked surface, and what to name when it does not fit the others.
pub(super) struct Surface {
    pub mesh: Mesh,
    pub name: String,
    pub unit: Unit,
    pub file: Option<PathBuf>,
}

impl Surface {
    pub fn built_in(name: &str, mesh: Mesh) -> Self {
        Self { mesh, name: name.into(), unit: Unit::Mm, file: None }
    }

    /// Advice on its unit, if it is from a file and would pass a test in another.
    pub fn advice(&self, fits: impl Fn(&Mesh) -> bool) -> Option<String> {
        self.file.as_ref().and_then(|_| {
            self.unit.advice(|factor| fits(&self.mesh.moved(|vertex| factor * vertex)))
        })
    }
}

impl Convention {
    pub(super) fn check(key: &Key, torso: &keys::Torso) -> Result<Self> {
        let letters = torso.axes.as_deref().unwrap_or("ALS");
        let axis = |letter: char| {
            "APLRSI"
                .find(letter.to_ascii_uppercase())
                .map(|at| Vec3::ith(at / 2, [1.0, -1.0][at % 2]))
        };
        let columns: Option<Vec<Vec3>> = letters.chars().map(axis).collect();
        let axes = columns
            .filter(|columns| columns.len() == 3)
            .map(|columns| Matrix3::from_columns(&columns));
        let refusal = || {
            key.get("axes").error(format!("`{}` does not name three axes", clipped(letters)), "write where the file's x, y and z point, with one each of A or P, L or R, and S or I, as in \"LPS\"")
        };
        Ok(Self {
            unit: torso.unit.unwrap_or(Unit::Mm),
            axes: axes.filter(|axes| axes.determinant() != 0.0).ok_or_else(refusal)?,
        })
    }

    pub(super) fn with_unit(self, unit: Option<Unit>) -> Self {
        Self { unit: unit.unwrap_or(self.unit), ..self }
    }

    pub(super) fn millimetres(&self, point: [f64; 3]) -> Vec3 {
        self.axes * Vec3::from(point) * self.unit.millimetres()
    }

    /// Reads the `mesh` of the table at `key`, and rewrites it so that it needs no file.
    pub(super) fn surface(
        &self,
        key: &Key,
        written: &mut keys::Mesh,
        warnings: &mut Vec<String>,
    ) -> Result<Surface> {
        let key = key.get("mesh");
        let checked = matches!(written, keys::Mesh::Inline { checked: true, .. });
        let (mut raw, file, convention) = match written {
            keys::Mesh::File(name) => (
                key.open(name, |path| MeshFile::read(path, true))?,
                Some(key.folder().join(&name)),
                *self,
            ),
            keys::Mesh::Inline { vertices_mm, triangles, .. } => {
                if triangles.as_flattened().iter().any(|&corner| corner >= vertices_mm.len())
                    || !vertices_mm.as_flattened().iter().sum::<f64>().is_finite()
                {
                    return Err(key.error(
                        "a triangle names a vertex that is missing or not finite",
                        "count the vertices from 0",
                    ));
                }
                let raw = MeshFile {
                    vertices: vertices_mm.clone(),
                    triangles: triangles.clone(),
                    ..MeshFile::default()
                };
                (raw, None, Self { unit: Unit::Mm, axes: Matrix3::identity() })
            }
        };
        let blame = |error: Error| {
            file.as_deref()
                .map_or_else(|| key.blame(error.clone()), |path: &Path| error.clone().in_file(path))
        };
        // Rounding to a picometre makes the metres the same again from the millimetres written below.
        let in_mm = |vertex: &Vec3| vertex.map(|metres| (1e12 * metres).round() / 1e9);
        let vertices = raw
            .vertices
            .iter()
            .map(|&vertex| in_mm(&(convention.millimetres(vertex) / 1e3)) / 1e3)
            .collect();
        let name = file.as_ref().map_or(key.to_string(), |path| path.display().to_string());
        let mut mesh = Mesh { vertices, triangles: std::mem::take(&mut raw.triangles) };
        if !checked {
            mesh = mended(mesh, &raw, &name, warnings).map_err(blame)?;
        }
        *written = keys::Mesh::Inline {
            vertices_mm: mesh.vertices.iter().map(|vertex| in_mm(vertex).into()).collect(),
            triangles: mesh.triangles.clone(),
            checked: true,
        };
        Ok(Surface { mesh, name, unit: convention.unit, file })
    }
}

/// Warns of what was mended, and of what cannot be. `raw` tells how its file counts the vertices.
fn mended(mesh: Mesh, raw: &MeshFile, name: &str, warnings: &mut Vec<String>) -> Result<Mesh> {
    let (mesh, mended) = mend::closed(mesh, raw.base)?;
    let counts = [
        (
            if raw.repeats_vertices { 0 } else { mended.duplicate_vertices },
            "duplicate vertices merged",
        ),
        (mended.unused_vertices, "unused vertices dropped"),
        (mended.empty_triangles, "empty or repeated triangles dropped"),
        (mended.flipped_triangles, "flipped triangles turned"),
    ];
    let notes: Vec<String> = counts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!("{what}: {count}"))
        .collect();
    warnings.extend((!notes.is_empty()).then(|| {
        format!("{name} was mended, and has {} vertices; {}", mesh.vertices.len(), notes.join("; "))
    }));
    // A larger mesh is about to be refused, which must not wait for this.
    if mesh.vertices.len() <= Body::MAX_VERTICES
        && let Some(point) = Probe::new(&mesh).self_crossing()
    {
        warnings.push(format!(
            "{name} passes through itself at {}, so its inside is uncertain there; smooth or mesh that place again",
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
