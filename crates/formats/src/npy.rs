//! NumPy's array file.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Matrix, Result, memory};

use crate::binary::{Scalar, long_doubles};

pub(crate) const MAX_VALUES: usize = 500_000_000;
/// An array is of use only if there is room for so many of it: centred, factored or transposed.
pub(crate) const WORKING_COPIES: f64 = 3.0;
const MAGIC: &[u8] = b"\x93NUMPY";

/// A type of number, with NumPy's name for it.
pub trait Number: bytemuck::Pod {
    const NAME: &str;
}

impl Number for f32 {
    const NAME: &str = "f4";
}

impl Number for f64 {
    const NAME: &str = "f8";
}

impl Number for i64 {
    const NAME: &str = "i8";
}

/// Writes in row-major order.
pub fn write<T: Number>(out: &mut dyn Write, shape: &[usize], values: &[T]) -> io::Result<()> {
    const PREFIX: &[u8] = b"\x93NUMPY\x01\x00";
    let order = if cfg!(target_endian = "little") { '<' } else { '>' };
    let shape: String = shape.iter().map(|length| format!("{length},")).collect();
    let header =
        format!("{{'descr': '{order}{}', 'fortran_order': False, 'shape': ({shape}), }}", T::NAME);
    // The data begin at a multiple of 64 bytes, after a newline.
    let before = PREFIX.len() + size_of::<u16>();
    let length = (before + header.len() + 1).next_multiple_of(64) - before;
    out.write_all(PREFIX)?;
    out.write_all(&(length as u16).to_le_bytes())?;
    writeln!(out, "{header:0$}", length - 1)?;
    out.write_all(bytemuck::cast_slice(values))
}

/// The text after a key of the header's dictionary.
fn entry<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    Some(header.split_once(key)?.1.split_once(':')?.1.trim_start())
}

fn scalar(kind: &str) -> Option<Scalar> {
    match (kind.get(1..2)?, kind.get(2..)?.parse().ok()?) {
        ("f", width @ (2 | 4 | 8 | 12 | 16)) => Some(Scalar::Float(width)),
        ("u" | "b", width @ (1 | 2 | 4 | 8)) => Some(Scalar::Unsigned(width)),
        ("i", width @ (1 | 2 | 4 | 8)) => Some(Scalar::Signed(width)),
        _ => None,
    }
}

fn refusal(path: &Path, message: String) -> Error {
    Error::input(message).in_file(path).help("save a 2-D array of floats with numpy.save")
}

fn foreign(path: &Path) -> Error {
    refusal(path, "this is not an NPY file; an .npz archive must be unpacked first".into())
}

struct Header {
    rows: usize,
    columns: usize,
    scalar: Scalar,
    big_endian: bool,
    by_columns: bool,
}

impl Header {
    /// Leaves the file at its first value.
    fn read(file: &File, path: &Path) -> Result<Self> {
        let take = |count: usize| {
            let mut bytes = Vec::new();
            let read = file.take(count as u64).read_to_end(&mut bytes);
            read.map(|_| bytes).map_err(|cause| Error::io("read", path, &cause))
        };
        let length = match take(8)?.strip_prefix(MAGIC) {
            Some([1, _]) => take(2)?,
            Some([2 | 3, _]) => take(4)?,
            _ => return Err(foreign(path)),
        };
        let length = length.iter().rev().fold(0, |length, &byte| length << 8 | usize::from(byte));
        Self::parse(&String::from_utf8_lossy(&take(length.min(1 << 20))?), path)
    }

    fn parse(header: &str, path: &Path) -> Result<Self> {
        let foreign = || foreign(path);
        let kind = entry(header, "descr").and_then(|text| text.split(['\'', '"']).nth(1));
        let kind = kind.ok_or_else(foreign)?;
        let Some(scalar) = scalar(kind) else {
            let gloss = if kind.get(1..2) == Some("c") { ", which is complex" } else { "" };
            return Err(refusal(path, format!("the array's type is `{}`{gloss}", clipped(kind))));
        };
        let shape = entry(header, "shape").and_then(|text| text.strip_prefix('(')?.split_once(')'));
        let (shape, _) = shape.ok_or_else(foreign)?;
        let lengths = shape.split(',').map(str::trim).filter(|length| !length.is_empty());
        // Python 2 wrote `3L`.
        let lengths = lengths.map(|length| length.trim_end_matches('L').parse());
        let mut lengths: Vec<usize> = lengths.collect::<Result<_, _>>().map_err(|_| foreign())?;
        if lengths.len() > 2 {
            lengths.retain(|&length| length != 1);
        }
        let [rows, columns] = match lengths[..] {
            [columns] if columns > 0 => [1, columns],
            [rows, columns] if rows.min(columns) > 0 => [rows, columns],
            _ => return Err(refusal(path, format!("the array's shape is ({})", clipped(shape)))),
        };
        if rows.saturating_mul(columns) > MAX_VALUES {
            let message =
                format!("the array is {rows} × {columns}; the limit is {MAX_VALUES} values");
            return Err(refusal(path, message).help("use a part of it"));
        }
        let by_columns = entry(header, "fortran_order").ok_or_else(foreign)?.starts_with("True");
        Ok(Self { rows, columns, scalar, big_endian: kind.starts_with('>'), by_columns })
    }
}

