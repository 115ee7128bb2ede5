//! What Ctrl-C, or a request to terminate, does.

use std::sync::atomic::{AtomicU8, Ordering};

use crate::{Monitor, abandon_and_exit};

#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum Response {
    /// Remove unfinished files and fail.
    Abandon,
    /// Stop the console's monitor, so that the command keeps what it has. A second one abandons.
    WindUp,
    /// End with success, as a server is meant to.
    Quit,
}

static RESPONSE: AtomicU8 = AtomicU8::new(Response::Abandon as u8);

pub(super) fn respond_by(response: Response) {
    RESPONSE.store(response as u8, Ordering::Relaxed);
}

pub(super) fn install(monitor: Monitor) {
    // Should this fail, an interrupted draft stays until the next write to the same file.
    drop(ctrlc::set_handler(move || {
        let response = RESPONSE.load(Ordering::Relaxed);
        let again = monitor.is_stopped();
        monitor.stop();
        if response != Response::WindUp as u8 || again {
            abandon_and_exit(if response == Response::Quit as u8 { 0 } else { 130 });
        }
    }));
}
