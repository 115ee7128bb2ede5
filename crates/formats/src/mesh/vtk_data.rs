//! The attributes that follow the cells of a legacy VTK file.

use cardiofield_base::Result;
use cardiofield_base::error::clipped;

use super::cursor::Cursor;
use crate::binary::Scalar;
use crate::mesh::contents::{Attribute, VolumeFile};

const BYTE: Scalar = Scalar::Unsigned(1);

/// What the line before an array says of it.
struct Heading<'a> {
    name: &'a str,
    kind: &'a str,
    components: usize,
    rows: usize,
}

pub(super) fn read(cursor: &mut Cursor, file: &mut VolumeFile) -> Result<()> {
    let mut attributes = &mut file.point_data;
    let mut rows = 0;
    loop {
        let line = cursor.line_as_written();
        let Some((keyword, words)) = line.split_first() else { return Ok(()) };
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        match (keyword.to_lowercase().as_str(), &words[..]) {
            ("point_data", [count]) => {
                rows = cursor.parse(count)?;
                attributes = &mut file.point_data;
            }
            ("cell_data", [count]) => {
                rows = cursor.parse(count)?;
                attributes = &mut file.cell_data;
            }
            ("field", [_, count]) => {
                for _ in 0..cursor.parse::<usize>(count)? {
                    attributes.extend(field_array(cursor)?);
                }
            }
            ("lookup_table", [_, count]) => skip_colours(cursor, cursor.parse(count)?, 4)?,
            ("color_scalars", [_, count]) => skip_colours(cursor, rows, cursor.parse(count)?)?,
            (keyword, words) => {
                let heading = heading(cursor, keyword, words, rows)?;
                attributes.extend(array(cursor, &heading)?);
            }
        }
    }
}

fn heading<'a>(
    cursor: &mut Cursor,
    keyword: &str,
    words: &[&'a str],
    rows: usize,
) -> Result<Heading<'a>> {
    let of = |name, kind, components| Heading { name, kind, components, rows };
    let heading = match (keyword, words) {
        ("scalars" | "global_ids" | "pedigree_ids" | "edge_flags", &[name, kind]) => {
            of(name, kind, 1)
        }
        ("scalars", &[name, kind, count]) | ("texture_coordinates", &[name, count, kind]) => {
            of(name, kind, cursor.parse(count)?)
        }
        ("vectors" | "normals", &[name, kind]) => of(name, kind, 3),
        ("tensors6", &[name, kind]) => of(name, kind, 6),
        ("tensors", &[name, kind]) => of(name, kind, 9),
        _ => {
            let word = clipped(keyword);
            return Err(cursor.error(format!("the line of `{word}` is not an array's heading")));
        }
    };
    if keyword == "scalars" {
        cursor.skip_line_of("lookup_table");
    }
    Ok(heading)
}

fn field_array(cursor: &mut Cursor) -> Result<Option<Attribute>> {
    match &cursor.line_as_written()[..] {
        [word] if word == "NULL_ARRAY" => Ok(None),
        [name, components, rows, kind] => {
            let components = cursor.parse(components)?;
            let rows = cursor.parse(rows)?;
            array(cursor, &Heading { name, kind, components, rows })
        }
        _ => Err(cursor.error("a FIELD lacks an array's name, components, rows and type")),
    }
}

/// Nothing for an array of strings or bits.
fn array(cursor: &mut Cursor, heading: &Heading) -> Result<Option<Attribute>> {
    let count = heading.rows.saturating_mul(heading.components);
    let mut attribute = None;
    match heading.kind.to_lowercase().as_str() {
        "string" | "utf8_string" => (0..count).try_for_each(|_| skip_string(cursor))?,
        "bit" => {
            cursor.numbers(if cursor.binary { count.div_ceil(8) } else { count }, BYTE)?;
        }
        kind => {
            let scalar = cursor.scalar(kind)?;
            let values = cursor.numbers(count, scalar)?;
            let name = unescaped(heading.name);
            attribute = Some(Attribute::stored_as(scalar, name, heading.components, values));
        }
    }
    skip_metadata(cursor, heading.components);
    Ok(attribute)
}

fn skip_colours(cursor: &mut Cursor, rows: usize, components: usize) -> Result<()> {
    cursor.numbers(rows.saturating_mul(components), BYTE)?;
    skip_metadata(cursor, components);
    Ok(())
}

fn skip_string(cursor: &mut Cursor) -> Result<()> {
    if !cursor.binary {
        return cursor
            .rest_of_line()
            .map(drop)
            .ok_or_else(|| cursor.error("the file ends too soon"));
    }
    // The length's first two bits say how many more bytes it has.
    let first = cursor.take(1)?[0];
    let more = cursor.take([7, 3, 1, 0][usize::from(first >> 6)])?;
    let append = |length: usize, &byte: &u8| length << 8 | usize::from(byte);
    cursor.take(more.iter().fold(usize::from(first & 0x3f), append)).map(drop)
}

/// A blank line ends the block, except where it stands for a component with no name.
pub(super) fn skip_metadata(cursor: &mut Cursor, components: usize) {
    if !cursor.skip_line_of("metadata") {
        return;
    }
    let mut names_left = 0;
    while let Some(line) = cursor.rest_of_line().map(<[u8]>::trim_ascii) {
        if names_left > 0 {
            names_left -= 1;
        } else if line.eq_ignore_ascii_case(b"component_names") {
            names_left = components;
        } else if line.is_empty() {
            return;
        }
    }
}

/// VTK writes a space in a name as `%20`, and likewise every byte outside ASCII.
fn unescaped(name: &str) -> String {
    let mut parts = name.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(part.bytes().skip(2))),
            None => bytes.extend("%".bytes().chain(part.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
