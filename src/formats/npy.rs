//! NumPy's array file, format 1.0.

use std::io::{self, Write};

/// Writes floats of 4 or 8 bytes in row-major order.
pub(crate) fn write<T: bytemuck::Pod>(
    out: &mut dyn Write,
    shape: &[usize],
    values: &[T],
) -> io::Result<()> {
    const PREFIX: &[u8] = b"\x93NUMPY\x01\x00";
    let order = if cfg!(target_endian = "little") { '<' } else { '>' };
    let shape: String = shape.iter().map(|length| format!("{length},")).collect();
    let header = format!(
        "{{'descr': '{order}f{}', 'fortran_order': False, 'shape': ({shape}), }}",
        size_of::<T>()
    );
    // The data begin at a multiple of 64 bytes, after a newline.
    let before = PREFIX.len() + size_of::<u16>();
    let length = (before + header.len() + 1).next_multiple_of(64) - before;
    out.write_all(PREFIX)?;
    out.write_all(&(length as u16).to_le_bytes())?;
    writeln!(out, "{header:0$}", length - 1)?;
    out.write_all(bytemuck::cast_slice(values))
}
