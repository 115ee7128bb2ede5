//! From a name to the device behind it.

use std::path::Path;

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Result};

use super::fieldtrip::SCHEME;
use super::{Device, FieldTripClient, Replay};

/// Opens an EDF, BDF or WFDB recording, or connects to `fieldtrip://HOST:PORT`.
pub fn open(source: impl AsRef<Path>) -> Result<Box<dyn Device + Send>> {
    let source = source.as_ref();
    match source.to_str() {
        Some(address) if address.starts_with(SCHEME) => {
            Ok(Box::new(FieldTripClient::connect(address)?))
        }
        Some(address) if is_live(source) => {
            Err(Error::input(format!("cannot open {}", clipped(address)))
                .help(format!("give a file, or {SCHEME}HOST:PORT")))
        }
        _ => Ok(Box::new(open_file(source)?)),
    }
}

/// Opens a recording as [`Replay::open`] does, but refuses a file that is not named like one.
pub fn open_file(path: impl AsRef<Path>) -> Result<Replay> {
    let path = path.as_ref();
    if path.is_file() && !Replay::recognises(path) {
        return Err(Error::input("this is not a recording")
            .in_file(path)
            .help("give an .edf, .bdf or WFDB .hea file"));
    }
    Replay::open(path)
}

/// Whether the name is an address rather than a path.
pub fn is_live(source: &Path) -> bool {
    source.to_string_lossy().contains("://")
}
