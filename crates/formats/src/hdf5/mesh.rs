//! Surfaces in an HDF5 file.

use cardiofield_base::Result;
use cardiofield_base::geometry::Mesh;

use super::Writer;

pub fn write_triangles(file: &mut Writer, path: &str, mesh: &Mesh) -> Result<()> {
    let corners: Vec<u32> = mesh.triangles.iter().flatten().map(|&corner| corner as u32).collect();
    file.array(path, &[mesh.triangles.len(), 3], "1", &corners)
}

/// A surface as a group's `position` and `triangles`.
pub fn write_mesh(file: &mut Writer, group: &str, mesh: &Mesh) -> Result<()> {
    let positions: Vec<f64> = mesh.vertices.iter().flatten().copied().collect();
    file.array(&format!("{group}/position"), &[mesh.vertices.len(), 3], "m", &positions)?;
    write_triangles(file, &format!("{group}/triangles"), mesh)
}
