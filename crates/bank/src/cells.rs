//! How many cells a file has, and of which kind.

use cardiofield_base::Result;
use cardiofield_formats::hdf5::Reader;

pub(super) fn cell_count(file: &Reader) -> usize {
    file.shape("cells/atrial").map_or(0, |shape| shape[0])
}

/// How many cells, from the first, are atrial.
pub(super) fn atrial_cells(file: &Reader) -> Result<usize> {
    let marks = file.numbers::<u16>("cells/atrial", 0, cell_count(file))?;
    Ok(marks.partition_point(|&atrial| atrial == 1))
}
