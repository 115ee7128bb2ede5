//! Writes a `.vtu` file whose arrays are compressed, and yet plain text.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use miniz_oxide::deflate::compress_to_vec_zlib;

use super::{Attribute, Kind, VolumeFile};
use crate::mesh::grid::cell;

const BLOCK_BYTES: usize = 1 << 18;
/// Higher levels take several times as long, and save little.
const ZLIB_LEVEL: u8 = 2;
const OPENING: &str = r#"<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="0.1" byte_order="LittleEndian" header_type="UInt32" compressor="vtkZLibDataCompressor">
<UnstructuredGrid>
"#;

pub(super) fn write(file: &VolumeFile) -> String {
    let mut out = OPENING.to_owned();
    let points = file.points.len();
    let cells =
        if file.tetrahedra.is_empty() { file.triangles.len() } else { file.tetrahedra.len() };
    out += &format!("<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">\n<Points>\n");
    Numbers::doubles(file.points.as_flattened()).write(&mut out, "Points", 3);
    out += "</Points>\n<Cells>\n";
    if file.tetrahedra.is_empty() {
        write_cells(&mut out, &file.triangles, cell::TRIANGLE);
    } else {
        write_cells(&mut out, &file.tetrahedra, cell::TETRAHEDRON);
    }
    out += "</Cells>\n";
    write_attributes(&mut out, "PointData", &file.point_data);
    write_attributes(&mut out, "CellData", &file.cell_data);
    out + "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"
}

fn write_cells<const N: usize>(out: &mut String, cells: &[[usize; N]], kind: u8) {
    let corners = cells.as_flattened().iter().map(|&corner| corner as i64);
    Numbers::integers(corners).write(out, "connectivity", 1);
    Numbers::integers((1..=cells.len()).map(|count| (count * N) as i64)).write(out, "offsets", 1);
    Numbers { kind: "UInt8", bytes: vec![kind; cells.len()] }.write(out, "types", 1);
}

fn write_attributes(out: &mut String, section: &str, attributes: &[Attribute]) {
    if attributes.is_empty() {
        return;
    }
    *out += &format!("<{section}>\n");
    for Attribute { name, components, values, kind } in attributes {
        let numbers = match kind {
            Kind::Integer if values.iter().all(|&value| value as i64 as f64 == value) => {
                Numbers::integers(values.iter().map(|&value| value as i64))
            }
            Kind::Single => {
                Numbers::of("Float32", values.iter().map(|&x| (x as f32).to_le_bytes()))
            }
            Kind::Integer | Kind::Double => Numbers::doubles(values),
        };
        numbers.write(out, name, *components);
    }
    *out += &format!("</{section}>\n");
}

struct Numbers {
    /// VTK's name for their type.
    kind: &'static str,
    bytes: Vec<u8>,
}

impl Numbers {
    fn of<const N: usize>(kind: &'static str, values: impl Iterator<Item = [u8; N]>) -> Self {
        Self { kind, bytes: values.collect::<Vec<_>>().into_flattened() }
    }

    fn doubles(values: &[f64]) -> Self {
        Self::of("Float64", values.iter().map(|value| value.to_le_bytes()))
    }

    fn integers(values: impl Iterator<Item = i64> + Clone) -> Self {
        if values.clone().all(|value| i32::try_from(value).is_ok()) {
            Self::of("Int32", values.map(|value| (value as i32).to_le_bytes()))
        } else {
            Self::of("Int64", values.map(i64::to_le_bytes))
        }
    }

    fn write(&self, out: &mut String, name: &str, components: usize) {
        *out += &format!(r#"<DataArray type="{}" Name="{}""#, self.kind, escaped(name));
        // If it is stated, meshio makes a column of a plain list.
        if components != 1 {
            *out += &format!(r#" NumberOfComponents="{components}""#);
        }
        *out += " format=\"binary\">\n";
        let compress = |block| compress_to_vec_zlib(block, ZLIB_LEVEL);
        let blocks: Vec<Vec<u8>> = self.bytes.chunks(BLOCK_BYTES).map(compress).collect();
        let sizes = [blocks.len(), BLOCK_BYTES, self.bytes.len() % BLOCK_BYTES];
        let header = sizes.into_iter().chain(blocks.iter().map(Vec::len));
        let header: Vec<u8> = header.flat_map(|size| (size as u32).to_le_bytes()).collect();
        STANDARD.encode_string(header, out);
        STANDARD.encode_string(blocks.concat(), out);
        *out += "\n</DataArray>\n";
    }
}

/// Apostrophes are escaped too, so that the text fits in a literal string of TOML.
fn escaped(name: &str) -> String {
    let mut out = String::new();
    for letter in name.chars() {
        match letter {
            '&' | '<' | '>' | '"' | '\'' | '\\' | '\t' | '\n' | '\r' | '\u{7f}' => {
                out += &format!("&#{};", u32::from(letter));
            }
            // XML has no way to write these.
            '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => out.push(char::REPLACEMENT_CHARACTER),
            _ => out.push(letter),
        }
    }
    out
}
