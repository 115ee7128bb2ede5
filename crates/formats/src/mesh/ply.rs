//! Stanford's polygon format, as text or in either order of bytes.

use cardiofield_base::Result;

use super::MeshFile;
use super::cursor::{Cursor, begins_with_words};
use crate::binary::Scalar;

struct Property {
    name: String,
    /// For a list, the type of its length.
    length: Option<Scalar>,
    kind: Scalar,
}

pub(super) fn is_binary(bytes: &[u8]) -> bool {
    begins_with_words(bytes, b"format binary")
}

/// Each element's name, count and properties.
fn header(cursor: &mut Cursor) -> Result<Vec<(String, usize, Vec<Property>)>> {
    let mut elements: Vec<(String, usize, Vec<Property>)> = Vec::new();
    if cursor.line() != ["ply"] {
        return Err(cursor.error("a PLY file begins with `ply`, and this does not"));
    }
    loop {
        let words = cursor.line();
        match (&words.iter().map(String::as_str).collect::<Vec<_>>()[..], elements.last_mut()) {
            (["end_header"], _) => return Ok(elements),
            (["format", format, ..], _) => cursor.big_endian = *format == "binary_big_endian",
            (["element", name, count], _) => {
                elements.push((name.to_string(), cursor.parse(count)?, Vec::new()))
            }
            (["property", list @ .., kind, name], Some((.., properties))) => {
                let length = list.get(1).map(|length| cursor.scalar(length)).transpose()?;
                properties.push(Property {
                    name: name.to_string(),
                    length,
                    kind: cursor.scalar(kind)?,
                });
            }
            (["comment" | "obj_info", ..], _) => {}
            _ => return Err(cursor.error("the header has a line that is not PLY, or no end")),
        }
    }
}

pub(super) fn read(mut cursor: Cursor) -> Result<MeshFile> {
    let mut mesh = MeshFile::default();
    for (element, count, properties) in
        header(&mut cursor)?.into_iter().filter(|element| !element.2.is_empty())
    {
        for _ in 0..count {
            let mut vertex = [f64::NAN; 3];
            for Property { name, length, kind } in &properties {
                let length = length.map_or(Ok(1.0), |length| cursor.number(length))?;
                match (
                    element.as_str(),
                    name.as_str(),
                    &cursor.numbers(length as usize, *kind)?[..],
                ) {
                    ("vertex", "x" | "y" | "z", &[value]) => {
                        vertex[usize::from(name.as_bytes()[0] - b'x')] = value
                    }
                    ("face", "vertex_indices" | "vertex_index", corners) => {
                        mesh.add_face(corners)?
                    }
                    _ => {}
                }
            }
            mesh.vertices.extend((element == "vertex").then_some(vertex));
        }
    }
    Ok(mesh)
}
