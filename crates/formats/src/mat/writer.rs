//! Writes a file with one struct in it.

use std::io::{self, Write};

use super::{
    CELL_CLASS, CHAR_CLASS, DOUBLE, DOUBLE_CLASS, INT8, INT32, MATRIX, STRUCT_CLASS, UINT32, UTF16,
};

/// A field of the struct.
pub enum Value {
    /// Rows, columns, and the values column after column.
    Numbers(usize, usize, Vec<f64>),
    Text(String),
    /// A column of strings, as a cell array.
    Texts(Vec<String>),
}

impl Value {
    pub fn number(value: f64) -> Self {
        Self::Numbers(1, 1, vec![value])
    }
}

const FIELD_NAME_BYTES: usize = 32;

pub(crate) fn write_struct(
    out: &mut dyn Write,
    name: &str,
    fields: &[(&str, Value)],
) -> io::Result<()> {
    let mut bytes = format!("{:116}", "MATLAB 5.0 MAT-file, written by cardiofield").into_bytes();
    bytes.extend([0; 8]);
    bytes.extend(b"\x00\x01IM");
    array(&mut bytes, STRUCT_CLASS, [1, 1], name, |bytes| {
        // MATLAB expects this one value in the short form, with its size in the type's upper half.
        bytes.extend(
            [4 << 16 | INT32, FIELD_NAME_BYTES as u32].map(u32::to_le_bytes).as_flattened(),
        );
        element(bytes, INT8, |bytes| {
            for (name, _) in fields {
                bytes.extend(format!("{name:\0<FIELD_NAME_BYTES$}").bytes());
            }
        });
        for (_, value) in fields {
            field(bytes, value);
        }
    });
    if i32::try_from(bytes.len()).is_err() {
        return Err(io::Error::other("a MAT-file holds at most 2 GB; export to .npy instead"));
    }
    out.write_all(&bytes)
}

fn field(bytes: &mut Vec<u8>, value: &Value) {
    match value {
        Value::Numbers(rows, columns, values) => {
            array(bytes, DOUBLE_CLASS, [*rows, *columns], "", |bytes| {
                element(bytes, DOUBLE, |bytes| {
                    bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()))
                });
            })
        }
        Value::Text(value) => text(bytes, value),
        Value::Texts(values) => array(bytes, CELL_CLASS, [values.len(), 1], "", |bytes| {
            for value in values {
                text(bytes, value);
            }
        }),
    }
}

fn text(bytes: &mut Vec<u8>, text: &str) {
    // Readers disagree on the length of characters that take two UTF-16 units.
    let units: Vec<u16> = text.chars().map(|c| u16::try_from(c).unwrap_or(0xFFFD)).collect();
    array(bytes, CHAR_CLASS, [1, units.len()], "", |bytes| {
        element(bytes, UTF16, |bytes| {
            bytes.extend(units.iter().flat_map(|unit| unit.to_le_bytes()))
        });
    });
}

fn array(
    bytes: &mut Vec<u8>,
    class: u32,
    shape: [usize; 2],
    name: &str,
    body: impl FnOnce(&mut Vec<u8>),
) {
    element(bytes, MATRIX, |bytes| {
        element(bytes, UINT32, |bytes| {
            bytes.extend([class, 0].map(u32::to_le_bytes).as_flattened())
        });
        element(bytes, INT32, |bytes| {
            bytes.extend(shape.map(|n| (n as u32).to_le_bytes()).as_flattened())
        });
        element(bytes, INT8, |bytes| bytes.extend(name.bytes()));
        body(bytes);
    });
}

/// A type, a size and a body, padded to a multiple of 8 bytes.
fn element(bytes: &mut Vec<u8>, kind: u32, body: impl FnOnce(&mut Vec<u8>)) {
    bytes.extend([kind, 0].map(u32::to_le_bytes).as_flattened());
    let start = bytes.len();
    body(bytes);
    let size = (bytes.len() - start) as u32;
    bytes[start - 4..start].copy_from_slice(&size.to_le_bytes());
    bytes.resize(bytes.len().next_multiple_of(8), 0);
}
