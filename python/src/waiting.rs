//! Runs work without the GIL, while the calling thread watches for Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use cardiofield::{Error, ErrorKind};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

pyo3::import_exception!(cardiofield.errors, InputError);
pyo3::import_exception!(cardiofield.errors, FileError);
pyo3::import_exception!(cardiofield.errors, DamagedFileError);

const POLL: Duration = Duration::from_millis(50);
/// Interrupted work has this long to tidy up, and then ends unwatched.
const GRACE: Duration = Duration::from_secs(1);

fn exception(error: Error) -> PyErr {
    match error.kind() {
        ErrorKind::Io => FileError::new_err(error.to_string()),
        ErrorKind::Damaged => DamagedFileError::new_err(error.to_string()),
        _ => InputError::new_err(error.to_string()),
    }
}

/// `work` is given a flag that Ctrl-C raises.
pub(crate) fn wait_for<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(Arc<AtomicBool>) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    // Each call has its own threads: those of a lasting pool would be missing after a data loader's fork.
    let pool = rayon::ThreadPoolBuilder::new().panic_handler(drop).build();
    let pool =
        pool.map_err(|cause| PyRuntimeError::new_err(format!("cannot start threads: {cause}")))?;
    let stop = Arc::new(AtomicBool::new(false));
    let (sender, receiver) = mpsc::channel();
    let flag = stop.clone();
    let receiver = Mutex::new(receiver);
    pool.spawn(move || drop(sender.send(work(flag))));
    let receive = |time| {
        py.detach(|| receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(time))
    };
    loop {
        match receive(POLL) {
            Ok(result) => return result.map_err(exception),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err(
                    "cardiofield failed inside; please report this",
                ));
            }
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| {
                stop.store(true, Ordering::Relaxed);
                drop(receive(GRACE));
            })?,
        }
    }
}
