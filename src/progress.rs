//! How the library, which never prints, tells of its work.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Result};

/// News from a long job.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// Some of the work is done.
    #[non_exhaustive]
    Advanced {
        /// The parts finished so far.
        done: usize,
        /// The parts in all.
        total: usize,
    },
    /// The job goes on, but its result may not be what was meant.
    Warning(&'a str),
}

/// Fails once the user has asked for the work to end.
pub(crate) fn heed(stop: &AtomicBool) -> Result<()> {
    match stop.load(Ordering::Relaxed) {
        true => Err(Error::input("interrupted").help("run the same again")),
        false => Ok(()),
    }
}
