//! The FieldTrip buffer protocol, version 1: how real amplifiers reach other programs.

mod client;
mod description;
mod ring;
mod server;
mod wire;

pub use client::FieldTripClient;
pub use server::{FieldTripServer, Serving};

use cardiofield_formats::signals::Channel;

pub(crate) const SCHEME: &str = "fieldtrip://";
const DEFAULT_PORT: u16 = 1972;

/// A stream has one rate, so slower channels repeat their samples. This is the sample of
/// `channel` that the stream's `frame` carries.
fn sample_in_frame(channel: &Channel, stream_rate: f64, frame: u64) -> u64 {
    if channel.rate_hz == stream_rate {
        frame
    } else {
        (frame as f64 * channel.rate_hz / stream_rate + 1e-5) as u64
    }
}
