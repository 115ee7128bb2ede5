//! What the HDF5 library does not check before it reads.

use std::io::{Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use cardiofield_base::{Error, Result, memory};
use rust_hdf5::{H5Dataset, H5File, StorageLayout};

use crate::ledger;

const SIGNATURE: [u8; 8] = *b"\x89HDF\r\n\x1a\n";

/// The start of the superblock. A file may begin with a block of its own, as MAT-files do.
fn superblock(mut file: &std::fs::File) -> std::io::Result<Option<Vec<u8>>> {
    for start in [0].into_iter().chain((9..=20).map(|power| 1 << power)) {
        let mut head = Vec::new();
        file.seek(SeekFrom::Start(start))?;
        file.take(48).read_to_end(&mut head)?;
        if (start == 0 || !head.is_empty()) && SIGNATURE.starts_with(&head[..head.len().min(8)]) {
            return Ok(Some(head));
        }
    }
    Ok(None)
}

/// Whether the path is a regular file that begins as HDF5 does.
pub fn has_signature(path: &Path) -> bool {
    let mut head = [0; SIGNATURE.len()];
    path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok()
        && head == SIGNATURE
}

/// Checks the signature, and the length against the one in the superblock, and returns it.
pub(super) fn whole_length(path: &Path) -> Result<u64> {
    let failed = |cause| Error::io("read", path, &cause);
    let file = ledger::open(path)?;
    let length = file.metadata().map_err(failed)?.len();
    let Some(head) = superblock(&file).map_err(failed)? else {
        return Err(Error::input("this is not an HDF5 file")
            .in_file(path)
            .help("give a file that cardiofield wrote; `cardiofield info` tells its kind"));
    };
    // The end-of-file address moved with superblock version 2.
    let place = if head.get(8).is_some_and(|&version| version < 2) { 40 } else { 28 };
    match head.get(place..).and_then(<[u8]>::first_chunk).map(|&bytes| u64::from_le_bytes(bytes)) {
        None => Err(Error::damaged(path, format!("it is cut short, to {length} bytes"))),
        Some(stated) if length < stated => {
            Err(Error::damaged(path, format!("it is cut short, to {length} of its {stated} bytes")))
        }
        Some(_) => Ok(length),
    }
}

/// Opens a file that is not cut short.
pub(crate) fn open(path: &Path) -> Result<H5File> {
    whole_length(path)?;
    let file = || H5File::options().no_locking().open(path);
    guarded(path, || file().map_err(|cause| Error::damaged(path, cause)))
}

/// Some broken structures make the library panic.
pub(crate) fn guarded<T>(path: &Path, read: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(Error::damaged(path, "its HDF5 structure is broken")))
}

/// Refuses values that lie in other files, and chunks that are too large to unpack.
pub(crate) fn check_storage(path: &Path, dataset: &H5Dataset) -> Result<()> {
    let is_elsewhere = dataset.external_files().is_ok_and(|files| !files.is_empty())
        || dataset.storage_layout().is_ok_and(|layout| layout == StorageLayout::Virtual);
    if is_elsewhere {
        return Err(Error::input("some of its values are stored in other files")
            .in_file(path)
            .help("copy them into one with h5repack"));
    }
    let lengths = dataset.chunk_dims().unwrap_or_default();
    let chunk: f64 = lengths.iter().map(|&length| length as f64).product();
    let bytes = 3.0 * chunk * dataset.element_size() as f64;
    memory::check(bytes, "unpacking a chunk", "repack the file with smaller chunks")
        .map_err(|error| error.in_file(path))
}
