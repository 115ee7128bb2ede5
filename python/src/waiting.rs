//! Runs work without the GIL, while the calling thread watches for Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use cardiofield::embedded::guarding_inputs;
use cardiofield::{Error, ErrorKind, Monitor, Progress};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

pyo3::import_exception!(cardiofield.errors, InputError);
pyo3::import_exception!(cardiofield.errors, FileError);
pyo3::import_exception!(cardiofield.errors, DamagedFileError);

const POLL: Duration = Duration::from_millis(50);
/// Interrupted work has this long to tidy up, and then ends unwatched.
const GRACE: Duration = Duration::from_secs(1);
const MAX_THREADS: i64 = 1024;

/// How many threads to use; `None` is one for each core.
pub(crate) type Threads = Option<i64>;

pub(crate) fn exception(error: Error) -> PyErr {
    match error.kind() {
        ErrorKind::Io => FileError::new_err(error.to_string()),
        ErrorKind::Damaged => DamagedFileError::new_err(error.to_string()),
        _ => InputError::new_err(error.to_string()),
    }
}

/// Each call has its own: the threads of a lasting pool would be missing after a data loader's fork.
fn pool(threads: Threads) -> PyResult<ThreadPool> {
    if let Some(count) = threads.filter(|count| !(1..=MAX_THREADS).contains(count)) {
        let help = format!("give 1 to {MAX_THREADS}, or None for one on each core");
        return Err(exception(Error::input(format!("threads is {count}")).help(help)));
    }
    let builder = ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0) as usize)
        .thread_name(|_| "cardiofield".into())
        .panic_handler(drop);
    builder
        .build()
        .map_err(|cause| PyRuntimeError::new_err(format!("cannot start threads: {cause}")))
}

/// Ctrl-C stops the monitor that `work` is given. Its warnings and notes become Python's warnings.
pub(crate) fn wait_for<T: Send + 'static>(
    py: Python<'_>,
    threads: Threads,
    work: impl FnOnce(&Monitor) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let (warn, warnings) = mpsc::channel();
    let monitor = Monitor::new(move |news| {
        if let Progress::Warning(text) | Progress::Note(text) = news {
            drop(warn.send(text.to_owned()));
        }
    });
    let (finish, finished) = mpsc::channel();
    let shared = monitor.clone();
    let pool = pool(threads)?;
    pool.spawn(move || drop(finish.send(guarding_inputs(|| work(&shared)))));

    let finished = Mutex::new(finished);
    let receive = |time| {
        py.detach(|| finished.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(time))
    };
    let result = loop {
        match receive(POLL) {
            Ok(result) => break result,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err(
                    "cardiofield failed inside; please report this",
                ));
            }
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| {
                monitor.stop();
                drop(receive(GRACE));
            })?,
        }
    };
    let value = result.map_err(exception)?;
    for warning in warnings.try_iter() {
        py.import("cardiofield._convert")?.call_method1("warn", (warning,))?;
    }
    Ok(value)
}
