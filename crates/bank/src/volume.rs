//! The tetrahedra of a `[body]` with what their nodes carry, from a recipe or from a bank's `/cells`.

use cardiofield_base::geometry::Mesh;
use cardiofield_base::{Error, Result};
use cardiofield_formats::hdf5::{Number, Reader, Writer};
use cardiofield_model::geometry::Shape;
use cardiofield_model::geometry::ventricles::{Coordinates, Side};

use crate::cells::{atrial_cells, cell_count};
use crate::meshes::{read_corners, write_corners};

pub(crate) const TETRAHEDRA: &str = "cells/tetrahedra";
const ATRIAL_TRIANGLES: &str = "cells/atrial_triangles";
const FIBRE: &str = "cells/fibre";
const APEX_TO_BASE: &str = "cells/apex_to_base";
const AROUND: &str = "cells/around";
const DEPTH: &str = "cells/depth";
const VENTRICLE: &str = "cells/ventricle";
const SEGMENT: &str = "cells/segment";
/// What `/cells/ventricle` holds in the atria.
const NEITHER_VENTRICLE: u16 = 2;

/// The cells are the atria's vertices, and then the ventricles' nodes. Corners are numbers of cells.
pub(crate) struct VolumeCells {
    pub first_node: usize,
    /// Of every cell, m.
    pub positions: Vec<[f64; 3]>,
    pub tetrahedra: Vec<[usize; 4]>,
    /// The ventricles' boundary.
    pub triangles: Vec<[usize; 3]>,
    pub atrial_triangles: Vec<[usize; 3]>,
    pub nodes: Nodes,
}

/// One value for each node of the ventricles.
pub(crate) struct Nodes {
    pub fibres: Vec<[f32; 3]>,
    pub apex_to_base: Vec<f32>,
    pub around: Vec<f32>,
    pub depth: Vec<f32>,
    /// 0 is the left and 1 the right.
    pub ventricle: Vec<u16>,
    pub segment: Vec<u16>,
}

/// Whether the file is a bank of a `[body]`.
pub(crate) fn is_in(file: &Reader) -> bool {
    file.shape(TETRAHEDRA).is_some()
}

impl VolumeCells {
    /// `None` for any other heart.
    pub fn of(shape: &Shape) -> Option<Self> {
        let volume = shape.volume()?;
        let ventricles = &volume.ventricles;
        let first_node = shape.first_vertex();
        let Mesh { vertices, triangles } = shape.cell_mesh();
        let as_cells = |element: &[u32; 4]| element.map(|node| first_node + node as usize);
        let coordinate =
            |pick: fn(&Coordinates) -> f32| ventricles.coordinates.iter().map(pick).collect();
        let is_right = |at: &Coordinates| u16::from(at.side == Side::Right);
        Some(Self {
            first_node,
            positions: vertices.into_iter().map(Into::into).collect(),
            tetrahedra: ventricles.mesh.elements.iter().map(as_cells).collect(),
            triangles,
            atrial_triangles: volume.atria.mesh.triangles.clone(),
            nodes: Nodes {
                fibres: ventricles.fibres.iter().map(|fibre| fibre.cast().into()).collect(),
                apex_to_base: coordinate(|at| at.apex_to_base),
                around: coordinate(|at| at.around),
                depth: coordinate(|at| at.depth),
                ventricle: ventricles.coordinates.iter().map(is_right).collect(),
                segment: ventricles.segments.iter().map(|&segment| segment.into()).collect(),
            },
        })
    }

    /// Of the ventricles alone, m.
    pub fn node_positions(&self) -> &[[f64; 3]] {
        &self.positions[self.first_node..]
    }

    /// Writes what other hearts do not have. The atria get rows too, so that one index serves all
    /// of `/cells` and `/truth`.
    pub fn write(&self, file: &mut Writer) -> Result<()> {
        let nodes = &self.nodes;
        let cells = self.positions.len();
        write_corners(file, TETRAHEDRA, &self.tetrahedra)?;
        write_corners(file, ATRIAL_TRIANGLES, &self.atrial_triangles)?;
        let fibres = self.after_atria([f32::NAN; 3], &nodes.fibres);
        file.array(FIBRE, &[cells, 3], "1", fibres.as_flattened())?;
        for (path, values) in
            [(APEX_TO_BASE, &nodes.apex_to_base), (AROUND, &nodes.around), (DEPTH, &nodes.depth)]
        {
            file.array(path, &[cells], "1", &self.after_atria(f32::NAN, values))?;
        }
        let ventricle = self.after_atria(NEITHER_VENTRICLE, &nodes.ventricle);
        file.array(VENTRICLE, &[cells], "1", &ventricle)?;
        file.array(SEGMENT, &[cells], "1", &self.after_atria(0, &nodes.segment))
    }

    fn after_atria<T: Copy>(&self, atrial: T, nodes: &[T]) -> Vec<T> {
        [&vec![atrial; self.first_node], nodes].concat()
    }

    pub fn read(file: &Reader) -> Result<Self> {
        let cells = cell_count(file);
        let first_node = atrial_cells(file)?;
        let tetrahedra = read_corners(file, TETRAHEDRA, cells)?;
        if tetrahedra.as_flattened().iter().any(|&cell| cell < first_node) {
            return Err(Error::damaged(file.path(), "a tetrahedron has a corner in the atria"));
        }
        let fibres = file.numbers::<f32>(FIBRE, 0, 3 * cells)?;
        Ok(Self {
            first_node,
            positions: file.numbers::<f64>("cells/position", 0, 3 * cells)?.as_chunks().0.to_vec(),
            tetrahedra,
            triangles: read_corners(file, "cells/triangles", cells)?,
            atrial_triangles: read_corners(file, ATRIAL_TRIANGLES, cells)?,
            nodes: Nodes {
                fibres: fibres.as_chunks().0[first_node..].to_vec(),
                apex_to_base: read_from(file, APEX_TO_BASE, first_node)?,
                around: read_from(file, AROUND, first_node)?,
                depth: read_from(file, DEPTH, first_node)?,
                ventricle: read_from(file, VENTRICLE, first_node)?,
                segment: read_from(file, SEGMENT, first_node)?,
            },
        })
    }
}

fn read_from<T: Number>(file: &Reader, path: &str, first_cell: usize) -> Result<Vec<T>> {
    Ok(file.numbers(path, 0, cell_count(file))?.split_off(first_cell))
}

/// Refuses a heart whose cells are not the stored ones, as the stored beats would not fit it.
pub(crate) fn check_same_cells(file: &Reader, shape: &Shape) -> Result<()> {
    const SLACK: f64 = 1e-6;
    let stored = file.numbers::<f64>("cells/position", 0, 3 * cell_count(file))?;
    let positions = shape.positions();
    let mut pairs = positions.iter().flatten().zip(&stored);
    if stored.len() == 3 * positions.len() && pairs.all(|(a, b)| (a - b).abs() < SLACK) {
        return Ok(());
    }
    Err(Error::input(
        "this release builds another heart from the bank's recipe than the bank holds",
    )
    .in_file(file.path())
    .help("use the release that wrote it; or save `cardiofield info FILE --recipe`, and use that"))
}