/// Reads a table, in either order of bytes and of axes. A vector becomes one row.
pub fn read(path: &Path) -> Result<Matrix<f64>> {
    let file = crate::ledger::open(path)?;
    let Header { rows, columns, scalar, big_endian, by_columns } = Header::read(&file, path)?;
    let failed = |cause: io::Error| match cause.kind() {
        io::ErrorKind::UnexpectedEof => {
            Error::damaged(path, format!("it ends before its {rows} × {columns} values do"))
        }
        _ => Error::io("read", path, &cause),
    };
    let count = rows * columns;
    let about = file.metadata().map_err(failed)?;
    if about.is_file() && about.len() < (count * scalar.bytes()) as u64 {
        return Err(failed(io::ErrorKind::UnexpectedEof.into()));
    }
    let what = format_args!("working on an array of {rows} × {columns}");
    memory::check_values(WORKING_COPIES * count as f64, what, "use a part of it")
        .map_err(|error| error.in_file(path))?;
    let values = values(&file, count, scalar, big_endian).map_err(failed)?;
    let mut next = [0; MAGIC.len()];
    if (&file).read_exact(&mut next).is_ok() && next == MAGIC {
        return Err(Error::input("it holds several arrays, one after another")
            .in_file(path)
            .help("save each in a file of its own"));
    }
    Ok(match by_columns {
        true => Matrix::from_view(Matrix::from_vec(columns, rows, values).view().transpose()),
        false => Matrix::from_vec(rows, columns, values),
    })
}

/// Converts a piece at a time, so that the file is not held in memory beside its values.
fn values(mut file: &File, count: usize, scalar: Scalar, big_endian: bool) -> io::Result<Vec<f64>> {
    const PIECE: usize = 8192;
    let width = scalar.bytes();
    let mut buffer = vec![0; PIECE * scalar.bytes()];
    let mut values = Vec::with_capacity(count);
    while values.len() < count {
        let bytes = &mut buffer[..width * PIECE.min(count - values.len())];
        file.read_exact(bytes)?;
        match (scalar, big_endian) {
            (Scalar::Float(8), false) => {
                values.extend(bytes.as_chunks().0.iter().map(|&word| f64::from_le_bytes(word)))
            }
            (Scalar::Float(12 | 16), _) => values.extend(long_doubles(bytes, width, big_endian)),
            _ => values.extend(
                (0..bytes.len() / width).map(|at| scalar.read(&bytes[at * width..], big_endian)),
            ),
        }
    }
    Ok(values)
}

/// The same, for a table that must hold no NaN or infinity. `axes` names its rows and columns.
pub fn read_finite(path: &Path, axes: [&str; 2]) -> Result<Matrix<f64>> {
    finite(read(path)?, path, axes)
}

pub fn finite(table: Matrix<f64>, path: &Path, axes: [&str; 2]) -> Result<Matrix<f64>> {
    let Some(at) = table.as_slice().iter().position(|value| !value.is_finite()) else {
        return Ok(table);
    };
    let value = table.as_slice()[at];
    let columns = table.shape()[1];
    let message = format!(
        "the array holds {value} at row {}, column {} ({} and {}, counted from 0)",
        at / columns,
        at % columns,
        axes[0],
        axes[1]
    );
    Err(Error::input(message)
        .in_file(path)
        .help("mend that value; fill a dead electrode's column with zeros"))
}

/// Refuses a table whose columns are not `wanted` in number. `why` says what has that many.
pub fn check_columns(shape: [usize; 2], axes: [&str; 2], wanted: usize, why: &str) -> Result<()> {
    let [rows, columns] = shape;
    let [row, column] = axes;
    if columns == wanted {
        return Ok(());
    }
    let help = match rows == wanted {
        true => format!(
            "it looks transposed: save it as [{row}, {column}], which is {columns} × {rows}"
        ),
        false => format!("give it one column for each {column}"),
    };
    Err(Error::input(format!(
        "the array is {rows} × {columns}, read as [{row}, {column}], but {why} {wanted} {column}s"
    ))
    .help(help))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(cardiofield_base::seeded!(60))]
        #[test]
        fn every_type_and_order_is_read_whole_or_refused(
            rows in 1usize..200, columns in 1usize..200, big_endian: bool, by_columns: bool,
            kind in prop::sample::select(&["f4", "f8", "i2", "i8"][..]), lost in 1usize..9,
        ) {
            let value = |row: usize, column: usize| (200 * row + column) as i64 - 20_000;
            let order = if big_endian { '>' } else { '<' };
            let fortran = if by_columns { "True" } else { "False" };
            let header = format!(
                "{{'descr': '{order}{kind}', 'fortran_order': {fortran}, 'shape': ({rows}, {columns})}}"
            );
            let length = [header.len() as u8, 0];
            let mut bytes = [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes()].concat();
            for at in 0..rows * columns {
                let value = match by_columns {
                    true => value(at % rows, at / rows),
                    false => value(at / columns, at % columns),
                };
                let mut word = match kind {
                    "f4" => (value as f32).to_le_bytes().to_vec(),
                    "f8" => (value as f64).to_le_bytes().to_vec(),
                    "i2" => (value as i16).to_le_bytes().to_vec(),
                    _ => value.to_le_bytes().to_vec(),
                };
                if big_endian {
                    word.reverse();
                }
                bytes.extend(word);
            }
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, &bytes).unwrap();
            let expected = Matrix::from_fn(rows, columns, |row, column| value(row, column) as f64);
            prop_assert!(read(file.path()).unwrap() == expected);
            std::fs::write(&file, &bytes[..bytes.len() - lost.min(2 * rows * columns)]).unwrap();
            prop_assert!(read(file.path()).unwrap_err().message().contains("ends before"));
        }
    }
}
