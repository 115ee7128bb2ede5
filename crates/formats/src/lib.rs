//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! Bytes in and out. Nothing here knows any physics.

pub mod array;
pub mod atomic;
mod binary;
pub mod column;
pub mod csv_in;
pub mod csv_out;
pub mod edf;
mod edgar;
pub mod hdf5;
pub mod layout;
pub mod ledger;
mod lines;
pub mod maps_file;
pub mod mat;
pub mod mesh;
pub mod npy;
pub mod signals;
pub mod stated;
pub mod table;
pub mod text;
pub mod toml_in;
pub mod units;
pub mod volume;
pub mod vtk;
pub mod wfdb;

use std::path::{Path, PathBuf};

use cardiofield_base::{Error, Result};

/// A path's extension in lower case, or "".
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Whether the name is that of a recording, rather than of a bank or a recipe.
pub fn is_recording(path: &Path) -> bool {
    matches!(&*extension(path), "edf" | "bdf" | "rec") || wfdb::header_path(path).is_some()
}

/// Checks, before any work, that the output has one of `formats` and is none of the inputs.
pub fn check_output<'a>(
    output: &Path,
    formats: &[&str],
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    if !formats.contains(&extension(output).as_str()) {
        let formats: Vec<String> = formats.iter().map(|format| format!(".{format}")).collect();
        return Err(Error::usage(
            format!("cannot tell a fitting format from the name {}", output.display()),
            format!("end the name in {}", formats.join(" or ")),
        ));
    }
    ledger::check(output, inputs)
}

/// The file of this name, or else the one whose name differs only in letter case, as on old discs.
pub(crate) fn in_any_case(path: PathBuf) -> PathBuf {
    let Some(name) = path.file_name().filter(|_| !path.exists()) else { return path };
    let folder = path.parent().filter(|folder| *folder != "").unwrap_or(".".as_ref());
    let names = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
    let found = names.filter(|other| other.eq_ignore_ascii_case(name)).min();
    found.map_or(path.clone(), |name| path.with_file_name(name))
}

/// The file of the same name with another extension, in any letter case.
pub(crate) fn sibling(path: &Path, end: &str) -> PathBuf {
    in_any_case(path.with_extension(end))
}
