//! VTK's XML files of polygons (`.vtp`) and of unstructured grids (`.vtu`).

mod arrays;
mod blocks;
mod markup;

use std::path::Path;

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Result};
use roxmltree::Node;

use self::arrays::Arrays;
use self::markup::{Markup, blame, child, children, count};
use super::grid::{Grid, cell, whole};
use super::{Declared, MAX_MEGABYTES};
use crate::mesh::contents::{Attribute, VolumeFile};
use crate::text::read_bytes;

const EXPORT_HELP: &str = "copy the whole file again, or export the mesh anew";

pub(crate) fn read(path: &Path) -> Result<VolumeFile> {
    from_bytes(path, &read_bytes(path, MAX_MEGABYTES)?)
}

/// The path is only for messages.
pub(crate) fn from_bytes(path: &Path, bytes: &[u8]) -> Result<VolumeFile> {
    let markup = Markup::decode(path, bytes)?;
    let document = markup.parse()?;
    let root = document.root_element();
    let kind = root.attribute("type").unwrap_or_default();
    if !root.has_tag_name("VTKFile") || !["UnstructuredGrid", "PolyData"].contains(&kind) {
        let error = Error::input("this is not VTK's UnstructuredGrid or PolyData")
            .help("save the mesh as one .vtu or .vtp file");
        return Err(blame(root, error));
    }
    let mut arrays = Arrays::new(root, &markup.appended);
    let mut file = VolumeFile::default();
    for node in children(child(root, kind)?, "Piece") {
        let piece = read_piece(node, &mut arrays)?;
        append(&mut file, piece).map_err(|error| blame(node, error))?;
    }
    file.declared = declared(child(root, kind)?, &mut arrays);
    Ok(file)
}

/// 3D Slicer writes its axes as a text named `SPACE` in the data of the whole mesh.
fn declared(dataset: Node, arrays: &mut Arrays) -> Declared {
    let fields = children(dataset, "FieldData").flat_map(|section| section.children());
    let texts = fields.filter(|node| node.attribute("type") == Some("String"));
    let words = texts
        .filter_map(|node| Some(format!("{} {}", node.attribute("Name")?, arrays.text(node)?)));
    Declared::in_words(&words.collect::<Vec<_>>().join(" "))
}

fn read_piece(piece: Node, arrays: &mut Arrays) -> Result<VolumeFile> {
    let mut grid = Grid::default();
    let points = count(piece, "NumberOfPoints", None)?;
    if points > 0 {
        let node = child(child(piece, "Points")?, "DataArray")?;
        grid.file.points = arrays.exactly(node, points.saturating_mul(3))?.as_chunks().0.to_vec();
    }
    grid.file.point_data = attributes(piece, "PointData", arrays)?;
    grid.file.cell_data = attributes(piece, "CellData", arrays)?;
    let ghosts = ghosts(&grid.file.cell_data);
    if piece.parent().is_some_and(|parent| parent.has_tag_name("UnstructuredGrid")) {
        add_cells(piece, "Cells", &ghosts, arrays, &mut grid)?;
    } else {
        // The order in which VTK numbers them.
        for section in ["Verts", "Lines", "Polys", "Strips"] {
            add_cells(piece, section, &ghosts, arrays, &mut grid)?;
        }
    }
    grid.finish().map_err(|error| blame(piece, error))
}

fn attributes(piece: Node, section: &str, arrays: &mut Arrays) -> Result<Vec<Attribute>> {
    children(piece, section)
        .flat_map(|section| children(section, "DataArray"))
        .filter(|node| !matches!(node.attribute("type"), Some("String" | "Bit")))
        .map(|node| arrays.attribute(node))
        .collect()
}

/// For each cell, whether it is only a copy of one in another piece. Empty if the file does not say.
fn ghosts(cell_data: &[Attribute]) -> Vec<bool> {
    const DUPLICATE: u8 = 1;
    let marks = cell_data.iter().find(|attribute| attribute.name == "vtkGhostType");
    marks.iter().flat_map(|marks| &marks.values).map(|&mark| mark as u8 & DUPLICATE != 0).collect()
}

fn add_cells(
    piece: Node,
    section: &str,
    ghosts: &[bool],
    arrays: &mut Arrays,
    grid: &mut Grid,
) -> Result<()> {
    let is_listed = children(piece, section).next().is_some();
    let cells = count(piece, &format!("NumberOf{section}"), (!is_listed).then_some(0))?;
    if cells == 0 {
        return Ok(());
    }
    let node = child(piece, section)?;
    let named = |name: &str| {
        let lacking =
            || Error::input(format!("<{section}> has no array `{name}`")).help(EXPORT_HELP);
        children(node, "DataArray")
            .find(|array| array.attribute("Name") == Some(name))
            .ok_or_else(|| blame(node, lacking()))
    };
    let ends: Option<Vec<usize>> =
        arrays.exactly(named("offsets")?, cells)?.into_iter().map(whole).collect();
    let ends = ends.filter(|ends| ends.is_sorted()).ok_or_else(|| {
        blame(node, Error::input("the offsets are not rising whole numbers").help(EXPORT_HELP))
    })?;
    let corners = arrays.exactly(named("connectivity")?, ends[cells - 1])?;
    let kinds = match section {
        "Cells" => arrays.exactly(named("types")?, cells)?,
        "Polys" => vec![cell::POLYGON.into(); cells],
        "Strips" => vec![cell::STRIP.into(); cells],
        _ => vec![cell::POLY_LINE.into(); cells],
    };
    let mut start = 0;
    for (end, kind) in ends.into_iter().zip(kinds) {
        let is_ghost = ghosts.get(grid.cells()) == Some(&true);
        let kind = if is_ghost { cell::EMPTY.into() } else { kind };
        grid.add_cell(kind, &corners[start..end]).map_err(|error| blame(node, error))?;
        start = end;
    }
    Ok(())
}

fn append(file: &mut VolumeFile, mut piece: VolumeFile) -> Result<()> {
    let before = file.points.len();
    if before == 0 {
        *file = piece;
        return Ok(());
    }
    if piece.points.is_empty() {
        return Ok(());
    }
    append_rows(&mut file.point_data, piece.point_data)?;
    if file.tetrahedra.is_empty() {
        file.cell_data = piece.cell_data;
    } else if !piece.tetrahedra.is_empty() {
        append_rows(&mut file.cell_data, piece.cell_data)?;
    }
    let tetrahedra = piece.tetrahedra.as_flattened_mut();
    for corner in tetrahedra.iter_mut().chain(piece.triangles.as_flattened_mut()) {
        *corner += before;
    }
    file.points.extend(piece.points);
    file.tetrahedra.extend(piece.tetrahedra);
    file.triangles.extend(piece.triangles);
    // Each piece has its own copy of the points where it meets another.
    file.repeats_vertices = true;
    Ok(())
}

fn append_rows(attributes: &mut [Attribute], more: Vec<Attribute>) -> Result<()> {
    let unlike = |cause: String| Error::input(cause).help("save the mesh as one piece");
    if attributes.len() != more.len() {
        return Err(unlike("this piece has other arrays than the first".to_owned()));
    }
    for (attribute, more) in attributes.iter_mut().zip(more) {
        if attribute.name != more.name || attribute.components != more.components {
            let name = clipped(&more.name);
            return Err(unlike(format!("this piece's array `{name}` is unlike the first piece's")));
        }
        attribute.values.extend(more.values);
    }
    Ok(())
}
