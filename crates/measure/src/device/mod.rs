//! The one interface through which signals arrive, whatever their source.

pub mod ck2;
mod feed;
pub mod fieldtrip;
mod open;
pub mod psg;
pub mod radio;
mod replay;

pub(crate) use feed::Feed;
pub use fieldtrip::FieldTripClient;
pub use open::{is_live, open, open_file};
pub use replay::Replay;

use cardiofield_base::Result;
use cardiofield_formats::signals::{Block, Channel};

/// The event that follows a stream's last sample, where the transport has no end of its own.
pub(crate) const END: &str = "END";

/// A source of sampled signals: an amplifier, a recording, or the virtual rig.
pub trait Device {
    /// The channels. There is at least one, each has a rate above 0, and they do not change.
    fn channels(&self) -> &[Channel];

    /// The next samples and events, or `None` at the end.
    ///
    /// Each sample comes once and in order; a device that cannot keep to that fails. Blocks may be
    /// of any size, but have a list for every channel. A live device returns one with empty lists
    /// now and then while it waits.
    fn read(&mut self) -> Result<Option<Block>>;

    /// What was found amiss so far, without being a failure.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

/// The highest rate among the channels.
pub(crate) fn fastest_rate(channels: &[Channel]) -> f64 {
    channels.iter().map(|channel| channel.rate_hz).fold(0.0, f64::max)
}

pub(crate) fn labels(channels: &[Channel]) -> Vec<String> {
    channels.iter().map(|channel| channel.label.clone()).collect()
}
