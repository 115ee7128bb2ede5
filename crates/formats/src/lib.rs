//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! Bytes in and out. Nothing here knows any physics.

pub mod array;
pub mod atomic;
mod binary;
pub mod csv_in;
pub mod csv_out;
pub mod edf;
mod edgar;
pub mod hdf5;
pub mod layout;
pub mod lines;
pub mod maps_file;
pub mod mat;
pub mod mesh;
pub mod npy;
pub mod signals;
pub mod table;
pub mod text;
pub mod toml_in;
pub mod volume;
pub mod vtk;
pub mod wfdb;

use std::path::Path;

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
    let target = output.canonicalize().ok();
    if target.is_some() && inputs.into_iter().any(|input| input.canonicalize().ok() == target) {
        return Err(Error::usage(
            format!("{} is both an input and the output", output.display()),
            "give -o another name",
        ));
    }
    Ok(())
}
