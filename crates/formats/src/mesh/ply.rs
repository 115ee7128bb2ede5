//! Stanford's polygon format, as text or in either order of bytes.

use cardiofield_base::Result;

use super::cursor::{Cursor, begins_with_words};
use super::{Declared, MeshFile};
use crate::binary::Scalar;

struct Element {
    name: String,
    count: usize,
    properties: Vec<Property>,
}

struct Property {
    name: String,
    /// For a list, the type of its length.
    length: Option<Scalar>,
    kind: Scalar,
}

pub(super) fn is_binary(bytes: &[u8]) -> bool {
    begins_with_words(bytes, b"format binary")
}

fn header(cursor: &mut Cursor) -> Result<Vec<Element>> {
    let mut elements: Vec<Element> = Vec::new();
    if cursor.line() != ["ply"] {
        return Err(cursor.error("a PLY file begins with `ply`, and this does not"));
    }
    loop {
        let words = cursor.line();
        match (&words.iter().map(String::as_str).collect::<Vec<_>>()[..], elements.last_mut()) {
            (["end_header"], _) => return Ok(elements),
            (["format", format, ..], _) => cursor.big_endian = *format == "binary_big_endian",
            (["element", name, count], _) => {
                let count = cursor.parse(count)?;
                elements.push(Element { name: name.to_string(), count, properties: Vec::new() });
            }
            (["property", list @ .., kind, name], Some(Element { properties, .. })) => {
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
    let declared = Declared::in_lines(cursor.rest(), &["comment", "obj_info"]);
    let mut mesh = MeshFile { declared, ..MeshFile::default() };
    for element in header(&mut cursor)? {
        // With no properties, a false count would never meet the end of the file.
        if !element.properties.is_empty() {
            for _ in 0..element.count {
                read_one(&mut cursor, &element, &mut mesh)?;
            }
        }
    }
    Ok(mesh)
}

fn read_one(cursor: &mut Cursor, element: &Element, mesh: &mut MeshFile) -> Result<()> {
    let mut vertex = [f64::NAN; 3];
    for Property { name, length, kind } in &element.properties {
        let length = length.map_or(Ok(1.0), |length| cursor.number(length))?;
        let values = cursor.numbers(length as usize, *kind)?;
        match (element.name.as_str(), name.as_str(), &values[..]) {
            ("vertex", "x", &[x]) => vertex[0] = x,
            ("vertex", "y", &[y]) => vertex[1] = y,
            ("vertex", "z", &[z]) => vertex[2] = z,
            ("face", "vertex_indices" | "vertex_index", corners) => mesh.add_face(corners)?,
            _ => {}
        }
    }
    if element.name == "vertex" {
        mesh.vertices.push(vertex);
    }
    Ok(())
}
