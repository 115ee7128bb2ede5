//! Legacy VTK: polygons or an unstructured grid, as text or binary, in the old layout or that of 5.1.

use cardiofield_base::Result;

use super::MeshFile;
use super::cursor::{Cursor, begins_with_words};
use crate::binary::Scalar;

const INTEGER: Scalar = Scalar::Signed(4);

pub(super) fn is_binary(bytes: &[u8]) -> bool {
    [&b"\nBINARY\n"[..], b"\nBINARY\r"].iter().any(|line| begins_with_words(bytes, line))
}

/// Each cell's corners.
fn cells(
    cursor: &mut Cursor,
    count: usize,
    size: usize,
    has_offsets: bool,
) -> Result<Vec<Vec<f64>>> {
    if !has_offsets {
        return (0..count)
            .map(|_| {
                cursor.number(INTEGER).and_then(|length| cursor.numbers(length as usize, INTEGER))
            })
            .collect();
    }
    let mut list = |count: usize| {
        let kind = cursor.line().pop().unwrap_or_default();
        cursor.numbers(count, cursor.scalar(&kind)?)
    };
    let offsets = list(count)?;
    let corners = list(size)?;
    let cell = |ends: &[f64]| corners.get(ends[0] as usize..ends[1] as usize).map(<[f64]>::to_vec);
    offsets
        .windows(2)
        .map(cell)
        .collect::<Option<_>>()
        .ok_or_else(|| cursor.error("the cells' offsets do not fit their corners"))
}

/// Takes the faces among an unstructured grid's cells.
fn add_faces(
    cursor: &Cursor,
    kinds: &[f64],
    cells: &[Vec<f64>],
    mesh: &mut MeshFile,
) -> Result<()> {
    // Triangle, polygon and quadrilateral; the types before them are points and lines.
    const FACES: [f64; 3] = [5.0, 7.0, 9.0];
    for (kind, corners) in kinds.iter().zip(cells) {
        if FACES.contains(kind) {
            mesh.add_face(corners)?;
        } else if *kind >= FACES[0] {
            return Err(cursor.error(format!("cells of type {kind} are not faces of a surface")));
        }
    }
    Ok(())
}

pub(super) fn read(mut cursor: Cursor) -> Result<MeshFile> {
    let mut mesh = MeshFile::default();
    let mut grid = Vec::new();
    let first = cursor.line();
    if first.get(1).is_none_or(|word| word != "vtk") {
        return Err(cursor.error("a legacy VTK file begins with `# vtk`, and this does not"));
    }
    let has_offsets = first.last().is_some_and(|version| version.starts_with('5'));
    cursor.big_endian = true;
    while cursor.line().first().is_some_and(|word| word != "dataset") {}
    loop {
        match cursor.line().iter().map(String::as_str).collect::<Vec<_>>()[..] {
            [] | ["point_data" | "cell_data", _] => return Ok(mesh),
            ["points", count, kind] => {
                let values = cursor.numbers(
                    cursor.parse::<usize>(count)?.saturating_mul(3),
                    cursor.scalar(kind)?,
                )?;
                mesh.vertices = values.as_chunks().0.to_vec();
            }
            [section @ ("polygons" | "cells" | "vertices" | "lines"), count, size] => {
                let count = cursor.parse(count)?;
                let size = cursor.parse(size)?;
                grid = cells(&mut cursor, count, size, has_offsets)?;
                if section == "polygons" {
                    for face in &grid {
                        mesh.add_face(face)?;
                    }
                }
            }
            ["cell_types", count] => {
                let kinds = cursor.numbers(cursor.parse(count)?, INTEGER)?;
                add_faces(&cursor, &kinds, &grid, &mut mesh)?;
            }
            ["triangle_strips", ..] => return Err(cursor.error("triangle strips are not read")),
            _ => {}
        }
    }
}
