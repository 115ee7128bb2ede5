//! Sorts a file's cells into tetrahedra and triangles, and checks that its parts fit together.

use std::ops::Range;

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Result};

use super::polygons;
use crate::mesh::contents::{Attribute, VolumeFile};

/// VTK's numbers for the types of cell.
pub(crate) mod cell {
    pub const EMPTY: u8 = 0;
    pub const POLY_LINE: u8 = 4;
    pub const TRIANGLE: u8 = 5;
    pub const STRIP: u8 = 6;
    pub const POLYGON: u8 = 7;
    pub const PIXEL: u8 = 8;
    pub const QUADRILATERAL: u8 = 9;
    pub const TETRAHEDRON: u8 = 10;
    pub const VOXEL: u8 = 11;
    pub const HEXAHEDRON: u8 = 12;
    pub const WEDGE: u8 = 13;
    pub const PYRAMID: u8 = 14;
    pub const QUADRATIC_EDGE: u8 = 21;
    pub const QUADRATIC_TETRAHEDRON: u8 = 24;
}

const LINEAR_HELP: &str =
    "save the mesh as linear tetrahedra or triangles, as with ParaView's Tetrahedralize";

/// A mesh being read. Until it is finished, its cell data has a row for every cell.
#[derive(Default)]
pub(crate) struct Grid {
    pub file: VolumeFile,
    cells: usize,
    /// For each tetrahedron, its place among all the cells.
    rows: Vec<usize>,
    has_quadratic_cells: bool,
    /// The triangles of each polygon of more than three corners.
    pub fans: Vec<Range<usize>>,
}

/// A count or an index. Every type of number is read as a float.
pub(crate) fn whole(value: f64) -> Option<usize> {
    let index = value as u32;
    (f64::from(index) == value).then_some(index as usize)
}

impl Grid {
    /// How many cells of any type have been added.
    pub fn cells(&self) -> usize {
        self.cells
    }

    pub fn add_cell(&mut self, kind: f64, corners: &[f64]) -> Result<()> {
        let known = whole(kind).and_then(|kind| u8::try_from(kind).ok());
        match known {
            Some(cell::EMPTY..=cell::POLY_LINE | cell::QUADRATIC_EDGE) => {}
            Some(kind @ cell::TRIANGLE..=cell::QUADRILATERAL) => self.add_face(kind, corners)?,
            Some(cell::TETRAHEDRON) => self.add_tetrahedron(corners, 4)?,
            Some(cell::QUADRATIC_TETRAHEDRON) => {
                self.has_quadratic_cells = true;
                self.add_tetrahedron(corners, 10)?;
            }
            _ => {
                let shape = match known {
                    Some(cell::VOXEL | cell::HEXAHEDRON) => "a hexahedron".to_owned(),
                    Some(cell::WEDGE) => "a wedge".to_owned(),
                    Some(cell::PYRAMID) => "a pyramid".to_owned(),
                    _ => format!("of VTK's type {kind}"),
                };
                let message = format!("cell {} is {shape}, which is not read", self.cells);
                return Err(Error::input(message).help(LINEAR_HELP));
            }
        }
        self.cells += 1;
        Ok(())
    }

    fn bad_cell(&self, cause: String) -> Error {
        Error::input(format!("cell {} {cause}", self.cells))
            .help("mend that cell (they count from 0), or export the mesh anew")
    }

    fn indices<const N: usize>(&self, corners: [f64; N]) -> Result<[usize; N]> {
        match corners.iter().find(|&&corner| whole(corner).is_none()) {
            Some(corner) => Err(self.bad_cell(format!("names {corner}, which is no point"))),
            None => Ok(corners.map(|corner| corner as usize)),
        }
    }

