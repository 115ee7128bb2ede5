//! Triangles and tetrahedra as a bank holds them.

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::{Error, Result};
use cardiofield_formats::hdf5::{Reader, Writer};

pub(crate) fn write_corners<const N: usize>(
    file: &mut Writer,
    path: &str,
    elements: &[[usize; N]],
) -> Result<()> {
    let corners: Vec<u32> = elements.iter().flatten().map(|&corner| corner as u32).collect();
    file.array(path, &[elements.len(), N], "1", &corners)
}

/// Elements whose corners are among so many points.
pub(crate) fn read_corners<const N: usize>(
    file: &Reader,
    path: &str,
    points: usize,
) -> Result<Vec<[usize; N]>> {
    let count = file.shape(path).map_or(0, |shape| shape[0]);
    let corners = file.numbers::<u32>(path, 0, count.saturating_mul(N))?;
    if corners.iter().any(|&corner| corner as usize >= points) {
        return Err(Error::damaged(
            file.path(),
            format!("/{path} names a point that is not there"),
        ));
    }
    Ok(corners.as_chunks::<N>().0.iter().map(|own| own.map(|corner| corner as usize)).collect())
}

/// A group's `position` and `triangles`, if the file has them.
pub(crate) fn read_mesh(file: &Reader, group: &str) -> Result<Option<Mesh>> {
    let path = format!("{group}/position");
    let Some(&[count, ..]) = file.shape(&path) else { return Ok(None) };
    let positions = file.numbers::<f64>(&path, 0, count.saturating_mul(3))?;
    Ok(Some(Mesh {
        vertices: positions.as_chunks::<3>().0.iter().map(|&point| Vec3::from(point)).collect(),
        triangles: read_corners(file, &format!("{group}/triangles"), count)?,
    }))
}
