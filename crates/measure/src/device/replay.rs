//! A recording on disk, as a device.

use std::path::Path;

use cardiofield_base::Result;
use cardiofield_formats::signals::{Block, Channel};
use cardiofield_formats::{edf, wfdb};

use super::Device;

/// An EDF, EDF+, BDF or WFDB recording, read from its start as fast as it is asked for.
#[derive(Debug)]
pub struct Replay(Reader);

#[derive(Debug)]
enum Reader {
    Edf(edf::Reader),
    Wfdb(wfdb::Reader),
}

impl Replay {
    /// A WFDB record may be named by its header, by its `.dat` file, or with no extension.
    /// A file that is cut short is read as far as it goes, with a warning.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self(match wfdb::header_path(path.as_ref()) {
            Some(header) => Reader::Wfdb(wfdb::Reader::open(&header)?),
            None => Reader::Edf(edf::Reader::open(path.as_ref())?),
        }))
    }

    /// Whether the name is that of a recording, rather than of a bank or a recipe.
    pub fn recognises(path: &Path) -> bool {
        cardiofield_formats::is_recording(path)
    }

    #[doc(hidden)]
    pub fn format(&self) -> &'static str {
        match &self.0 {
            Reader::Edf(reader) => reader.format,
            Reader::Wfdb(_) => "WFDB",
        }
    }
}

impl Device for Replay {
    fn channels(&self) -> &[Channel] {
        match &self.0 {
            Reader::Edf(reader) => &reader.channels,
            Reader::Wfdb(reader) => &reader.channels,
        }
    }

    fn read(&mut self) -> Result<Option<Block>> {
        match &mut self.0 {
            Reader::Edf(reader) => reader.read(),
            Reader::Wfdb(reader) => reader.read(),
        }
    }

    fn warnings(&self) -> Vec<String> {
        match &self.0 {
            Reader::Edf(reader) => reader.warnings.clone(),
            Reader::Wfdb(reader) => reader.warnings.clone(),
        }
    }
}
