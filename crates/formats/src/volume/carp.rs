//! openCARP's text files: points in `.pts`, elements in `.elem`, and perhaps fibres in `.lon`.

use std::path::{Path, PathBuf};

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Result};

use super::{Attribute, Kind, VolumeFile};
use crate::extension;
use crate::lines::{Line, lines};
use crate::mesh::grid::{Grid, cell, whole};
use crate::mesh::{self, MAX_MEGABYTES};
use crate::sibling;
use crate::text::{Text, read_bytes};

const MICROMETRE_MM: f64 = 0.001;

/// One of the mesh's files, if the path names an openCARP mesh.
pub(super) fn member(path: &Path) -> Option<PathBuf> {
    let beside = |path: &Path, end: &str| sibling(path, end).exists();
    match &*extension(path) {
        "elem" | "lon" => Some(path.to_owned()),
        // map3d's surfaces have a `.pts` too.
        "pts" => (beside(path, "elem") || !beside(path, "fac")).then(|| path.to_owned()),
        _ if mesh::recognises(path) => None,
        end => {
            // A base name may hold dots, as in `heart.500um`.
            let elements = path.with_added_extension("elem");
            (end.is_empty() && !path.exists() || beside(&elements, "elem")).then_some(elements)
        }
    }
}

pub(super) fn read(member: &Path) -> Result<VolumeFile> {
    let text = |end: &str| {
        let path = sibling(member, end);
        Text::decode(&path, &read_bytes(&path, MAX_MEGABYTES)?)
    };
    let mut grid = Grid::default();
    grid.file.usual_unit_mm = Some(MICROMETRE_MM);
    let points = text("pts")?;
    let elements = text("elem")?;
    counted(&points, "points", |line| {
        let values = line.numbers(3..=3, "x y z")?;
        grid.file.points.push([values[0], values[1], values[2]]);
        Ok(())
    })?;
    add_elements(&elements, &mut grid)?;
    if sibling(member, "lon").exists() {
        let fibres = fibres(&text("lon")?, grid.cells())?;
        grid.file.cell_data.push(fibres);
    }
    grid.finish().map_err(|error| error.in_file(&elements.path))
}

/// A count, and then exactly that many lines.
fn counted(text: &Text, what: &str, mut take: impl FnMut(Line) -> Result<()>) -> Result<()> {
    let help = "copy the whole file again, or mend the count on its first line";
    let mut lines = lines(text);
    let first = lines
        .next()
        .ok_or_else(|| Error::input("the file is empty").in_file(&text.path).help(help))?;
    let count = first.numbers(1..=1, &format!("the count of the {what}"))?[0];
    let mut found = 0;
    for line in lines {
        take(line)?;
        found += 1;
    }
    if whole(count) != Some(found) {
        let message = format!("the file has {found} {what}, not {count}");
        return Err(first.blame(Error::input(message).help(help)));
    }
    Ok(())
}

struct Shape {
    code: &'static str,
    kind: u8,
    corners: usize,
}

const SHAPES: [Shape; 8] = [
    Shape { code: "Tt", kind: cell::TETRAHEDRON, corners: 4 },
    Shape { code: "Tr", kind: cell::TRIANGLE, corners: 3 },
    Shape { code: "Qd", kind: cell::QUADRILATERAL, corners: 4 },
    Shape { code: "Ln", kind: cell::POLY_LINE, corners: 2 },
    Shape { code: "Cx", kind: cell::POLY_LINE, corners: 2 },
    Shape { code: "Py", kind: cell::PYRAMID, corners: 5 },
    Shape { code: "Pr", kind: cell::WEDGE, corners: 6 },
    Shape { code: "Hx", kind: cell::HEXAHEDRON, corners: 8 },
];

/// The elements' regions become the attribute `tag`, if any has one.
fn add_elements(text: &Text, grid: &mut Grid) -> Result<()> {
    let mut tags = Vec::new();
    let mut has_tags = false;
    counted(text, "elements", |mut line| {
        let code = line.words.remove(0);
        let Some(shape) = SHAPES.iter().find(|shape| shape.code.eq_ignore_ascii_case(code)) else {
            let error = Error::input(format!("`{}` is no known type of element", clipped(code)));
            return Err(line.blame(error.help("begin a tetrahedron's line with Tt")));
        };
        let form = "the element's type, its points, and perhaps a tag";
        let values = line.numbers(shape.corners..=shape.corners + 1, form)?;
        let (corners, tag) = values.split_at(shape.corners);
        has_tags |= !tag.is_empty();
        tags.push(tag.first().copied().unwrap_or(0.0));
        grid.add_cell(shape.kind.into(), corners).map_err(|error| line.blame(error))
    })?;
    if has_tags {
        let name = "tag".to_owned();
        grid.file.cell_data.push(Attribute {
            name,
            components: 1,
            values: tags,
            kind: Kind::Integer,
        });
    }
    Ok(())
}

/// Each line holds a fibre's direction, and perhaps its sheet's.
fn fibres(text: &Text, elements: usize) -> Result<Attribute> {
    let mut lines = lines(text).peekable();
    // The first line gives the number of directions, but older files lack it.
    let header = lines.next_if(|line| matches!(line.words[..], ["1" | "2"]));
    let has_sheets = match header {
        Some(header) => header.words[0] == "2",
        None => lines.peek().is_some_and(|line| line.words.len() == 6),
    };
    let width = if has_sheets { 6 } else { 3 };
    let form =
        if has_sheets { "x y z of the fibre, then of the sheet" } else { "x y z of the fibre" };
    let mut values = Vec::new();
    for line in lines {
        values.extend(&line.numbers(width..=width, form)?[..3]);
    }
    let found = values.len() / 3;
    if found != elements {
        return Err(Error::input(format!("the file has {found} fibres for {elements} elements"))
            .in_file(&text.path)
            .help("give one line for each element, or move this file away"));
    }
    Ok(Attribute { name: "fibre".to_owned(), components: 3, values, kind: Kind::Double })
}
