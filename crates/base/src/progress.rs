//! How the library, which never prints, tells of its work and is asked to stop.

use std::fmt;
use std::sync::Arc;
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
    /// Something was assumed that the caller could have stated.
    Note(&'a str),
    /// The figures so far of a job that follows a live source.
    Status(&'a str),
}

impl Progress<'_> {
    #[doc(hidden)]
    pub fn advanced(done: usize, total: usize) -> Self {
        Self::Advanced { done, total }
    }
}

/// What a reader has to say, kept until there is a monitor to hear it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Notice {
    Note(String),
    Warning(String),
}

impl Notice {
    pub fn into_text(self) -> String {
        let (Self::Note(text) | Self::Warning(text)) = self;
        text
    }
}

type Listener = dyn Fn(Progress) + Send + Sync;

/// Hears a job's news, and can ask it to stop. Clones share one request to stop.
#[derive(Clone, Default)]
pub struct Monitor {
    listener: Option<Arc<Listener>>,
    stopped: Arc<AtomicBool>,
}

impl Monitor {
    /// One that hands all news to `listener`, which may be called from any thread.
    pub fn new(listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..Self::default() }
    }

    /// One that drops all news, warnings too.
    pub fn silent() -> Self {
        Self::default()
    }

    /// One that is stopped with this one, but hands its news to `listener`.
    #[doc(hidden)]
    pub fn diverted(&self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), stopped: self.stopped.clone() }
    }

    /// Asks the job to stop as soon as it can do so without leaving half a file.
    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    /// Whether the job has been asked to stop.
    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    /// Fails once the job has been asked to stop.
    pub fn heed(&self) -> Result<()> {
        if self.is_stopped() {
            return Err(Error::input("interrupted").help("run the same again"));
        }
        Ok(())
    }

    /// Passes news on to the listener.
    pub fn report(&self, progress: Progress) {
        if let Some(listener) = &self.listener {
            listener(progress);
        }
    }

    /// Reports that `done` of `total` parts are finished.
    pub fn advance(&self, done: usize, total: usize) {
        self.report(Progress::Advanced { done, total });
    }

    /// Reports each of the warnings.
    pub fn warn(&self, warnings: impl IntoIterator<Item = impl fmt::Display>) {
        for warning in warnings {
            self.report(Progress::Warning(&warning.to_string()));
        }
    }

    #[doc(hidden)]
    pub fn tell(&self, notices: &[Notice]) {
        for notice in notices {
            self.report(match notice {
                Notice::Note(text) => Progress::Note(text),
                Notice::Warning(text) => Progress::Warning(text),
            });
        }
    }

    /// Warns of each flag that is given, but has no effect `here`, as in "on a list of beats".
    #[doc(hidden)]
    pub fn warn_unused(&self, given: &[Option<&str>], here: &str) {
        self.warn(given.iter().flatten().map(|flag| format!("{flag} has no effect {here}")));
    }

    /// Reports something that was assumed.
    pub fn note(&self, note: impl fmt::Display) {
        self.report(Progress::Note(&note.to_string()));
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").field("stopped", &self.is_stopped()).finish_non_exhaustive()
    }
}
