//! STL, as text or binary. Its normals are ignored.

use cardiofield_base::Result;

use super::cursor::Cursor;
use super::{Declared, MeshFile};
use crate::binary::Scalar;

const HEADER: usize = 80;
const RECORD: usize = 50;

/// Binary files may begin with `solid` too, but only text says `facet` soon after.
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    let letters: Vec<u8> =
        bytes.iter().take(2000).copied().filter(u8::is_ascii_alphabetic).collect();
    !letters.windows(11).any(|word| word.eq_ignore_ascii_case(b"facetnormal"))
}

pub(super) fn read(mut cursor: Cursor) -> Result<MeshFile> {
    let declared = match cursor.binary {
        true => Declared::in_words(&String::from_utf8_lossy(cursor.clone().take(HEADER)?)),
        false => Declared::in_lines(cursor.rest(), &["solid"]),
    };
    let vertices = if cursor.binary { from_binary(&mut cursor)? } else { from_text(&mut cursor)? };
    let triangles = (0..vertices.len() / 3)
        .map(|triangle| [0, 1, 2].map(|corner| 3 * triangle + corner))
        .collect();
    Ok(MeshFile { vertices, triangles, repeats_vertices: true, declared, ..MeshFile::default() })
}

fn from_binary(cursor: &mut Cursor) -> Result<Vec<[f64; 3]>> {
    let mut vertices = Vec::new();
    cursor.take(HEADER)?;
    for _ in 0..cursor.number(Scalar::Unsigned(4))? as usize {
        let record = cursor.take(RECORD)?;
        let float = |at: usize| Scalar::Float(4).read(&record[4 * at..], false);
        vertices.extend([1, 2, 3].map(|corner| [0, 1, 2].map(|axis| float(3 * corner + axis))));
    }
    if cursor.rest().len() >= RECORD && cursor.rest().len().is_multiple_of(RECORD) {
        return Err(cursor.error("there are more triangles than the header counts"));
    }
    Ok(vertices)
}

fn from_text(cursor: &mut Cursor) -> Result<Vec<[f64; 3]>> {
    let mut vertices = Vec::new();
    let mut is_open = false;
    loop {
        match &cursor.line()[..] {
            [] if is_open => return Err(cursor.error("the file ends within a facet")),
            [] => return Ok(vertices),
            [word, x, y, z] if word == "vertex" => {
                vertices.push([cursor.parse(x)?, cursor.parse(y)?, cursor.parse(z)?]);
                is_open = true;
            }
            [word, ..] if word == "vertex" || word == "endloop" && vertices.len() % 3 != 0 => {
                return Err(cursor.error("a facet is not three vertices of three numbers"));
            }
            _ => is_open = false,
        }
    }
}
