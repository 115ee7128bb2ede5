//! A user's own surface, with a vertex for each row of their transfer matrix.

use std::path::Path;

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::{Error, Monitor, Result};
use cardiofield_formats::mesh::{MeshFile, has_order};
use cardiofield_formats::units::metres_in;
use cardiofield_model::geometry::mend;

use crate::Sources;

/// From a mouse's heart to a cage around a horse's, m.
const SIZES: std::ops::RangeInclusive<f64> = 0.003..=0.5;

impl Sources {
    /// Positions in m, in any axes, and triangles that count them from 0, with either winding. The
    /// surface may be open.
    pub fn new(positions: Vec<[f64; 3]>, triangles: Vec<[usize; 3]>) -> Result<Self> {
        Self::checked(positions.into_iter().map(Vec3::from).collect(), triangles, 0)
    }

    /// Reads a mesh of any format that numbers its vertices. Without a `unit`, such as `mm`, it has
    /// the one that the file states, or else millimetres.
    pub fn open(path: impl AsRef<Path>, unit: Option<&str>, monitor: &Monitor) -> Result<Self> {
        let path = path.as_ref();
        if !has_order(path) {
            let error = Error::input(
                "STL does not number its vertices, so they cannot go with the matrix's rows",
            );
            return Err(error.in_file(path).help("save the mesh as PLY, VTK or OBJ"));
        }
        let unknown =
            |unit: &str| Error::unknown("unit of length", &clipped(unit), &["m", "cm", "mm"]);
        let given = unit.map(|unit| metres_in(unit).ok_or_else(|| unknown(unit))).transpose()?;
        let MeshFile { vertices, triangles, base, declared, .. } = MeshFile::read(path, true)?;
        let name = path.display();
        match (given, declared.metres) {
            (None, None) => monitor
                .note(format_args!("{name} is taken to be in mm; --mesh-unit says otherwise")),
            (Some(given), Some(stated)) if given != stated => {
                monitor
                    .warn([format!("{name} states another unit than --mesh-unit, which is used")]);
            }
            _ => {}
        }
        let metres = given.or(declared.metres).unwrap_or(1e-3);
        let vertices = vertices.into_iter().map(|vertex| metres * Vec3::from(vertex)).collect();
        Self::checked(vertices, triangles, base).map_err(|error| error.in_file(path))
    }

    /// Messages number the vertices from `base`.
    fn checked(vertices: Vec<Vec3>, mut triangles: Vec<[usize; 3]>, base: usize) -> Result<Self> {
        let count = vertices.len();
        let is_finite = vertices.iter().all(|vertex| vertex.sum().is_finite());
        if !is_finite || triangles.as_flattened().iter().any(|&corner| corner >= count) {
            return Err(Error::input("a triangle names a vertex that is missing or not finite")
                .help("count the vertices from 0"));
        }
        triangles.retain(|&[a, b, c]| {
            vertices[a] != vertices[b] && vertices[b] != vertices[c] && vertices[c] != vertices[a]
        });
        let mesh = Mesh { vertices, triangles };
        let lone = mesh.neighbours().iter().position(Vec::is_empty);
        if let Some(vertex) = lone.or((count == 0).then_some(0)) {
            return Err(Error::input(format!("vertex {} is in no triangle", vertex + base))
                .help("give a surface of triangles with a vertex for each source, and no others"));
        }
        if !SIZES.contains(&mesh.size()) {
            let message =
                format!("the mesh is {} mm across, which no heart is", rounded(1e3 * mesh.size()));
            return Err(Error::input(message).help("give its unit with --mesh-unit m, cm or mm"));
        }
        Ok(Self { has_own_axes: true, ..Self::on(facing_out(mesh)) })
    }
}

/// A closed surface is mended if that keeps its vertices. An open one is turned as a whole.
fn facing_out(mut mesh: Mesh) -> Mesh {
    if let Ok((closed, _)) = mend::closed(mesh.clone(), 0)
        && closed.vertices.len() == mesh.vertices.len()
    {
        return closed;
    }
    let middle = mesh.middle();
    let outward = |&triangle: &[usize; 3]| {
        mesh.vector_area(triangle).dot(&(mesh.vertices[triangle[0]] - middle))
    };
    if mesh.triangles.iter().map(outward).sum::<f64>() < 0.0 {
        for triangle in &mut mesh.triangles {
            triangle.swap(0, 1);
        }
    }
    mesh
}
