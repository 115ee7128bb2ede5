//! Mesh formats that are lines of numbers: `.tri`, `.elec`, `.pts`, `.fac` and OBJ.

use cardiofield_base::{Error, Result};

use super::MeshFile;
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
    let mut mesh = MeshFile { base: 1, ..MeshFile::default() };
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

/// map3d's pair. A fourth value is a group number.
pub(super) fn pts_and_fac(points: &Text, faces: Option<&Text>) -> Result<MeshFile> {
    let vertex =
        |line: Line| line.numbers(3..=4, "x y z").map(|values| [values[0], values[1], values[2]]);
    let mut mesh = MeshFile {
        vertices: lines(points).map(vertex).collect::<Result<_>>()?,
        base: 1,
        ..MeshFile::default()
    };
    for line in faces.into_iter().flat_map(lines) {
        mesh.add_face(&line.numbers(3..=4, "three vertex numbers")?[..3])
            .map_err(|error| line.blame(error))?;
    }
    Ok(mesh)
}

pub(super) fn obj(text: &Text) -> Result<MeshFile> {
    let mut mesh = MeshFile { base: 1, ..MeshFile::default() };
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
