//! What Ctrl-C, or a request to terminate, does.

use std::path::Path;
use std::sync::atomic::{AtomicU8, Ordering};

use crate::recording::is_live;
use crate::{Monitor, abandon_and_exit};

#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum Response {
    /// Remove unfinished files and fail.
    Abandon,
    /// Stop the console's monitor, so that the command keeps what it has, and fail. A second one abandons.
    WindUp,
    /// The same with success, for a live source that has no other end.
    Conclude,
    /// End with success, as a server is meant to.
    Quit,
}

/// As a shell reports a command that Ctrl-C ended.
pub(super) const STATUS: u8 = 130;

impl Response {
    /// For a command that listens to `source` for so long.
    pub fn of_listening(source: &Path, duration_s: Option<f64>) -> Self {
        match (is_live(source), duration_s) {
            (true, None) => Self::Conclude,
            (true, Some(_)) => Self::WindUp,
            (false, _) => Self::Abandon,
        }
    }
}

static RESPONSE: AtomicU8 = AtomicU8::new(Response::Abandon as u8);

pub(super) fn respond_by(response: Response) {
    RESPONSE.store(response as u8, Ordering::Relaxed);
}

pub(super) fn has_cut_short(monitor: &Monitor) -> bool {
    let is_its_end = [Response::Conclude as u8, Response::Quit as u8]
        .contains(&RESPONSE.load(Ordering::Relaxed));
    monitor.is_stopped() && !is_its_end
}

pub(super) fn install(monitor: Monitor) {
    // Should this fail, an interrupted draft stays until the next write to the same file.
    drop(ctrlc::set_handler(move || {
        let response = RESPONSE.load(Ordering::Relaxed);
        let again = monitor.is_stopped();
        monitor.stop();
        if ![Response::WindUp as u8, Response::Conclude as u8].contains(&response) || again {
            abandon_and_exit(if response == Response::Quit as u8 { 0 } else { STATUS.into() });
        }
    }));
}
