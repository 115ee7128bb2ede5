//! A recording as it is, before any processing: what it holds, one channel's values, and spectra.

mod contents;
mod excerpt;
mod spectra;

pub use contents::{ChannelContents, Contents, RecordingInfo};
pub use excerpt::Excerpt;
pub use spectra::{ChannelSpectrum, Spectra};
