//! Mesh formats that are lines of numbers: `.tri`, `.elec`, `.pts`, `.fac`, OFF and OBJ.

use cardiofield_base::{Error, Result};

use super::{Declared, MeshFile};
use crate::lines::{Line, lines};
use crate::text::Text;

/// A count, and then that many lines of a number and three values.
fn counted<'a>(
    text: &Text,
    lines: &mut impl Iterator<Item = Line<'a>>,
    what: &str,
    mut take: impl FnMut([f64; 3]) -> Result<()>,
) -> Result<()> {
    let short = |message: String| {
        Error::input(message)
            .in_file(&text.path)
            .help("copy the whole file again, or mend the count")
    };
    let count = lines
        .next()
        .ok_or_else(|| short(format!("the file ends before the count of its {what}")))?;
    let count = count.numbers(1..=2, &format!("the count of the {what}"))?[0] as usize;
    for index in 0..count {
        let line = lines
            .next()
            .ok_or_else(|| short(format!("the file ends after {index} of its {count} {what}")))?;
        let values = line.numbers(4..=5, "its number, then three values")?;
        // Triangles name vertices by these numbers.
        if what == "vertices" && ![0.0, 1.0].contains(&(values[0] - index as f64)) {
            return Err(line.blame(
                Error::input("the vertices are not numbered in order")
                    .help("number them 1, 2, 3 and so on"),
            ));
        }
        take([values[1], values[2], values[3]]).map_err(|error| line.blame(error))?;
    }
    Ok(())
}

/// ECGSIM's format. Whatever follows the stated number of triangles is free text.
pub(super) fn tri(text: &Text, with_triangles: bool) -> Result<MeshFile> {
    let mut mesh = commented(text, 1);
    let mut lines = lines(text);
    counted(text, &mut lines, if with_triangles { "vertices" } else { "points" }, |vertex| {
        mesh.vertices.push(vertex);
        Ok(())
    })?;
    if with_triangles {
        counted(text, &mut lines, "triangles", |face| mesh.add_face(&face))?;
    }
    Ok(mesh)
}

/// Without the count that some programs write first.
fn uncounted(text: &Text) -> Result<Vec<Line<'_>>> {
    let mut lines: Vec<Line> = lines(text).collect();
    if lines.first().is_some_and(|first| first.words.len() == 1) {
        let first = lines.remove(0);
        if first.numbers(1..=1, "the count of the lines")? != [lines.len() as f64] {
            let error =
                Error::input(format!("this count is not that of the {} lines", lines.len()));
            return Err(first.blame(error.help("copy the whole file again, or mend the count")));
        }
    }
    Ok(lines)
}

/// map3d's pair. A fourth value is a group number.
pub(super) fn pts_and_fac(points: &Text, faces: Option<&Text>) -> Result<MeshFile> {
    let mut mesh = commented(points, 1);
    for line in uncounted(points)? {
        let values = line.numbers(3..=4, "x y z")?;
        mesh.vertices.push([values[0], values[1], values[2]]);
    }
    for line in faces.map(uncounted).transpose()?.unwrap_or_default() {
        mesh.add_face(&line.numbers(3..=4, "three vertex numbers")?[..3])
            .map_err(|error| line.blame(error))?;
    }
    Ok(mesh)
}

/// An empty mesh, with what the text's comments declare.
fn commented(text: &Text, base: usize) -> MeshFile {
    let declared = Declared::in_lines(text.content.as_bytes(), &["#", "%"]);
    MeshFile { base, declared, ..MeshFile::default() }
}

/// Geomview's format. Normals and colours may follow the values of any line.
pub(super) fn off(text: &Text) -> Result<MeshFile> {
    let mut mesh = commented(text, 0);
    let mut lines = lines(text);
    let mut next = || {
        let cut = || Error::input("the file ends before all that it counts");
        lines.next().ok_or_else(|| cut().help("copy the whole file again"))
    };
    let mut counts = next()?;
    let keyword = counts.words[0].to_uppercase();
    if keyword.trim_start_matches(['S', 'T', 'C', 'N']) == "OFF" {
        counts.words.remove(0);
    }
    if counts.words.is_empty() {
        counts = next()?;
    }
    let counts = counts.numbers(2..=3, "the counts of vertices, faces and edges")?;
    for _ in 0..counts[0] as usize {
        let values = next()?.numbers(3..=12, "x y z")?;
        mesh.vertices.push([values[0], values[1], values[2]]);
    }
    for _ in 0..counts[1] as usize {
        let line = next()?;
        let values = line.numbers(4..=usize::MAX, "the number of corners, then each")?;
        let corners = values[1..].get(..values[0] as usize).unwrap_or_default();
        mesh.add_face(corners).map_err(|error| line.blame(error))?;
    }
    Ok(mesh)
}

pub(super) fn obj(text: &Text) -> Result<MeshFile> {
    let mut mesh = commented(text, 1);
    for mut line in lines(text) {
        match line.words.remove(0) {
            "v" => {
                let values = line.numbers(3..=7, "v x y z")?;
                mesh.vertices.push([values[0], values[1], values[2]]);
            }
            "f" => {
                for word in &mut line.words {
                    *word = word.split('/').next().unwrap_or_default();
                }
                // A negative number counts back from the latest vertex.
                let corner = |corner: f64| {
                    if corner < 0.0 { corner + 1.0 + mesh.vertices.len() as f64 } else { corner }
                };
                let corners: Vec<f64> = line
                    .numbers(3..=1000, "f and three vertex numbers")?
                    .into_iter()
                    .map(corner)
                    .collect();
                mesh.add_face(&corners).map_err(|error| line.blame(error))?;
            }
            _ => {}
        }
    }
    Ok(mesh)
}
