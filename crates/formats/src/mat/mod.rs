//! MATLAB's MAT-files: versions 5 to 7.3 are read, and version 5 is written.

mod budget;
mod content;
mod level5;
mod version73;
mod writer;

use std::io::Read;
use std::path::Path;

use cardiofield_base::{Error, Result};

pub use content::{Content, Numbers, Variable, choose};
pub use writer::Value;
pub(crate) use writer::write_struct;

// The types of data elements.
const INT8: u32 = 1;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const UTF8: u32 = 16;
const UTF16: u32 = 17;
const UTF32: u32 = 18;
// The classes of arrays.
const CELL_CLASS: u32 = 1;
const STRUCT_CLASS: u32 = 2;
const CHAR_CLASS: u32 = 4;
const DOUBLE_CLASS: u32 = 6;

const HEADER_BYTES: usize = 128;

/// `geometry.mat:torso` names one variable of a file.
pub fn file_and_variable(path: &Path) -> Option<(std::path::PathBuf, Option<&str>)> {
    if crate::extension(path) == "mat" {
        return Some((path.into(), None));
    }
    let (file, variable) = path.to_str()?.rsplit_once(':')?;
    (crate::extension(file.as_ref()) == "mat").then(|| (file.into(), Some(variable)))
}

/// The file's variables, as the fields of one struct.
pub fn read(path: &Path) -> Result<Content> {
    let mut header = Vec::new();
    let mut start = crate::ledger::open(path)?.take(HEADER_BYTES as u64);
    start.read_to_end(&mut header).map_err(|cause| Error::io("read", path, &cause))?;
    let content = match header.get(HEADER_BYTES - 4..) {
        Some(b"\x00\x01IM") => level5::read(path, false),
        Some(b"\x01\x00MI") => level5::read(path, true),
        Some(b"\x00\x02IM" | b"\x02\x00MI") => version73::read(path),
        _ => Err(Error::input("this is not a MAT-file of version 5 to 7.3")
            .help("save it from MATLAB or Octave with -v7")),
    };
    content.map_err(|error| error.in_file(path))
}
