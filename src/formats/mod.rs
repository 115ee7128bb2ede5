//! Bytes in and out. Nothing here knows any physics.

pub(crate) mod atomic;
mod binary;
pub(crate) mod csv_in;
pub(crate) mod csv_out;
pub(crate) mod edf;
pub(crate) mod edgar;
pub(crate) mod hdf5;
pub(crate) mod lines;
pub(crate) mod mat;
pub(crate) mod mesh;
pub(crate) mod npy;
pub(crate) mod signals;
pub(crate) mod text;
pub(crate) mod toml_in;
pub(crate) mod vtk;
pub(crate) mod wfdb;

use std::path::Path;

/// A path's extension in lower case, or "".
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
