//! Legacy VTK: polygons or an unstructured grid, as text or binary, in the old layout or that of 5.1.

use cardiofield_base::Result;

use super::cursor::{Cursor, begins_with_words};
use super::grid::{Grid, cell, whole};
use super::{Declared, MeshFile, vtk_data};
use crate::binary::Scalar;
use crate::mesh::contents::VolumeFile;

const INTEGER: Scalar = Scalar::Signed(4);

pub(super) fn is_binary(bytes: &[u8]) -> bool {
    [&b"\nBINARY\n"[..], b"\nBINARY\r"].iter().any(|line| begins_with_words(bytes, line))
}

/// Reads no further than the cells.
pub(super) fn read_surface(mut cursor: Cursor) -> Result<MeshFile> {
    let grid = geometry(&mut cursor)?;
    Ok(MeshFile { fans: grid.fans, ..MeshFile::from_volume(grid.file)? })
}

pub(super) fn read_volume(mut cursor: Cursor) -> Result<VolumeFile> {
    let mut grid = geometry(&mut cursor)?;
    vtk_data::read(&mut cursor, &mut grid.file)?;
    grid.finish()
}

#[derive(Default)]
struct Cells {
    /// Where each cell begins among the corners, and then where the last one ends.
    offsets: Vec<usize>,
    corners: Vec<f64>,
}

impl Cells {
    /// Before version 5, each cell begins with its length.
    fn with_lengths(cursor: &mut Cursor, count: usize) -> Result<Self> {
        let mut cells = Self { offsets: vec![0], corners: Vec::new() };
        for _ in 0..count {
            let length = whole(cursor.number(INTEGER)?)
                .ok_or_else(|| cursor.error("a cell does not begin with its number of points"))?;
            for _ in 0..length {
                cells.corners.push(cursor.number(INTEGER)?);
            }
            cells.offsets.push(cells.corners.len());
        }
        Ok(cells)
    }

    fn with_offsets(cursor: &mut Cursor, count: usize, size: usize) -> Result<Self> {
        let mut list = |count: usize| -> Result<Vec<f64>> {
            let kind = cursor.line().pop().unwrap_or_default();
            let values = cursor.numbers(count, cursor.scalar(&kind)?)?;
            vtk_data::skip_metadata(cursor, 1);
            Ok(values)
        };
        let offsets: Option<Vec<usize>> = list(count)?.into_iter().map(whole).collect();
        let corners = list(size)?;
        let offsets = offsets
            .filter(|offsets| offsets.is_sorted() && offsets.last() <= Some(&size))
            .ok_or_else(|| cursor.error("the cells' offsets do not fit their corners"))?;
        Ok(Self { offsets, corners })
    }

    fn iter(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.offsets.windows(2).map(|ends| &self.corners[ends[0]..ends[1]])
    }
}

/// Stops before the attributes. Fields and metadata that describe the whole mesh are passed over.
fn geometry(cursor: &mut Cursor) -> Result<Grid> {
    let mut grid = Grid::default();
    let mut untyped = Cells::default();
    let first = cursor.line();
    if first.get(1).is_none_or(|word| word != "vtk") {
        return Err(cursor.error("a legacy VTK file begins with `# vtk`, and this does not"));
    }
    let version = first.iter().find(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    let has_offsets = version.is_some_and(|version| version.starts_with('5'));
    cursor.big_endian = true;
    let title = cursor.clone().rest_of_line().unwrap_or_default();
    grid.file.declared = Declared::in_words(&String::from_utf8_lossy(title));
    while cursor.line().first().is_some_and(|word| word != "dataset") {}
    loop {
        let before = cursor.clone();
        match cursor.line().iter().map(String::as_str).collect::<Vec<_>>()[..] {
            [] | ["point_data" | "cell_data", _] => {
                if untyped.iter().len() > 0 {
                    return Err(cursor.error("the cells have no CELL_TYPES"));
                }
                *cursor = before;
                return Ok(grid);
            }
            ["points", count, kind] => {
                let values = cursor.numbers(
                    cursor.parse::<usize>(count)?.saturating_mul(3),
                    cursor.scalar(kind)?,
                )?;
                grid.file.points = values.as_chunks().0.to_vec();
            }
            [
                section @ ("polygons" | "triangle_strips" | "cells" | "vertices" | "lines"),
                count,
                size,
            ] => {
                let count = cursor.parse(count)?;
                let size = cursor.parse(size)?;
                let cells = if has_offsets {
                    Cells::with_offsets(cursor, count, size)?
                } else {
                    Cells::with_lengths(cursor, count)?
                };
                let kind = match section {
                    "cells" => {
                        untyped = cells;
                        continue;
                    }
                    "polygons" => cell::POLYGON,
                    "triangle_strips" => cell::STRIP,
                    _ => cell::POLY_LINE,
                };
                for corners in cells.iter() {
                    grid.add_cell(kind.into(), corners)?;
                }
            }
            ["cell_types", count] => {
                let cells = std::mem::take(&mut untyped);
                let expected = cells.iter().len();
                if cursor.parse::<usize>(count)? != expected {
                    return Err(
                        cursor.error(format!("{count} types are given for {expected} cells"))
                    );
                }
                for corners in cells.iter() {
                    grid.add_cell(cursor.number(INTEGER)?, corners)?;
                }
            }
            _ => {}
        }
    }
}