    fn add_tetrahedron(&mut self, nodes: &[f64], expected: usize) -> Result<()> {
        let Some(&corners) = nodes.first_chunk().filter(|_| nodes.len() == expected) else {
            let count = nodes.len();
            return Err(
                self.bad_cell(format!("is a tetrahedron of {count} points, not {expected}"))
            );
        };
        self.file.tetrahedra.push(self.indices(corners)?);
        self.rows.push(self.cells);
        Ok(())
    }

    fn add_face(&mut self, kind: u8, corners: &[f64]) -> Result<()> {
        if corners.len() < 3 {
            return Err(self.bad_cell(format!("is a face of only {} points", corners.len())));
        }
        // A pixel's corners zigzag as a strip's do.
        let zigzags = [cell::STRIP, cell::PIXEL].contains(&kind);
        let first = self.file.triangles.len();
        self.fans
            .extend((!zigzags && corners.len() > 3).then_some(first..first + corners.len() - 2));
        for (at, &[a, b, c]) in corners.array_windows().enumerate() {
            // Strips turn by repeating a point.
            if zigzags && (a == b || b == c || a == c) {
                continue;
            }
            let triangle = match (zigzags, at % 2) {
                (false, _) => [corners[0], b, c],
                (true, 0) => [a, b, c],
                (true, _) => [b, a, c],
            };
            self.file.triangles.push(self.indices(triangle)?);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<VolumeFile> {
        self.check_points()?;
        polygons::recut(&self.file.points, &mut self.file.triangles, &self.fans)?;
        check_rows(&self.file.point_data, self.file.points.len(), "points")?;
        check_rows(&self.file.cell_data, self.cells, "cells")?;
        if self.has_quadratic_cells {
            self.check_all_points_are_corners()?;
        }
        if self.rows.is_empty() {
            self.file.cell_data.clear();
        } else if self.rows.len() < self.cells {
            for Attribute { values, components, .. } in &mut self.file.cell_data {
                let row = |&row: &usize| &values[row * *components..][..*components];
                *values = self.rows.iter().flat_map(row).copied().collect();
            }
        }
        Ok(self.file)
    }

    fn corners(&self) -> impl Iterator<Item = usize> {
        let tetrahedra = self.file.tetrahedra.as_flattened();
        tetrahedra.iter().chain(self.file.triangles.as_flattened()).copied()
    }

    fn check_points(&self) -> Result<()> {
        let points = &self.file.points;
        if let Some(at) = points.as_flattened().iter().position(|value| !value.is_finite()) {
            return Err(Error::input(format!("point {} has no finite position", at / 3))
                .help("mend that point (they count from 0)"));
        }
        let count = points.len();
        let Some((at, corner)) = self.corners().enumerate().find(|&(_, corner)| corner >= count)
        else {
            return Ok(());
        };
        let owner = match self.rows.get(at / 4) {
            Some(cell) => format!("cell {cell}"),
            None => format!("triangle {}", (at - 4 * self.rows.len()) / 3),
        };
        let message = format!("{owner} names point {corner}, but the {count} points count from 0");
        Err(Error::input(message)
            .help("check that the cells belong to these points, and count from 0"))
    }

    fn check_all_points_are_corners(&self) -> Result<()> {
        let mut unused = vec![true; self.file.points.len()];
        for corner in self.corners() {
            unused[corner] = false;
        }
        match unused.iter().position(|&unused| unused) {
            Some(point) => Err(Error::input(format!(
                "the tetrahedra are quadratic, and their corners alone leave point {point} unused"
            ))
            .help(LINEAR_HELP)),
            None => Ok(()),
        }
    }
}

fn check_rows(attributes: &[Attribute], rows: usize, what: &str) -> Result<()> {
    for Attribute { name, components, values, .. } in attributes {
        if *components == 0 || rows.checked_mul(*components) != Some(values.len()) {
            return Err(Error::input(format!(
                "the array `{}` has {} values, not {components} for each of {rows} {what}",
                clipped(name),
                values.len()
            ))
            .help("export the mesh anew, or leave that array out"));
        }
    }
    Ok(())
}
